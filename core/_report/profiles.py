"""Data profiles, performance profiles and convergence bands, as numbers."""

import math
from collections.abc import Sequence

import numpy as np

from thalweg._contracts.types import Array
from thalweg._report.tally import case_of, grouped
from thalweg._study.rows import FAILURES, StudyRow


def counted(rows: Sequence[StudyRow]) -> list[StudyRow]:
    """The runs that apply, but for problems that need no evaluations, as an L1 problem does not."""
    free = {row.problem for row in rows if row.applicable and row.nevals == 0 and row.status not in FAILURES}
    free -= {row.problem for row in rows if row.nevals}
    return [row for row in rows if row.applicable and row.problem not in free]


def data_costs(rows: Sequence[StudyRow], accuracy: float) -> dict[str, Array]:
    """For each method, each run's evaluations to the accuracy in units of n + 1 (Moré and Wild)."""
    return {
        method: np.array([_cost(row, accuracy) / (row.n + 1) for row in runs])
        for method, runs in grouped(rows, lambda row: row.method).items()
    }


def performance_ratios(rows: Sequence[StudyRow], accuracy: float) -> dict[str, Array]:
    """For each method, each run's evaluations over the fewest for the same case (Dolan and Moré)."""
    costs = {row: _cost(row, accuracy) for row in rows}
    best = {case: min(costs[row] for row in runs) for case, runs in grouped(rows, case_of).items()}
    return {
        method: np.array(
            [costs[row] / best[case_of(row)] if costs[row] < math.inf else math.inf for row in runs]
        )
        for method, runs in grouped(rows, lambda row: row.method).items()
    }


def _cost(row: StudyRow, accuracy: float) -> float:
    """At least 1, since a start that is good enough has no ratio otherwise."""
    return max(row._evals_to(accuracy), 1) if row.error <= accuracy else math.inf


def profile(costs: Array, limits: Array) -> Array:
    """The fraction of the costs that are at most each limit."""
    return np.searchsorted(np.sort(costs), limits, side="right") / len(costs)


def band(rows: Sequence[StudyRow], budgets: Array) -> Array:
    """The lower quartile, median and upper quartile of the error, after each budget of n + 1 evaluations.

    A run keeps its last error once it ends. One with no score has an infinite error.
    """
    errors = np.full((len(rows), len(budgets)), math.inf)
    for line, row in zip(errors, rows, strict=True):
        evaluations, curve = row._curve()
        if curve.size and not math.isnan(row.error):
            # Before its first iterate a run is at the start, where the error is 1.
            steps = np.r_[max(1.0, curve[0]), np.where(np.isnan(curve), math.inf, curve)]
            line[:] = steps[np.searchsorted(evaluations / (row.n + 1), budgets, side="right")]
    # No interpolation, which has no meaning next to infinity.
    return np.asarray(np.quantile(errors, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf"))
