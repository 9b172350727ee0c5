"""Evidence that gradients and values disagree.

One segment proves nothing: noise, curvature, a kink or a jump can each spoil it. But their share of the change
in f depends on the segment's length or shape, and the share of a wrong gradient does not.
"""

import math
import statistics
from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins._diagnosis.recent import Recent, key
from thalweg.plugins._diagnosis.searches import Misfit, Shrinking, Strays, alike

_LEAST_ERROR = 0.05
_SAME = 0.02
_SEGMENTS = 5
_SPAN = 100
_SHAPES = 3
_VOTERS = 16
_QUORUM = 10
_SHORT = 0.02
"""Of max(1, ‖x‖)."""
_MIRROR_GAP = 20
"""A method may sample one side of x along this many variables before it turns to the other side."""
_SINGLE = float(np.finfo(np.float32).eps)


class Point(NamedTuple):
    x: tw.Array
    value: float
    gradient: tw.Array
    line: int


class Mismatch(NamedTuple):
    factor: float
    """The slope of the values over the slope that the gradient gives."""
    component: int | None
    lines: tuple[int, int]


class _Streaks:
    """For the whole gradient and for each component, the run of segments that one wrong factor explains."""

    def __init__(self, size: int) -> None:
        self.error = np.zeros(size)
        self.count, self.shapes, self.line = np.zeros((3, size), dtype=np.int64)
        self.least, self.most = np.zeros((2, size))
        self.straight = np.zeros(size, dtype=bool)
        self.least_turn, self.most_turn = np.zeros((2, size))

    def add(
        self, error: tw.Array, size: float, shape: int, straight: bool, line: int, turn: float = 0.0
    ) -> int | None:
        """Returns the first entry whose streak is now conclusive. `turn` is how far the gradient changed."""
        # Long steps over a bounded f all give a factor near 0, so the factors themselves must agree too.
        same = np.abs(error - self.error) < _SAME * np.minimum(np.abs(self.error), np.abs(1 + self.error))
        same &= np.isfinite(error) & (np.abs(error) > _LEAST_ERROR)
        self.error = np.where(same, self.error, error)
        self.count = self.count * same + 1
        self.shapes = self.shapes * same | 1 << shape
        self.line = np.where(same, self.line, line)
        self.least = np.where(same, np.minimum(self.least, size), size)
        self.most = np.where(same, np.maximum(self.most, size), size)
        self.least_turn = np.where(same, np.minimum(self.least_turn, turn), turn)
        self.most_turn = np.where(same, np.maximum(self.most_turn, turn), turn)
        self.straight = (self.straight | ~same) & straight
        for i in np.flatnonzero((self.count >= _SEGMENTS) & (self.most > _SPAN * self.least)):
            # A zigzag into a kink can repeat one ratio too, but its gradient jumps as far on every segment.
            smooth = self.most_turn[i] > 5 * self.least_turn[i]
            if self.straight[i] or (smooth and _varied({s for s in range(9) if self.shapes[i] >> s & 1})):
                return int(i)
        return None


class _Vote:
    """A factor that most recent segments roughly share, where curvature keeps breaking the streaks."""

    def __init__(self) -> None:
        self._segments: deque[tuple[float, float, int, int]] = deque(maxlen=_VOTERS)

    def add(self, error: float, size: float, shape: int, lines: tuple[int, int]) -> Mismatch | None:
        if not math.isfinite(error):
            return None
        self._segments.append((error, size, shape, lines[0]))
        middle = statistics.median(segment[0] for segment in self._segments)
        alike = [segment for segment in self._segments if abs(segment[0] - middle) < 0.1 * abs(middle)]
        # A factor near 0 is what any bounded ripple gives over long steps.
        if len(alike) < _QUORUM or abs(middle) < 0.3 or abs(1 + middle) < 0.3:
            return None
        _, sizes, shapes, begins = zip(*alike, strict=True)
        if max(sizes) > _SPAN * min(sizes) and _varied(set(shapes)):
            return Mismatch(1 + middle, None, (begins[0], lines[1]))
        return None


