"""Evidence that gradients and values disagree.

One segment proves nothing: noise, curvature, a kink or a jump can each spoil it. But their share of the change
in f depends on the segment's length or shape, and the share of a wrong gradient does not.
"""

import math
from collections import defaultdict, deque

import numpy as np

import thalweg as tw
from thalweg.plugins._diagnosis.recent import Recent, key
from thalweg.plugins._diagnosis.searches import Misfit, Shrinking, Strays, alike
from thalweg.plugins._diagnosis.streaks import LEAST_ERROR, Mismatch, Ray, Streaks, Vote

_SHORT = 0.02
"""Of max(1, ‖x‖)."""
_MIRROR_GAP = 20
"""A method may sample one side of x along this many variables before it turns to the other side."""
_SINGLE = float(np.finfo(np.float32).eps)
_CLEAR = 50
"""A change counts if it is this many times what rounding x could cause."""
_NEGLIGIBLE = 1e-3
"""A miss below this fraction of the components' changes counts as none."""


class Point:
    """A point with its value and gradient, and what every segment from it needs."""

    def __init__(self, x: tw.Array, value: float, gradient: tw.Array, line: int) -> None:
        self.x, self.value, self.gradient, self.line = x, value, gradient, line
        self.scale = max(1.0, _norm(x))
        self._steepness, self._spacing = np.abs(gradient), _SINGLE * np.abs(x)
        self._floor = 1e-13 * abs(value)
        self._ceiling = _CLEAR * float(self._steepness.dot(self._spacing)) + self._floor

    def resolves(self, move: tw.Array, change: float) -> bool:
        """Whether the change stands clear of rounding, even if the objective rounds x to single precision."""
        size = abs(change)
        if size > self._ceiling or size <= self._floor:  # No move can alter the answer.
            return size > self._floor
        return (
            size > _CLEAR * float(self._steepness.dot(np.minimum(np.abs(move), self._spacing))) + self._floor
        )


class Slopes:
    """Compares each change in f with the trapezoid rule on the gradients at its ends."""

    def __init__(self) -> None:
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
        self._waiting: tuple[int, tw.Array] | None = None
        """A gradient that came before its value, and the key of its point."""
        self._points: deque[Point] = deque(maxlen=2)
        self._first: Point | None = None
        self._vote = Vote()
        self._component_votes: defaultdict[int, Vote] = defaultdict(Vote)
        self._near, self._both, self._ray = Streaks(), Streaks(), Ray()

    def add(self, x: tw.Array, value: float | None, gradient: tw.Array | None, line: int) -> None:
        name = key(x)
        if value is None:
            value = self._values.get(name)
        elif not math.isfinite(value):
            return
        else:
            self._values.put(name, value)
            if gradient is None and self._waiting and self._waiting[0] == name:
                gradient, self._waiting = self._waiting[1], None
        if gradient is None:
            if value is not None and self._points:
                self._trial(self._points[-1], x, value, line)
        elif value is None:
            self._waiting = name, gradient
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
        move, change = b.x - a.x, b.value - a.value
        begin, end = float(a.gradient.dot(move)), float(b.gradient.dot(move))
        if not math.isfinite(shape := 2 * begin * end / (begin * begin + end * end or math.nan)):
            return
        expected, turn = (begin + end) / 2, _norm(b.gradient - a.gradient)
        miss, latest = change - expected, a is self._points[-1]
        step = Misfit(change, expected, a.resolves(move, 5 * miss), (a.line, b.line))
        self._misfit(a, step, abs(end - begin), _norm(move), turn)
        if not a.resolves(move, change):
            return
        self.segments += 1
        parts = (a.gradient + b.gradient) * move / 2
        if abs(miss) < _NEGLIGIBLE * np.abs(parts).sum() or not a.resolves(move, 20 * miss):
            miss = 0.0  # Or rounding would be blamed on a component that barely moved.
        errors = miss / np.concatenate(([expected], parts))
        straight, kind = abs(end - begin) < abs(miss) / 2, round(4 * shape + 4)
        # Long segments may spoil a streak that the short ones alone would make.
        for streaks in (self._both, self._near) if latest else (self._both,):
            found = streaks.add(errors, abs(miss), kind, straight, step.lines, turn)
            self.proof = self.proof or found
        if latest and self.proof is None:
            ballot = abs(miss), kind, step.lines
            self.proof = self._vote.add(float(errors[0]), *ballot)
            if self._stalled and not self.component:
                i = int(np.abs(parts).argmax())
                if found := self._component_votes[i].add(float(errors[1 + i]), *ballot):
                    self.component = found._replace(component=i)

    def _misfit(self, a: Point, step: Misfit, bend: float, length: float, turn: float) -> None:
        """`bend` is how far the slope changed along the step, and `turn` how far the gradient did."""
        size, expected = step.size, step.expected
        # Across a kink the gradient jumps, and the change lies between what the two ends give.
        stray = bend < size and turn * length < 20 * size
        short = stray and length < _SHORT * a.scale and size > LEAST_ERROR * abs(expected) > 0
        self.strays.add(step, length, stray=short and step.resolved)
        if stray and length > 1e-12 * a.scale and self._stalled and self._stalled.lines[0] == a.line:
            # The step kept the factor of the trials, so it is past any kink, and yet the gradient is the same.
            factor = self._stalled.factor
            if expected and alike(step.factor, factor):
                self.proof = self.proof or Mismatch(factor, None, step.lines)
        if a is self._points[-1] and stray and (largest := self._chain.add(step, a.value)):
            self.proof = self.proof or Mismatch(step.factor, None, (largest.lines[0], step.lines[1]))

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
        expected = float(a.gradient.dot(move))
        step = Misfit(change, expected, a.resolves(move, 5 * (change - expected)), (a.line, line))
        if self._trials.add(step, a.value):
            self._stalled, self._stalled_at = step, a
            self.doubt = self.doubt or Mismatch(step.factor, None, step.lines)
        if self.one_sided or not a.resolves(move, change):
            return
        factor = change / expected if expected else math.nan
        if self._ray.add(factor - 1, step.size):
            self.one_sided = Mismatch(factor, None, (a.line, line))
            # Iterates are drawn to kinks, but a start lies on one only by design, as at the zero of |x|.
            self.at_start = a is self._first and a.value != 0


def _norm(vector: tw.Array) -> float:
    return math.sqrt(vector.dot(vector))
