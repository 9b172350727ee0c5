"""The default method for oracles that give only comparisons or the signs of partial derivatives."""

import thalweg as tw
from thalweg.plugins.auto.comparisons.direction import ComparisonBfgs
from thalweg.plugins.auto.comparisons.rprop import Rprop
from thalweg.plugins.auto.comparisons.settled import Settled
from thalweg.plugins.auto.comparisons.step import SlopeBisection

PLUGINS: list[type] = [ComparisonBfgs, Rprop, SlopeBisection, Settled]

_DENSE_MOST_N = 1000
"""Beyond this the n × n metric costs more than the comparisons are likely to."""
_LOOSEST = 1e-4
"""The stop polls at 100·tol, which says little about a minimum once that is far from x."""


def recipe(setting: tw.Setting, tol: float | None = None) -> tw.Recipe:
    """The parts for an oracle with neither values nor gradients."""
    dense = "compare" in setting.offers and setting.n <= _DENSE_MOST_N
    stop = None if tol is None else Settled(min(tol, _LOOSEST))
    return tw.Recipe(
        ComparisonBfgs.name if dense else Rprop.name, stop=stop, max_evals=1000 * (setting.n + 1)
    )
