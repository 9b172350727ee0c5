"""Confidence intervals for the shares and means of a study."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from thalweg._study.rows import StudyRow


def sample_size(trials: Sequence[Sequence[StudyRow]]) -> float:
    """How many independent trials there are, each a run or a pair. Seeds that changed nothing count once.

    It is infinite if every cell was repeated and no seed changed anything: there is then no chance to allow for.
    """
    cells: dict[object, list[object]] = defaultdict(list)
    for trial in trials:
        cell = tuple((row.problem, row.start, row.method, row.inject) for row in trial)
        cells[cell].append(tuple((repr(row.fun), row.nevals, row.status, row._trace) for row in trial))
    fixed = [len(outcomes) > 1 and len(set(outcomes)) == 1 for outcomes in cells.values()]
    if fixed and all(fixed):
        return math.inf
    return sum(1 if same else len(outcomes) for same, outcomes in zip(fixed, cells.values(), strict=True))


def share_interval(share: float, size: float, confidence: float = 0.95) -> tuple[float, float]:
    """Clopper and Pearson's interval, whose coverage is never below its confidence."""
    from scipy.special import betaincinv

    if not size or size == math.inf:
        return (share, share) if size else (0.0, 1.0)
    held, failed, tail = share * size, (1 - share) * size, (1 - confidence) / 2
    low = betaincinv(held, failed + 1, tail) if held else 0.0
    high = betaincinv(held + 1, failed, 1 - tail) if failed else 1.0
    return float(low), float(high)


def mean_interval(values: Sequence[float], confidence: float) -> tuple[float, float]:
    """Student's interval for the mean of independent values."""
    from scipy.special import stdtrit

    mean = float(np.mean(values))
    if len(values) < 2 or not math.isfinite(mean):
        return mean, mean
    half = stdtrit(len(values) - 1, (1 + confidence) / 2) * np.std(values, ddof=1) / math.sqrt(len(values))
    return mean - float(half), mean + float(half)
