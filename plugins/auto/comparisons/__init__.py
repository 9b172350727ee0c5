"""The default method for oracles that give only comparisons or the signs of partial derivatives."""

import thalweg as tw
from thalweg.plugins.auto.comparisons import thresholds as th
from thalweg.plugins.auto.comparisons.direction import ComparisonBfgs
from thalweg.plugins.auto.comparisons.rprop import Rprop
from thalweg.plugins.auto.comparisons.settled import Settled
from thalweg.plugins.auto.comparisons.step import SlopeBisection

PLUGINS: list[type] = [ComparisonBfgs, Rprop, SlopeBisection, Settled]


def recipe(setting: tw.Setting, tol: float | None = None) -> tw.Recipe:
    """The components for an oracle with neither values nor gradients."""
    dense = "compare" in setting.offers and setting.n <= th.DENSE_MOST_N
    stop = None if tol is None else Settled(min(tol, th.LOOSEST_TOL))
    return tw.Recipe(
        ComparisonBfgs.name if dense else Rprop.name, stop=stop, max_evals=th.BUDGET * (setting.n + 1)
    )