class Slopes:
    """Compares each change in f with the trapezoid rule on the gradients at its ends."""

    def __init__(self, n: int) -> None:
        self.segments = 0
        self.proof: Mismatch | None = None
        self.one_sided: Mismatch | None = None
        """Found with the gradient of one end only, so that a kink there would look the same."""
        self.at_start = False
        self.doubt: Mismatch | None = None
        """As `one_sided`, from shorter trials that agree less closely."""
        self.strays = Strays()
        self.suspect: Mismatch | None = None
        """The doubt, once points on both sides have shown that the cause is no single kink."""
        self.component: Mismatch | None = None
        """After a failed search, a factor shared by most of the segments that lie mainly along one component."""
        self._stalled_at: Point | None = None
        self._since_stall: deque[Point] = deque(maxlen=_MIRROR_GAP)
        self._stalled: Misfit | None = None
        self._chain, self._trials = Shrinking(), Shrinking()
        self._values: Recent[float] = Recent(256)
        self._waiting: Point | None = None
        self._points: deque[Point] = deque(maxlen=2)
        self._first: Point | None = None
        self._vote = _Vote()
        self._component_votes: defaultdict[int, _Vote] = defaultdict(_Vote)
        self._near, self._both, self._ray = _Streaks(n + 1), _Streaks(n + 1), _Streaks(1)

    def add(self, x: tw.Array, value: float | None, gradient: tw.Array | None, line: int) -> None:
        name = key(x)
        if value is None:
            value = self._values.get(name)
        elif not math.isfinite(value):
            return
        else:
            self._values.put(name, value)
            if gradient is None and self._waiting and np.array_equal(self._waiting.x, x):
                gradient, self._waiting = self._waiting.gradient, None
        if gradient is None:
            if value is not None and self._points:
                self._trial(self._points[-1], x, value, line)
        elif value is None:
            self._waiting = Point(x, math.nan, gradient, line)
        elif np.isfinite(gradient).all():
            point = Point(x, value, gradient, line)
            for earlier in self._points:
                self._segment(earlier, point)
            if self._stalled_at and not self.suspect:
                for earlier in self._since_stall:
                    self._straddle(earlier, self._stalled_at, point)
                self._since_stall.append(point)
            self._points.append(point)
            self._first = self._first or point

    def _segment(self, a: Point, b: Point) -> None:
        move = b.x - a.x
        parts = (a.gradient + b.gradient) * move / 2
        change, expected = b.value - a.value, parts.sum()
        begin, end = a.gradient @ move, b.gradient @ move
        shape = 2 * begin * end / (begin * begin + end * end)
        if math.isfinite(shape):
            self._misfit(a, b, float(begin), float(end))
        if not (math.isfinite(shape) and _resolved(a, move, change)):
            return
        self.segments += 1
        miss = change - expected
        if abs(miss) < 1e-3 * np.abs(parts).sum() or not _resolved(a, move, 20 * miss):
            miss = 0.0  # Or rounding would be blamed on a component that barely moved.
        errors = miss / np.concatenate(([expected], parts))
        straight = bool(abs(end - begin) < abs(miss) / 2)
        turn = float(np.linalg.norm(b.gradient - a.gradient))
        # Long segments may spoil a streak that the short ones alone would make.
        for streaks in (self._both, self._near) if a is self._points[-1] else (self._both,):
            i = streaks.add(errors, abs(miss), round(4 * float(shape) + 4), straight, a.line, turn)
            if i is not None and self.proof is None:
                lines = (int(streaks.line[i]), b.line)
                self.proof = Mismatch(1 + errors[i], i - 1 if i else None, lines)
        if a is self._points[-1] and self.proof is None:
            ballot = abs(miss), round(4 * float(shape) + 4), (a.line, b.line)
            self.proof = self._vote.add(errors[0], *ballot)
            if self._stalled and not self.component:
                i = int(np.abs(parts).argmax())
                if found := self._component_votes[i].add(errors[1 + i], *ballot):
                    self.component = found._replace(component=i)

    def _misfit(self, a: Point, b: Point, begin: float, end: float) -> None:
        move, change, expected = b.x - a.x, b.value - a.value, (begin + end) / 2
        step = Misfit(change, expected, _resolved(a, move, 5 * (change - expected)), (a.line, b.line))
        length, turn = float(np.linalg.norm(move)), np.linalg.norm(b.gradient - a.gradient)
        # Across a kink the gradient jumps, and the change lies between what the two ends give.
        stray = abs(end - begin) < step.size and turn * length < 20 * step.size
        scale = max(1.0, float(np.linalg.norm(a.x)))
        short = stray and length < _SHORT * scale and step.size > _LEAST_ERROR * abs(expected) > 0
        self.strays.add(step, length, stray=short and step.resolved)
        if stray and length > 1e-12 * scale and self._stalled and self._stalled.lines[0] == a.line:
            # The step kept the factor of the trials, so it is past any kink, and yet the gradient is the same.
            factor = self._stalled.factor
            if expected and alike(step.factor, factor):
                self.proof = self.proof or Mismatch(factor, None, step.lines)
        if a is self._points[-1] and stray and (steps := self._chain.add(step, a.value)):
            self.proof = self.proof or Mismatch(step.factor, None, (steps[0].lines[0], b.line))

    def _straddle(self, a: Point, middle: Point, b: Point) -> None:
        """Integrate the parabola through three slopes on a line, over each half.

        A wrong gradient misses both halves alike. A kink in the middle misses by 7 to 1, or in opposite senses.
        """
        half = (b.x - a.x) / 2
        if not np.linalg.norm(a.x + half - middle.x) < 1e-9 * np.linalg.norm(half):
            return
        p, q, r = (each.gradient @ half for each in (a, middle, b))
        first = middle.value - a.value - (5 * p + 8 * q - r) / 12
        second = b.value - middle.value - (5 * r + 8 * q - p) / 12
        most = max(abs(p), abs(q), abs(r))
        biased = 2 / 3 < first / second < 3 / 2 and abs(first) > 0.01 * most
        # A kink that stops a descent bends f upwards, so it cannot explain values that bend too little.
        if biased or (first > 0.1 * most and second < -0.1 * most):
            assert self._stalled is not None
            self.suspect = self.suspect or Mismatch(self._stalled.factor, None, self._stalled.lines)

    def _trial(self, a: Point, x: tw.Array, value: float, line: int) -> None:
        move, change = x - a.x, value - a.value
        expected = np.float64(a.gradient @ move)
        step = Misfit(change, float(expected), _resolved(a, move, 5 * (change - expected)), (a.line, line))
        if self._trials.add(step, a.value):
            self._stalled, self._stalled_at = step, a
            self.doubt = self.doubt or Mismatch(step.factor, None, step.lines)
        if self.one_sided or not _resolved(a, move, change):
            return
        factor = change / expected
        if self._ray.add(np.array([factor - 1]), abs(change - expected), 0, True, line) is not None:
            self.one_sided = Mismatch(factor, None, (a.line, line))
            # Iterates are drawn to kinks, but a start lies on one only by design, as at the zero of |x|.
            self.at_start = a is self._first and a.value != 0


def _varied(shapes: set[int]) -> bool:
    """Whether segments differ enough to rule out a power of |x|, which repeats one ratio at every scale.

    A shape runs from 0 (opposite slopes at the ends) through 4 (one end flat) to 8 (equal slopes). A power
    gives much the same ratio on all segments that cross its minimum, so one must stop short of it.
    """
    return len(shapes) >= _SHAPES and max(shapes) > 4


def _resolved(a: Point, move: tw.Array, change: float) -> bool:
    """Whether the change stands clear of rounding, even if the objective rounds x to single precision."""
    blur = np.abs(a.gradient) @ np.minimum(np.abs(move), _SINGLE * np.abs(a.x))
    return bool(abs(change) > 50 * blur + 1e-13 * abs(a.value))
