"""The objective along one ray, as a step plugin sees it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from thalweg._contracts.types import Array
from thalweg._loop.evaluator import Evaluator
from thalweg._loop.memory import CachedPoint
from thalweg._loop.run import Run

_MOST_FLOATS = 400_000
"""A long search in many variables forgets its oldest points beyond this, which is about 3 MB."""


class Ray:
    """The points that a step has looked at along one direction, and the best of them."""

    __slots__ = ("_seen", "best", "direction", "evaluator", "x")

    def __init__(self, evaluator: Evaluator, direction: Array) -> None:
        self.evaluator, self.x, self.direction = evaluator, evaluator.here.x, direction
        self._seen = {0.0: evaluator.here}
        self.best = (0.0, evaluator.here)

    def at(self, t: float) -> CachedPoint:
        seen = self._seen
        cached = seen.get(t)
        if cached is None:
            if len(seen) > 3 and len(seen) * self.x.size > _MOST_FLOATS:
                del seen[list(seen)[1]]
            cached = seen[t] = self.evaluator.cached(
                self.x + (self.direction if t == 1 else t * self.direction)
            )
        return cached

    def pin(self, t: float, point: ArrayLike) -> None:
        self._seen[t] = self.evaluator.cached(point)


class Line:
    """φ(t) = f(x + t·direction). With bounds, the ray bends along them: it is projected onto the box."""

    __slots__ = ("_ray", "direction", "run", "scaled", "x")

    def __init__(self, run: Run, ray: Ray, scaled: bool) -> None:
        self._ray = ray
        self.run = run
        """The run that this step belongs to."""
        self.x = ray.x
        """The point at t = 0."""
        self.direction = ray.direction
        """The search direction, with 0 for each variable that a bound blocks."""
        self.scaled = scaled
        """Whether t = 1 is the natural first trial."""

    def point(self, t: float) -> Array:
        """The point at t, read-only."""
        return self._ray.at(t).x

    def through(self, t: float, point: ArrayLike) -> float:
        """Make t stand for exactly this point, which x + t·direction would miss by rounding. Returns t."""
        if t:
            self._ray.pin(t, point)
        return t

    def value(self, t: float, *, fresh: bool = False) -> float:
        """φ(t)."""
        ray = self._ray
        cached = ray.at(t)
        value = ray.evaluator.value(cached, fresh)
        best = ray.best[1].value
        if best is not None and value < best:
            ray.best = (t, cached)
        return value

    def slope(self, t: float) -> float:
        """φ'(t), from the gradient there."""
        gradient = self._ray.evaluator.gradient(self._ray.at(t))
        return float(gradient.dot(self.direction if self.run.bounds is None else self._heading(t)))

    def curvature(self, t: float) -> float:
        """φ''(t), from the Hessian if the oracle has one, and else by a difference along the line."""
        run, heading = self.run, self._heading(t)
        if "hessian" in run.offers or run.n == 1:
            return float(heading @ run.hessian(self.point(t)) @ heading)
        h = self._ray.evaluator.differences.along(self.point(t), self.direction)
        if "gradient" in run.offers:
            return (self.slope(t + h) - self.slope(t)) / h
        h *= 20  # Second differences of values divide by h², so they need a wider interval.
        return (self.value(t + h) - 2 * self.value(t) + self.value(t - h)) / h / h

    def compare(self, s: float, t: float, *, fresh: bool = False) -> int:
        """The sign of φ(s) - φ(t)."""
        ray = self._ray
        sign = ray.evaluator.compare(ray.at(s), ray.at(t), fresh)
        better, worse = (s, t) if sign < 0 else (t, s)
        if sign and worse == ray.best[0]:
            ray.best = (better, ray.at(better))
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

    def _heading(self, t: float) -> Array:
        """The direction, less the coordinates that the bounds have stopped before t."""
        if self.run.bounds is None or t == 0:
            return self.direction
        lower, upper = self.run.bounds
        point, ahead = self.point(t), self.direction * t
        return np.where(
            ((point <= lower) & (ahead < 0)) | ((point >= upper) & (ahead > 0)), 0.0, self.direction
        )
