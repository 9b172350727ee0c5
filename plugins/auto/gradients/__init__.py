"""The default method's path for oracles that offer gradients."""

import thalweg as tw
from thalweg.plugins.auto.gradients.direction import TolerantBfgs
from thalweg.plugins.auto.gradients.regression.components import FieldFloor, FieldRefit, GradientField
from thalweg.plugins.auto.gradients.search import TolerantWolfe
from thalweg.plugins.auto.gradients.stop import Stationary
from thalweg.plugins.auto.gradients.whole import AsProposed

PLUGINS: list[type] = [
    TolerantBfgs,
    TolerantWolfe,
    Stationary,
    GradientField,
    FieldRefit,
    FieldFloor,
    AsProposed,
]

_FIELD_MOST_N = 20
"""Beyond this a fit of the whole Hessian costs too much, and averaging takes its place."""


def recipe(setting: tw.Setting, tol: float | None = None) -> tw.Recipe:
    """Quasi-Newton while it makes progress, and then regression if there are few variables."""
    stop = None if tol is None else Stationary(tol)
    if setting.n > _FIELD_MOST_N:
        return tw.Recipe("tolerant-bfgs", stop=stop, max_evals=min(2000 * (setting.n + 1), 100_000))
    return tw.Recipe(
        "tolerant-bfgs(max_repeats=1)",
        stop=stop,
        max_evals=2000 * (setting.n + 1),
        then=tw.Recipe("gradient-field", stop=None if tol is None else FieldFloor(tol), keep=True),
    )
