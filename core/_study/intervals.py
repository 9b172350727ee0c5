"""Confidence intervals for the fractions and means of a study, and the units that they may count as independent."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from thalweg._study.rows import StudyRow


def effective_size(units: Iterable[Hashable]) -> float:
    """How many independent trials these are worth, if those of one unit may depend on each other in any way.

    It is the count of units if they are equally large, and otherwise Kish's smaller effective size.
    """
    sizes = Counter(units).values()
    return sum(sizes) ** 2 / sum(size**2 for size in sizes) if sizes else 0.0


def sample_size(trials: Sequence[Sequence[StudyRow]]) -> float:
    """The same for a statement about the study's own problems. Each trial is a run or a pair of runs.

    All runs from one start with one seed share their random numbers, whatever the method and the injection, and
    so are one unit. The size is infinite if the runs were repeated and nothing in them was left to chance.
    """
    outcomes: dict[object, list[object]] = defaultdict(list)
    for trial in trials:
        cell = tuple((row.problem, row.start, row.method, row.inject) for row in trial)
        outcomes[cell].append(tuple(row._outcome for row in trial))
    repeated = all(len(each) > 1 and len(set(each)) == 1 for each in outcomes.values())
    if trials and repeated and not any(row._random for trial in trials for row in trial):
        return math.inf
    return effective_size(trial[0].run_seed for trial in trials)


def fraction_interval(fraction: float, size: float, confidence: float = 0.95) -> tuple[float, float]:
    """Clopper and Pearson's interval, whose coverage is never below its confidence."""
    from scipy.special import betaincinv

    if not size or size == math.inf:
        return (fraction, fraction) if size else (0.0, 1.0)
    held, failed, tail = fraction * size, (1 - fraction) * size, (1 - confidence) / 2
    low = betaincinv(held, failed + 1, tail) if held else 0.0
    high = betaincinv(held + 1, failed, 1 - tail) if failed else 1.0
    return float(low), float(high)


def mean_interval(values: Sequence[float], confidence: float) -> tuple[float, float]:
    """Student's interval for the mean of independent values. One value bounds nothing."""
    from scipy.special import stdtrit

    mean = float(np.mean(values))
    if not math.isfinite(mean):
        return mean, mean
    if len(values) < 2:
        return -math.inf, math.inf
    half = stdtrit(len(values) - 1, (1 + confidence) / 2) * np.std(values, ddof=1) / math.sqrt(len(values))
    return mean - float(half), mean + float(half)
