"""The default method's path for an oracle that gives values alone."""

from typing import Any

import thalweg as tw
from thalweg.plugins.auto.common.prediction import PredictedDecreaseStop
from thalweg.plugins.auto.values.parabolic import Parabolic
from thalweg.plugins.auto.values.regression.components import Refit, Surrogate, SurrogateFloor
from thalweg.plugins.auto.values.secant import DifferenceBfgs

PLUGINS: list[type] = [DifferenceBfgs, Parabolic, Surrogate, Refit, PredictedDecreaseStop, SurrogateFloor]

_DENSE_MOST_N = 1000
"""Beyond this a dense Hessian costs too much."""
_MODEL_MOST_N = 200
"""Beyond this a regression does."""
_QUIET = 1e-7
"""With more noise than this, as a fraction of f's change, the regression beats differences from the outset."""
_STATED_TOL = 1e-5
"""Where the caller says that there is noise, later digits of x are not worth a measurement."""


def recipe(setting: tw.Setting, tol: float | None = None) -> tw.Recipe:
    budget = 1000 * (setting.n + 1)
    given: dict[str, Any] = {} if tol is None else {"tol": tol}
    if setting.noise:
        noisy = "spsa" if setting.n > _MODEL_MOST_N else Surrogate(tol=tol or _STATED_TOL)
        return tw.Recipe(noisy, max_evals=budget)
    if setting.n > _DENSE_MOST_N:
        return tw.Recipe("lbfgs", stop=None if tol is None else f"gradient-norm(tol={tol})", max_evals=budget)
    if setting.n > _MODEL_MOST_N:
        return tw.Recipe(DifferenceBfgs(**given), max_evals=budget)
    return tw.Recipe(
        DifferenceBfgs(quiet=_QUIET, **given), max_evals=budget, then=tw.Recipe(Surrogate(**given), keep=True)
    )
