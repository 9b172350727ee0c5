"""Derivatives and their signs by differences, inside the bounds and away from NaN."""

import math
from collections.abc import Callable

import numpy as np

from thalweg._contracts.types import Array

_EPS = float(np.finfo(float).eps)
_FORWARD = _EPS**0.5
_CENTRAL = _EPS ** (1 / 3)
_SECOND = _EPS**0.25
_SIGN = 1e-6
_WIDEST = 0.1
_WIDEN = 30.0
_VISIBLE = 100 * _EPS
"""A change smaller than this fraction of the value is mostly rounding."""

Value = Callable[[Array], float]


class Differences:
    """Chooses the intervals. Each is relative to the coordinate, or to its start when that is larger."""

    def __init__(self, x0: Array, bounds: tuple[Array, Array] | None) -> None:
        self.central = False
        """Forward differences cost half as much, so they serve until a step fails."""
        self._typical = np.minimum(np.abs(x0), 1.0)
        self._typical[x0 == 0] = 1.0
        self._lower: Array = bounds[0] if bounds else np.full(x0.size, -np.inf)
        self._upper: Array = bounds[1] if bounds else np.full(x0.size, np.inf)

    def _scale(self, x: Array) -> Array:
        sizes: Array = np.maximum(np.abs(x), self._typical)
        return sizes

    def _is_fixed(self, x: Array, i: int) -> bool:
        return bool(self._upper[i] - self._lower[i] <= _VISIBLE * abs(x[i]))

    def _shifted(self, x: Array, i: int, h: float) -> Array:
        moved = x.copy()
        moved[i] = min(max(x[i] + h, self._lower[i]), self._upper[i])
        moved.setflags(write=False)
        return moved

    def _widths(self, x: Array, i: int, first: float) -> list[float]:
        """The intervals to try for one coordinate, widening until rounding no longer hides the change."""
        size, room = abs(x[i]), (self._upper[i] - self._lower[i]) / 2
        widths = [min(first * max(size, self._typical[i]), room)]
        while widths[-1] * _WIDEN <= min(_WIDEST * max(size, 1.0), room) and room > 0:
            widths.append(widths[-1] * _WIDEN)
        return widths

    def gradient(self, value: Value, x: Array, fx: float) -> tuple[Array, bool]:
        """The gradient, and whether the values were too coarse to resolve it."""
        gradient, unresolved = np.full(x.size, math.nan), False
        if not math.isfinite(fx):
            return gradient, False
        for i, scale in enumerate(self._scale(x)):
            if not self.central and (ahead := self._sample(value, x, fx, i, _FORWARD * scale)):
                offset, change = ahead
                if abs(change) > _VISIBLE * abs(fx):
                    gradient[i] = change / offset
                    continue
            gradient[i], coarse = self._partial(value, x, fx, i)
            unresolved |= coarse
        return gradient, unresolved

    def _sample(self, value: Value, x: Array, fx: float, i: int, h: float) -> tuple[float, float] | None:
        """The true offset and the change in f, or None where a bound or a NaN is in the way."""
        moved = self._shifted(x, i, h)
        offset = moved[i] - x[i]
        if offset == 0 or abs(offset) < 0.9 * abs(h):
            return None
        change = value(moved) - fx
        return (offset, change) if math.isfinite(change) else None

    def _partial(self, value: Value, x: Array, fx: float, i: int) -> tuple[float, bool]:
        """The slope of the parabola through x and two more points: one each side, where there is room."""
        if self._is_fixed(x, i):
            return 0.0, False
        slope, hidden = math.nan, False
        for h in self._widths(x, i, _CENTRAL):
            samples: list[tuple[float, float]] = []
            for fraction in (1, -1, 0.5, -0.5):
                if len(samples) < 2 and (sample := self._sample(value, x, fx, i, fraction * h)):
                    samples.append(sample)
            if len(samples) < 2:
                return (samples[0][1] / samples[0][0] if samples else slope), False
            (a, fa), (b, fb) = samples
            slope, change = (fa / a * b - fb / b * a) / (b - a), max(abs(fa), abs(fb))
            if change > _VISIBLE * abs(fx):
                # From no change at all to a large one: the values come in steps far above a double's.
                return slope, hidden and change > 1e4 * _VISIBLE * abs(fx)
            hidden = change == 0
        return slope, False

    def hessian_from_gradients(self, gradient: Callable[[Array], Array], x: Array) -> Array:
        here, columns = gradient(x), np.zeros((x.size, x.size))
        for i, h in enumerate(_FORWARD * self._scale(x)):
            moved = self._shifted(x, i, h if self._upper[i] - x[i] >= min(h, x[i] - self._lower[i]) else -h)
            if moved[i] != x[i]:
                columns[:, i] = (gradient(moved) - here) / (moved[i] - x[i])
        return (columns + columns.T) / 2

    def hessian_from_values(self, value: Value, x: Array) -> Array:
        h = np.minimum(_SECOND * self._scale(x), (self._upper - self._lower) / 2)
        centre = np.clip(x, self._lower + h, self._upper - h)
        free = [i for i in range(x.size) if h[i] > 0]

        def bend(*axes: int) -> float:
            ahead = behind = centre
            for i in axes:
                ahead, behind = self._shifted(ahead, i, h[i]), self._shifted(behind, i, -h[i])
            return value(ahead) + value(behind) - 2 * middle

        middle, hessian = value(centre), np.zeros((x.size, x.size))
        single = {i: bend(i) for i in free}
        for k, i in enumerate(free):
            hessian[i, i] = single[i] / h[i] ** 2
            for j in free[:k]:
                hessian[i, j] = hessian[j, i] = (bend(i, j) - single[i] - single[j]) / (2 * h[i] * h[j])
        return hessian

    def partial_sign(self, compare: Callable[[Array, Array], int], x: Array, i: int) -> int:
        if self._is_fixed(x, i):
            return 0
        for h in self._widths(x, i, _SIGN):
            if sign := compare(self._shifted(x, i, h), self._shifted(x, i, -h)):
                return sign
        return 0

    def along(self, x: Array, direction: Array) -> float:
        """An interval in t for central differences along x + t·direction."""
        return float(_CENTRAL / np.max(np.abs(direction) / self._scale(x)))
