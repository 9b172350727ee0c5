"""Where the variables may go, and how large each one is."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.digits import DOUBLE_NOISE

_VAST = 1e3
"""Bounds this many times further apart than max(|x|, 1) stand for infinity."""
_DECADES = 100.0
"""A positive variable that may grow this many times ranges over decades, so its start says more than its bounds."""


def box_of(run: tw.Run) -> tuple[tw.Array, tw.Array]:
    return run.bounds or (np.full(run.n, -math.inf), np.full(run.n, math.inf))


def origin(run: tw.Run) -> tw.Array:
    """The caller's start. Ask before the first move. A run that has earlier data may begin elsewhere."""
    return run.x0 if len(run.known[0]) and not np.array_equal(run.x, run.x0) else run.x


def rows_at(run: tw.Run, x: tw.Array) -> np.ndarray:
    """The indices of the known values at x."""
    return np.flatnonzero((run.known[0] == x).all(axis=1))


def free_variables(run: tw.Run) -> np.ndarray:
    lower, upper = box_of(run)
    return np.flatnonzero(upper - lower > DOUBLE_NOISE * np.abs(run.x))


def inward(run: tw.Run) -> tw.Array:
    """For each variable, the sign of a move away from its nearer bound."""
    lower, upper = box_of(run)
    return np.where(upper - run.x >= run.x - lower, 1.0, -1.0)


def irregular(n: int) -> tw.Array:
    """Numbers in (½, 1] that share no symmetry with f. They are not random, so an exact run needs no seed."""
    return np.asarray(1 - np.arange(1, n + 1) * math.sqrt(2) % 0.5)


@attrs.define
class Scales:
    """The size of each variable, against which its steps are measured. Make it with `Scales.of`."""

    typical: tw.Array = attrs.field(factory=lambda: np.empty(0))
    """The size of a variable that nears 0. At first it is its size at the start, up to 1."""
    widths: tw.Array | None = None
    """How far each variable can move before f clearly changes, if an earlier stage found out."""
    fraction: float = 1.0
    """The fraction of |x| that counts as size. Below 1 where x is mostly an offset, as a timestamp is."""
    most: tw.Array | float = math.inf

    @classmethod
    def of(cls, run: tw.Run) -> "Scales":
        scales = run.shared(cls)
        if not scales.typical.size:
            start = origin(run)
            scales.typical = np.where(start == 0, 1.0, np.minimum(np.abs(start), 1.0))
        return scales

    def follow_bounds(self, run: tw.Run) -> None:
        """Take half the width of a variable's bounds for its size, where they look like a range to be searched."""
        (lower, upper), start = box_of(run), np.abs(run.x0)
        room = upper - lower
        ranged = (
            (room > 0) & (room < _VAST * np.maximum(start, 1)) & ~((lower > 0) & (upper > _DECADES * start))
        )
        self.typical, self.most = (
            np.where(ranged, room / 2, self.typical),
            np.where(ranged, room / 2, math.inf),
        )

    def at(self, x: tw.Array) -> tw.Array:
        return np.asarray(np.minimum(np.maximum(self.fraction * np.abs(x), self.typical), self.most))

    def clip(self, lengths: tw.Array, x: tw.Array, fractions: tuple[float, float]) -> tw.Array:
        """The lengths, kept between two fractions of each variable's size."""
        sizes = self.at(x)
        return np.clip(lengths, fractions[0] * sizes, fractions[1] * sizes)
