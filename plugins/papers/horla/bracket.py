"""Finding an interval that holds a minimum, by comparisons alone."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.papers.horla.paths import Path

Bracket = tuple[float, float, float]
"""(a, x, b) with a ≤ x ≤ b, where x is the point to beat."""

_GROWTH = (3 + math.sqrt(5)) / 2
_MOST_TRIES = 40


def bracket(path: Path) -> Bracket:
    """The bounds if there are two, and else three points of which the middle one is lowest.

    All three are one far point if the function never stops falling.
    """
    if path.is_ray:
        return _along_ray(path)
    x, step = path.start, path.unit
    if math.isfinite(path.upper - path.lower):
        return path.lower, x, path.upper
    for _ in range(_MOST_TRIES):
        left, right = path.clip(x - step), path.clip(x + step)
        if (ahead := path.compare(right, x)) < 0:
            return _descend(path, x, right)
        if (behind := path.compare(left, x)) < 0:
            return _descend(path, x, left)
        if (ahead or right == path.upper) and (behind or left == path.lower):
            break
        step *= _GROWTH  # A tie may be a plateau, with lower ground beyond it.
    else:
        left, right = path.clip(x - path.unit), path.clip(x + path.unit)
    return left, x, right


def _along_ray(path: Path) -> Bracket:
    t = path.unit
    sign = path.compare(t, 0.0)
    for _ in range(_MOST_TRIES):
        if sign or t >= path.upper:
            break
        t = path.clip(t * _GROWTH)  # The trial may be too short to show a difference.
        sign = path.compare(t, 0.0)
    if sign < 0:
        return _descend(path, 0.0, t)
    for _ in range(_MOST_TRIES):
        beyond, t = t, t / _GROWTH**2
        if np.array_equal(path.point(t), path.point(0.0)):
            break
        if path.compare(t, 0.0) < 0:
            return 0.0, t, beyond
    raise tw.StepFailed("no point of the line is lower than its start")


def _descend(path: Path, behind: float, x: float) -> Bracket:
    """Go on from `behind` through the lower point x, in growing steps, until the function stops falling."""
    while abs(x) < path.far:
        ahead = path.clip(x + _GROWTH * (x - behind))
        if ahead == x or path.compare(ahead, x) >= 0:
            return min(behind, ahead), x, max(behind, ahead)
        behind, x = x, ahead
    return x, x, x
