"""What the run remembers of recent points, so that no plugin pays twice for one answer."""

import math

import numpy as np

from thalweg._contracts.types import Array

DOUBLE = np.dtype(np.float64)
"""NumPy takes a dtype sooner than the type, which it must look up each time."""
_MOST_POINTS = 64
_MOST_FLOATS = 400_000


class CachedPoint:
    """A read-only point and the answers known there."""

    __slots__ = (
        "binding",
        "blind",
        "draws",
        "estimated",
        "finite",
        "gradient",
        "hessian",
        "square",
        "unprojected",
        "unresolved",
        "value",
        "x",
    )

    def __init__(self, x: Array) -> None:
        self.x = x
        self.square: float = x.dot(x)
        self.finite = math.isfinite(self.square) or all_finite(x)
        self.value: float | None = None
        self.gradient: Array | None = None
        self.unprojected: Array | None = None
        """With bounds, the gradient before its binding components were set to 0."""
        self.hessian: Array | None = None
        self.binding: np.ndarray | None = None
        """The coordinates that sit on a bound which the gradient presses against, if there are any."""
        self.draws: list[float] = []
        """The finite values measured here, in order."""
        self.blind = False
        """The method chose the point before its value was measured, and has not preferred it to another since."""
        self.estimated = False
        """The value is a plugin's estimate, not one measurement."""
        self.unresolved = False
        """The gradient is a difference of values too coarse to resolve it."""


class Memory:
    """The most recently used points, up to a fixed number of floats."""

    def __init__(self, n: int) -> None:
        self._room = max(3, min(_MOST_POINTS, _MOST_FLOATS // n))
        self._cached_points: dict[bytes, CachedPoint] = {}

    def cached(self, x: Array) -> CachedPoint:
        key, cached_points = x.tobytes(), self._cached_points
        cached = cached_points.pop(key, None)
        if cached is None:
            cached = CachedPoint(np.frombuffer(key))
            if len(cached_points) >= self._room:
                del cached_points[next(iter(cached_points))]
        cached_points[key] = cached
        return cached

    def keep(self, cached: CachedPoint) -> None:
        """Make this the point that its point finds, even if it had been forgotten."""
        key = cached.x.base
        assert isinstance(key, bytes)
        self._cached_points.pop(key, None)
        if len(self._cached_points) >= self._room:
            del self._cached_points[next(iter(self._cached_points))]
        self._cached_points[key] = cached

    def forget_gradients(self) -> None:
        for cached in self._cached_points.values():
            cached.gradient = None


def all_finite(array: Array) -> bool:
    # One dot product is several times cheaper than isfinite and all. It overflows for huge entries only.
    return math.isfinite(array.dot(array)) or bool(np.isfinite(array).all())
