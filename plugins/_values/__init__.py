"""The default method's path for an oracle that gives values alone."""

import thalweg as tw
from thalweg.plugins._values.parabolic import ForecastStop, Parabolic
from thalweg.plugins._values.secant import DifferenceBfgs
from thalweg.plugins._values.surrogate import Refit, Surrogate

PLUGINS: list[type] = [DifferenceBfgs, Parabolic, Surrogate, Refit, ForecastStop]

_DENSE_MOST_N = 1000
_MODEL_MOST_N = 200


def recipe(setting: tw.Setting) -> tw.Recipe:
    budget = 1000 * (setting.n + 1)
    if setting.n > _DENSE_MOST_N:
        return tw.Recipe("lbfgs", max_evals=budget)
    if setting.n > _MODEL_MOST_N or setting.custom_step:
        return tw.Recipe("difference-bfgs", max_evals=budget)
    return tw.Recipe(DifferenceBfgs(quiet=1e-7), max_evals=budget, then=tw.Recipe("surrogate"))
