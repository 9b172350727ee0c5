"""The finite differences in another solver's evaluations, and the noise that they show.

A stencil is a point followed by one short step along each variable, or one to each side. For two close stencils
on a smooth function, the differences are nearly the same, and the trapezoid rule on their quotients gives the
change in f. Curvature spoils only the first of these, and truncation error only the second. Noise spoils both.
"""

import math
import statistics
from collections import deque
from typing import NamedTuple

import numpy as np

import thalweg as tw

_LONGEST_STEP = 2e-4
"""Of max(1, |xᵢ|). The usual steps are 1e-8 for forward differences and 6e-6 for central ones."""
_CLOSE = 0.02
"""Of each variable's size. Further apart, the third derivative spoils the trapezoid rule."""
_LEAST_SIZE = 0.01
"""A variable may be passing through 0, which says nothing of its scale."""
_SAME_STEP = 0.1
"""A difference step hardly changes between close points, unlike the steps of a direct search."""
_AGREE = 5
"""The factor by which two medians of a few draws of the same noise may differ."""
_PAIRS = 20
_FEWEST_PAIRS = 3
TO_SIGMA = 1.4826
"""A normal distribution's standard deviation over its median size."""


class Stencil(NamedTuple):
    x: tw.Array
    value: float
    steps: tw.Array
    differences: tw.Array
    lines: tuple[int, int]

    @property
    def gradient(self) -> tw.Array:
        return self.differences / self.steps


class _Pair(NamedTuple):
    distance: float
    change: float
    """How far the differences changed, scaled to the noise that would explain it."""
    misfit: float
    """The error of the trapezoid rule, scaled likewise."""
    size: float
    """Of the differences themselves."""


class Scatter(NamedTuple):
    sigma: float
    """The noise in the values. It is 0 unless both tests call for much the same amount."""
    size: float
    pairs: int


class Stencils:
    def __init__(self) -> None:
        self.last: Stencil | None = None
        self._pairs: deque[_Pair] = deque(maxlen=_PAIRS)
        self._open: Stencil | None = None
        self._mirrored: set[int] = set()

    def add(self, x: tw.Array, value: float, line: int) -> None:
        if not self._extend(x, value, line):
            self.close()
            self._open = Stencil(x, value, np.zeros(x.size), np.zeros(x.size), (line, line))

    def close(self) -> None:
        """Take in the stencil under way, if it is whole."""
        stencil, self._open, self._mirrored = self._open, None, set()
        if stencil is None or not stencil.steps.all():
            return
        if self.last is not None:
            self._compare(self.last, stencil)
        self.last = stencil

    def scatter(self) -> Scatter | None:
        """From the closer half of the latest pairs."""
        if len(self._pairs) < _FEWEST_PAIRS:
            return None
        close = sorted(self._pairs)[: max(_FEWEST_PAIRS, len(self._pairs) // 2)]
        _, change, misfit, size = map(statistics.median, zip(*close, strict=True))
        low, high = sorted((change, TO_SIGMA * misfit))
        return Scatter(low if high < _AGREE * low else 0.0, size, len(close))

    def _extend(self, x: tw.Array, value: float, line: int) -> bool:
        base = self._open
        if base is None or len(moved := np.flatnonzero(x != base.x)) != 1:
            return False
        i = int(moved[0])
        step, earlier = x[i] - base.x[i], base.steps[i]
        if abs(step) > _LONGEST_STEP * max(1.0, abs(x[i])):
            return False
        if not earlier:
            base.steps[i], base.differences[i] = step, value - base.value
        elif i not in self._mirrored and abs(step + earlier) < _SAME_STEP * abs(step):
            self._mirrored.add(i)
            base.differences[i] = (base.differences[i] - (value - base.value)) / 2
        else:
            return False
        self._open = base._replace(lines=(base.lines[0], line))
        return True

    def _compare(self, a: Stencil, b: Stencil) -> None:
        move = b.x - a.x
        distance = math.hypot(*move)
        if (np.abs(move) > _CLOSE * np.maximum(_LEAST_SIZE, np.abs(a.x))).any():
            return
        if (np.abs(np.abs(b.steps / a.steps) - 1) > _SAME_STEP).any():
            return
        change = _rms((b.gradient - a.gradient) * a.steps) / 2
        misfit = abs(b.value - a.value - float((a.gradient + b.gradient) @ move) / 2)
        misfit /= math.hypot(1, 1, *(move / a.steps))
        self._pairs.append(_Pair(distance, change, misfit, max(_rms(a.differences), _rms(b.differences))))


def _rms(vector: tw.Array) -> float:
    return math.hypot(*vector) / math.sqrt(vector.size)
