"""When the errors of many segments agree well enough to show one wrong factor in the gradient.

A segment's error is its miss over the change that the gradient gives, and its size is that of the miss.
"""

import math
import statistics
from collections import deque
from typing import Any, NamedTuple

import numpy as np

import thalweg as tw

LEAST_ERROR = 0.05
_SAME = 0.02
_SEGMENTS = 5
_SPAN = 100
_SHAPES = 3
_VOTERS = 16
_QUORUM = 10


class Mismatch(NamedTuple):
    factor: float
    """The slope of the values over the slope that the gradient gives."""
    component: int | None
    lines: tuple[int, int]


class Streaks:
    """For the whole gradient and for each component, the run of segments that one wrong factor explains.

    Most segments end every streak. Each field is then one number, which stands for all the entries.
    """

    def __init__(self) -> None:
        self._restart(None, 0.0, 0, False, 0, 0.0)

    def _restart(self, error: Any, size: Any, shape: Any, straight: Any, line: Any, turn: Any) -> None:
        self.error, self.shapes, self.straight, self.line = error, 1 << shape, straight, line
        self.least, self.most, self.least_turn, self.most_turn = size, size, turn, turn
        self.count: Any = 1

    def add(
        self, error: tw.Array, size: float, shape: int, straight: bool, lines: tuple[int, int], turn: float
    ) -> Mismatch | None:
        """Returns the first streak that is now conclusive. `turn` is how far the gradient changed."""
        if not size or self.error is None or not np.count_nonzero(same := self._continued(error)):
            self._restart(error if size else None, size, shape, straight, lines[0], turn)
            return None
        self.error = np.where(same, self.error, error)
        self.count = self.count * same + 1
        self.shapes = self.shapes * same | 1 << shape
        self.line = np.where(same, self.line, lines[0])
        self.least = np.where(same, np.minimum(self.least, size), size)
        self.most = np.where(same, np.maximum(self.most, size), size)
        self.least_turn = np.where(same, np.minimum(self.least_turn, turn), turn)
        self.most_turn = np.where(same, np.maximum(self.most_turn, turn), turn)
        self.straight = (self.straight | ~same) & straight
        for i in ((self.count >= _SEGMENTS) & (self.most > _SPAN * self.least)).nonzero()[0].tolist():
            # A zigzag into a kink can repeat one ratio too, but its gradient jumps as far on every segment.
            smooth = self.most_turn[i] > 5 * self.least_turn[i]
            if self.straight[i] or (smooth and _varied({s for s in range(9) if self.shapes[i] >> s & 1})):
                return Mismatch(1 + error[i], i - 1 if i else None, (int(self.line[i]), lines[1]))
        return None

    def _continued(self, error: tw.Array) -> Any:
        # Long steps over a bounded f all give a factor near 0, so the factors themselves must agree too.
        same = np.abs(error - self.error) < _SAME * np.minimum(np.abs(self.error), np.abs(1 + self.error))
        return same & (np.abs(error) > LEAST_ERROR)


class Ray:
    """The streak of trials that have a gradient at one end only, and so no shape and no turn."""

    def __init__(self) -> None:
        self._error = self._least = self._most = 0.0
        self._count = 0

    def add(self, error: float, size: float) -> bool:
        """Whether the streak is now conclusive."""
        first = self._error
        if not (abs(error) > LEAST_ERROR and abs(error - first) < _SAME * min(abs(first), abs(1 + first))):
            self._error, self._count, self._least, self._most = error, 1, size, size
            return False
        self._count += 1
        self._least, self._most = min(self._least, size), max(self._most, size)
        return self._count >= _SEGMENTS and self._most > _SPAN * self._least


class Vote:
    """A factor that most recent segments roughly share, where curvature keeps breaking the streaks."""

    def __init__(self) -> None:
        self._segments: deque[tuple[float, float, int, int]] = deque(maxlen=_VOTERS)

    def add(self, error: float, size: float, shape: int, lines: tuple[int, int]) -> Mismatch | None:
        if not math.isfinite(error):
            return None
        self._segments.append((error, size, shape, lines[0]))
        middle = statistics.median([segment[0] for segment in self._segments])
        # A factor near 0 is what any bounded ripple gives over long steps.
        if abs(middle) < 0.3 or abs(1 + middle) < 0.3:
            return None
        alike = [segment for segment in self._segments if abs(segment[0] - middle) < 0.1 * abs(middle)]
        if len(alike) < _QUORUM:
            return None
        _, sizes, shapes, begins = zip(*alike, strict=True)
        if max(sizes) > _SPAN * min(sizes) and _varied(set(shapes)):
            return Mismatch(1 + middle, None, (begins[0], lines[1]))
        return None


def _varied(shapes: set[int]) -> bool:
    """Whether segments differ enough to rule out a power of |x|, which repeats one ratio at every scale.

    A shape runs from 0 (opposite slopes at the ends) through 4 (one end flat) to 8 (equal slopes). A power
    gives much the same ratio on all segments that cross its minimum, so one must stop short of it.
    """
    return len(shapes) >= _SHAPES and max(shapes) > 4
