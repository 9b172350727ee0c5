"""The default method's path for an oracle that gives values alone."""

from typing import Any

import thalweg as tw
from thalweg.plugins.auto.common.forecast import ForecastStop
from thalweg.plugins.auto.values.parabolic import Parabolic
from thalweg.plugins.auto.values.secant import DifferenceBfgs
from thalweg.plugins.auto.values.surrogate import Refit, Surrogate

PLUGINS: list[type] = [DifferenceBfgs, Parabolic, Surrogate, Refit, ForecastStop]

_DENSE_MOST_N = 1000
_MODEL_MOST_N = 200


def recipe(setting: tw.Setting, tol: float | None = None) -> tw.Recipe:
    budget = 1000 * (setting.n + 1)
    given: dict[str, Any] = {} if tol is None else {"tol": tol}
    if setting.n > _DENSE_MOST_N:
        return tw.Recipe("lbfgs", stop=None if tol is None else f"gradient-norm(tol={tol})", max_evals=budget)
    if setting.n > _MODEL_MOST_N or setting.custom_step:
        return tw.Recipe(DifferenceBfgs(**given), max_evals=budget)
    return tw.Recipe(
        DifferenceBfgs(quiet=1e-7, **given), max_evals=budget, then=tw.Recipe(Surrogate(**given))
    )
