"""The default method for oracles that give only comparisons or the signs of partial derivatives."""

import thalweg as tw
from thalweg.plugins._comparisons.direction import ComparisonBfgs
from thalweg.plugins._comparisons.rprop import Rprop
from thalweg.plugins._comparisons.settled import Settled
from thalweg.plugins._comparisons.step import SlopeBisection

PLUGINS: list[type] = [ComparisonBfgs, Rprop, SlopeBisection, Settled]

_DENSE_MOST_N = 1000
"""Beyond this the n × n metric costs more than the comparisons are likely to."""


def recipe(setting: tw.Setting) -> tw.Recipe:
    """The parts for an oracle with neither values nor gradients."""
    dense = "compare" in setting.offers and setting.n <= _DENSE_MOST_N
    return tw.Recipe(ComparisonBfgs.name if dense else Rprop.name, max_evals=1000 * (setting.n + 1))
