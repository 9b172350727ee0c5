"""Turns a stream of values and gradients into segments, and keeps what the test finds in them."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.checks.diagnostics.faults import Fault, Segments, find
from thalweg.plugins.checks.diagnostics.recent import Recent, key

_BLOCK, _OVERLAP = 128, 16
"""Points are tested in overlapping blocks, so that memory stays flat."""
_ROUNDING = 2 * float(np.finfo(np.float32).eps)
"""The objective may round x to single precision."""
_NEGLIGIBLE = 0.01
"""A miss below this fraction of the components' changes counts as none."""
_PLANTED = (1.02, 1.05, 1.1, 1.2, 1.5, 2.0, -1.0)
"""The factors by which a gradient is spoilt to see what the log could have shown, the mildest first."""


class LoggedPoint(NamedTuple):
    x: tw.Array
    value: float
    gradient: tw.Array
    line: int


class SlopeEvidence:
    def __init__(self) -> None:
        self.points = 0
        self.fault: Fault | None = None
        self.doubt: Fault | None = None
        """Found with the gradient at one end only, so that a kink there would look the same."""
        self.moved: tw.Array | None = None
        """How far each variable went."""
        self._values: Recent[float] = Recent(256)
        self._seen: Recent[bool] = Recent(256)
        self._waiting: tuple[int, tw.Array] | None = None
        """A gradient that came before its value, and the key of its point."""
        self._block: list[LoggedPoint] = []
        self._first_block: list[LoggedPoint] = []
        self._around: list[LoggedPoint] = []
        """The point in doubt, and those that came next."""
        self._trials: deque[LoggedPoint] = deque(maxlen=_BLOCK)
        """The values since the latest gradient, each with that gradient."""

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
            if value is not None and self._block:
                self._trials.append(LoggedPoint(x, value, self._block[-1].gradient, line))
        elif value is None:
            self._waiting = name, gradient
        elif np.isfinite(gradient).all() and not self._seen.get(name):
            self._seen.put(name, True)
            self._extend(LoggedPoint(x, value, gradient, line))

    def finish(self) -> None:
        self._test_trials(None)
        self._keep(find(_path(self._block)) if len(self._block) > 1 else None)

    def smallest_visible(self) -> float | None:
        """The mildest factor that the test finds when it is planted in the first or the last block."""
        blocks = [block for block in (self._first_block, self._block) if len(block) > 1]
        for factor in _PLANTED:
            spoilt = ([p._replace(gradient=factor * p.gradient) for p in block] for block in blocks)
            if any(find(_path(block), by_component=False) for block in spoilt):
                return factor
        return None

    def _extend(self, point: LoggedPoint) -> None:
        self._test_trials(point)
        if self._block:
            self.moved = np.abs(point.x - self._block[-1].x) + (0 if self.moved is None else self.moved)
        if self.doubt and len(self._around) < 2 * _OVERLAP:
            if any(_no_kink(each, self._around[0], point) for each in self._around[1:]):
                self._keep(self.doubt._replace(evidence=0.0))
            self._around.append(point)
        self.points += 1
        self._block.append(point)
        if len(self._block) == _BLOCK:
            self._keep(find(_path(self._block)))
            self._first_block = self._first_block or self._block
            self._block = self._block[-_OVERLAP:]

    def _test_trials(self, end: LoggedPoint | None) -> None:
        """Judge a search on values alone, which went from the latest point to `end`."""
        trials, self._trials = self._trials, deque(maxlen=_BLOCK)
        if len(trials) < 4 or self.fault:
            return
        origin = self._block[-1]
        if found := find(_segments([origin] * len(trials), list(trials)), by_component=False):
            # Iterates are drawn to kinks, but a start lies on one only by design, as at the zero of |x|.
            reversed_at_start = self.points == 1 and origin.value != 0 and abs(found.size + 2) < 0.05
            if reversed_at_start:
                self._keep(found)
            elif end and _keeps_factor(origin, end, found):
                self._keep(found._replace(evidence=0.0))  # Two noisy gradients can agree by chance.
            if not self.doubt:
                self.doubt, self._around = found, [origin]

    def _keep(self, found: Fault | None) -> None:
        if found and (not self.fault or found.evidence > self.fault.evidence):
            self.fault = found


