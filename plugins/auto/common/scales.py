"""Where the variables may go, and how large each one is."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.digits import DOUBLE_NOISE


def box_of(run: tw.Run) -> tuple[tw.Array, tw.Array]:
    return run.bounds or (np.full(run.n, -math.inf), np.full(run.n, math.inf))


def origin(run: tw.Run) -> tw.Array:
    """The caller's start. Ask before the first move. A resumed run that begins again has left it behind."""
    points = run.known[0]
    return points[0] if len(points) else run.x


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

    @classmethod
    def of(cls, run: tw.Run) -> "Scales":
        scales = run.shared(cls)
        if not scales.typical.size:
            start = origin(run)
            scales.typical = np.where(start == 0, 1.0, np.minimum(np.abs(start), 1.0))
        return scales

    def at(self, x: tw.Array) -> tw.Array:
        return np.asarray(np.maximum(self.fraction * np.abs(x), self.typical))

    def clip(self, lengths: tw.Array, x: tw.Array, fractions: tuple[float, float]) -> tw.Array:
        """The lengths, kept between two fractions of each variable's size."""
        sizes = self.at(x)
        return np.clip(lengths, fractions[0] * sizes, fractions[1] * sizes)
