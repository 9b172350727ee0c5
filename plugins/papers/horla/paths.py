"""The function of one variable that a search sees: f itself, f through a sine, or f along a line."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS

_FAR = 1e21
"""Ten times the distance at which the loop calls a run unbounded."""


class Path:
    """φ(u) = f(u), for a problem in one variable."""

    is_ray = False

    def __init__(self, run: tw.Run) -> None:
        self.run = run
        self.start = float(run.x[0])
        self.lower, self.upper = (float(side[0]) for side in run.bounds or ([-math.inf], [math.inf]))
        self.unit = min(max(1.0, abs(self.start) / 10), (self.upper - self.lower) / 4)
        """The size of a first trial step."""
        boxed = math.isfinite(self.lower) and math.isfinite(self.upper)
        self.far = math.inf if boxed else _FAR * max(1.0, abs(self.start))
        """A function that still falls at this distance is taken to be unbounded."""

    def point(self, u: float) -> tw.Array:
        return np.array([u])

    def value(self, u: float) -> float:
        """φ(u), with NaN as inf, so that it loses every comparison."""
        value = self.run.value(self.point(u))
        return value if value == value else math.inf

    def compare(self, u: float, v: float) -> int:
        return self.run.compare(self.point(u), self.point(v))

    def slope(self, u: float) -> float:
        return float(self.run.gradient(self.point(u))[0])

    def curvature(self, u: float) -> float:
        return float(self.run.hessian(self.point(u))[0, 0])

    def clip(self, u: float) -> float:
        return min(max(u, self.lower), self.upper)

    def size(self, u: float) -> float:
        """What a relative tolerance at u is a fraction of."""
        return abs(u) + min(1.0, self.unit)


class SinePath(Path):
    """φ(u) = f(c + a·sin u), where c ± a are the bounds: every real u is feasible."""

    def __init__(self, run: tw.Run) -> None:
        super().__init__(run)
        self._center, self._radius = (self.lower + self.upper) / 2, (self.upper - self.lower) / 2
        fraction = (self.start - self._center) / self._radius if self._radius else 0.0
        self.start = math.asin(min(max(fraction, -1.0), 1.0))
        self.lower, self.upper, self.unit = -math.inf, math.inf, 0.5

    def point(self, u: float) -> tw.Array:
        return np.array([self._center + self._radius * math.sin(u)])

    def slope(self, u: float) -> float:
        return super().slope(u) * self._radius * math.cos(u)

    def curvature(self, u: float) -> float:
        bend = super().curvature(u) * (self._radius * math.cos(u)) ** 2
        return bend - super().slope(u) * self._radius * math.sin(u)


class HalfLine(Path):
    """φ(u) = f(x + side·u·direction) for u ≥ 0."""

    is_ray = True

    def __init__(self, line: tw.Line, side: float) -> None:
        self.run, self._line, self._side = line.run, line, side
        self.start = self.lower = 0.0
        self.upper = line.max_step
        step = 1 / float(np.abs(line.direction).max())
        self.unit = min(1.0 if line.scaled else abs(line.run.step_length) or step, self.upper)
        self.far = _FAR * max(1.0, float(np.abs(line.x).max())) * step

    def point(self, u: float) -> tw.Array:
        return self._line.point(self._side * u)

    def value(self, u: float) -> float:
        value = self._line.value(self._side * u)
        return value if value == value else math.inf

    def compare(self, u: float, v: float) -> int:
        return self._line.compare(self._side * u, self._side * v)

    def slope(self, u: float) -> float:
        return self._side * self._line.slope(self._inside(u))

    def curvature(self, u: float) -> float:
        return self._line.curvature(self._inside(u))

    def size(self, u: float) -> float:
        return abs(u) or EPS * self.unit

    def _inside(self, u: float) -> float:
        """At the ray's end the line has stopped, and its derivatives are 0. Those just before it count."""
        return self._side * min(u, self.upper * (1 - 1e-9))
