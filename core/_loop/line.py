"""The objective along one ray, as a step plugin sees it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from thalweg._contracts.types import Array
from thalweg._loop.memory import CachedPoint
from thalweg._loop.run import Run

_MOST_FLOATS = 400_000


class Line:
    """φ(t) = f(x + t·direction). With bounds, the ray bends along them: it is projected onto the box."""

    __slots__ = ("_best", "_spots", "direction", "run", "scaled", "x")

    def __init__(self, run: Run, direction: Array, scaled: bool) -> None:
        self.run = run
        self.x = run.x
        self.direction = direction
        self.scaled = scaled
        """Whether t = 1 is the natural first trial."""
        self._spots = {0.0: run._here}
        self._best = (0.0, run._here)

    def point(self, t: float) -> Array:
        """The point at t, read-only."""
        return self._spot(t).x

    def through(self, t: float, point: ArrayLike) -> float:
        """Make t stand for exactly this point, which x + t·direction would miss by rounding. Returns t."""
        if t:
            self._spots[t] = self.run._spot(point)
        return t

    def value(self, t: float, *, fresh: bool = False) -> float:
        """φ(t)."""
        spot = self._spots.get(t) or self._spot(t)
        value = self.run._value(spot, fresh)
        best = self._best[1].value
        if best is not None and value < best:
            self._best = (t, spot)
        return value

    def slope(self, t: float) -> float:
        """φ'(t), from the gradient there."""
        run = self.run
        gradient = run._gradient(self._spots.get(t) or self._spot(t))
        return float(gradient.dot(self.direction if run.bounds is None else self._heading(t)))

    def curvature(self, t: float) -> float:
        """φ''(t), from the Hessian if the oracle has one, and else by a difference along the line."""
        run, heading = self.run, self._heading(t)
        if "hessian" in run.offers or run.n == 1:
            return float(heading @ run.hessian(self.point(t)) @ heading)
        h = run._differences.along(self.point(t), self.direction)
        if "gradient" in run.offers:
            return (self.slope(t + h) - self.slope(t)) / h
        h *= 20  # Second differences of values divide by h², so they need a wider interval.
        return (self.value(t + h) - 2 * self.value(t) + self.value(t - h)) / h / h

    def compare(self, s: float, t: float, *, fresh: bool = False) -> int:
        """The sign of φ(s) - φ(t)."""
        sign = self.run._compare(self._spot(s), self._spot(t), fresh)
        better, worse = (s, t) if sign < 0 else (t, s)
        if sign and worse == self._best[0]:
            self._best = (better, self._spot(better))
        return sign

    @property
    def max_step(self) -> float:
        """The t beyond which the bounds let the point move no further: inf if there is none."""
        if self.run.bounds is None:
            return math.inf
        moving = self.direction != 0
        ends = np.where(self.direction > 0, self.run.bounds[1], self.run.bounds[0])
        # A hair more than the quotient, so that rounding cannot leave the point short of the bound.
        return float(((ends - self.x)[moving] / self.direction[moving]).max(initial=0.0)) * (1 + 1e-15)

    def _spot(self, t: float) -> CachedPoint:
        spots = self._spots
        spot = spots.get(t)
        if spot is None:
            if len(spots) > 3 and len(spots) * self.run.n > _MOST_FLOATS:
                del spots[list(spots)[1]]
            spot = spots[t] = self.run._spot(self.x + (self.direction if t == 1 else t * self.direction))
        return spot

    def _heading(self, t: float) -> Array:
        """The direction, less the coordinates that the bounds have stopped before t."""
        if self.run.bounds is None or t == 0:
            return self.direction
        lower, upper = self.run.bounds
        point, ahead = self.point(t), self.direction * t
        return np.where(
            ((point <= lower) & (ahead < 0)) | ((point >= upper) & (ahead > 0)), 0.0, self.direction
        )