def _keeps_factor(origin: LoggedPoint, end: LoggedPoint, found: Fault) -> bool:
    """Whether a step that misses as the trials did has the same gradient at its end, and so left no kink."""
    move = end.x - origin.x
    expected = origin.gradient @ move
    miss, turn = found.size * expected, np.abs((end.gradient - origin.gradient) * move).sum()
    return bool(max(turn, abs(end.value - origin.value - expected - miss)) < 0.1 * abs(miss))


def _no_kink(a: LoggedPoint, middle: LoggedPoint, b: LoggedPoint) -> bool:
    """Whether a and b mirror each other, and the parabola through the three slopes misses both halves alike.

    A kink in the middle would make it miss them by 7 to 1, or in opposite senses.
    """
    half = (b.x - a.x) / 2
    if not np.linalg.norm(a.x + half - middle.x) < 1e-9 * np.linalg.norm(half):
        return False
    p, q, r = (each.gradient @ half for each in (a, middle, b))
    first = middle.value - a.value - (5 * p + 8 * q - r) / 12
    second = b.value - middle.value - (5 * r + 8 * q - p) / 12
    return bool(2 / 3 < first / second < 3 / 2 and abs(first) > _NEGLIGIBLE * max(abs(p), abs(q), abs(r)))


def _path(points: list[LoggedPoint]) -> Segments:
    return _segments(points[:-1], points[1:], joined=True)


def _segments(begins: list[LoggedPoint], ends: list[LoggedPoint], *, joined: bool = False) -> Segments:
    """The trapezoid rule's account of each step, with the slack that a right gradient needs."""
    x, f, g, first = map(np.array, zip(*begins, strict=True))
    y, h, k, last = map(np.array, zip(*ends, strict=True))
    move, turn, gradient = y - x, k - g, (g + k) / 2
    bend = np.abs((turn * move).sum(axis=1))
    # While the slope is monotone, even across a kink, the rule errs by half the bend at most.
    slack = bend / 2 + 0.05 * np.abs(turn * move).sum(axis=1)
    if joined and len(move) > 1:
        # On a quadratic it is exact, and neighbouring steps have s₁·y₂ = s₂·y₁ for their moves s and turns y.
        skew = np.abs((move[:-1] * turn[1:] - move[1:] * turn[:-1]).sum(axis=1))
        skew = np.fmin(2 * skew / np.sqrt(bend[:-1] * bend[1:]), 1)
        slack *= np.maximum(np.append(skew, 1), np.append(1, skew))
    slack += _NEGLIGIBLE * np.abs(gradient * move).sum(axis=1) + 1e-13 * np.abs(f)
    # Rounding x can freeze some variables while others move. If it froze them all, f would not change.
    spacing = _ROUNDING * np.abs(x)
    frozen = (np.abs(gradient) * np.minimum(np.abs(move), spacing)).sum(axis=1)
    slack += frozen * (20 * np.abs(move) > spacing).any(axis=1) + (np.abs(turn) * spacing).sum(axis=1)
    miss = np.abs(h - f - (gradient * move).sum(axis=1))
    noise = np.maximum(_noise(miss, np.abs(move).sum(axis=1), h - f), np.abs(turn * move).sum(axis=1))
    return Segments(
        move, gradient, h - f, slack, np.nan_to_num(miss / noise / 2), np.column_stack([first, last])
    )


def _noise(miss: tw.Array, length: tw.Array, change: tw.Array) -> tw.Array:
    """For each segment, the largest miss of far shorter ones near it in the log. Infinite if they are few."""
    index = np.arange(len(miss))
    shorter = (np.abs(index - index[:, None]) <= _OVERLAP) & (10 * length < length[:, None]) & (change != 0)
    return np.where(shorter.sum(axis=1) >= 3, np.where(shorter, miss, 0).max(axis=1), np.inf)
