"""The problems of Moré, Garbow and Hillstrom that have a fixed size and no table of data."""

import math

import attrs
import numpy as np

import thalweg as tw

from .base import Standard, columns
from .mgh_data import SOLVED


@attrs.define
class FreudensteinRoth(Standard):
    """Freudenstein and Roth's two cubics. The standard start leads to a local minimum, 48.9842."""

    name = "freudenstein-roth"
    n = 2
    _start = (0.5, -2.0)
    minimum = 0.0
    minimizers = ((5.0, 4.0),)

    def residuals(self, x: tw.Array) -> tw.Array:
        a, b = x.tolist()
        return np.array([a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b])

    def jacobian(self, x: tw.Array) -> tw.Array:
        b = x[1]
        return np.array([[1, (10 - 3 * b) * b - 2], [1, (3 * b + 2) * b - 14]])


@attrs.define
class PowellBadlyScaled(Standard):
    """Powell's badly scaled function: r = (10⁴x₁x₂ - 1, exp(-x₁) + exp(-x₂) - 1.0001)."""

    name = "powell-badly-scaled"
    n = 2
    _start = (0.0, 1.0)
    _factors = (1, 10)
    minimum, minimizers = SOLVED["powell-badly-scaled"]

    def residuals(self, x: tw.Array) -> tw.Array:
        a, b = x.tolist()
        return np.array([1e4 * a * b - 1, np.expm1(-a) + np.exp(-b) - 1e-4])

    def jacobian(self, x: tw.Array) -> tw.Array:
        return np.array([1e4 * x[::-1], -np.exp(-x)])


@attrs.define
class Beale(Standard):
    """Beale's function: rᵢ = yᵢ - x₁(1 - x₂ⁱ), with y = (1.5, 2.25, 2.625)."""

    name = "beale"
    n = 2
    _start = (1.0, 1.0)
    _factors = (1,)
    minimum = 0.0
    minimizers = ((3.0, 0.5),)

    def residuals(self, x: tw.Array) -> tw.Array:
        a, b = x.tolist()
        return np.array([1.5 - a * (1 - b), 2.25 - a * (1 - b * b), 2.625 - a * (1 - b * b * b)])

    def jacobian(self, x: tw.Array) -> tw.Array:
        a, b = x
        return np.array([[b - 1, a], [b * b - 1, 2 * a * b], [b**3 - 1, 3 * a * b * b]])


@attrs.define
class JennrichSampson(Standard):
    """Jennrich and Sampson's function: rᵢ = 2 + 2i - exp(ix₁) - exp(ix₂), for i up to 10."""

    name = "jennrich-sampson"
    n = 2
    _start = (0.3, 0.4)
    _factors = (1,)
    minimum, minimizers = SOLVED["jennrich-sampson"]
    _i = np.arange(1.0, 11)
    _y = 2 + 2 * _i

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.asarray(self._y - np.exp(self._i * x[0]) - np.exp(self._i * x[1]))

    def jacobian(self, x: tw.Array) -> tw.Array:
        return np.asarray(-self._i[:, None] * np.exp(np.outer(self._i, x)))


@attrs.define
class HelicalValley(Standard):
    """Fletcher and Powell's valley, which winds round the x₃ axis. It has a step where x₁ = 0 and x₂ < 0."""

    name = "helical-valley"
    n = 3
    _start = (-1.0, 0.0, 0.0)
    minimum = 0.0
    minimizers = ((1.0, 0.0, 0.0),)

    def residuals(self, x: tw.Array) -> tw.Array:
        a, b, c = x.tolist()
        turns = math.atan2(b, a) / math.tau
        if turns < -0.25:
            turns += 1
        return np.array([10 * (c - 10 * turns), 10 * (math.hypot(a, b) - 1), c])

    def jacobian(self, x: tw.Array) -> tw.Array:
        a, b, _ = x
        radius = np.hypot(a, b)
        twist = 100 / (math.tau * radius**2)
        return np.array([[twist * b, -twist * a, 10], [10 * a / radius, 10 * b / radius, 0], [0, 0, 1]])


@attrs.define
class Gulf(Standard):
    """The Gulf research function: r = exp(-|y - x₂|^x₃ / x₁) - t, at t = 0.01, ..., 0.99."""

    name = "gulf"
    n = 3
    _start = (5.0, 2.5, 0.15)
    _factors = (1,)
    minimum = 0.0
    minimizers = ((50.0, 25.0, 1.5),)
    _t = np.arange(1, 100) / 100
    _y = 25 + (-50 * np.log(_t)) ** (2 / 3)

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.asarray(np.exp(np.abs(self._y - x[1]) ** x[2] / -x[0]) - self._t)

    def jacobian(self, x: tw.Array) -> tw.Array:
        gap = self._y - x[1]
        gap[gap == 0] = 1e-300  # Gives the limit at a data point, in place of 0/0.
        power = np.abs(gap) ** x[2] / x[0]
        slope = power * np.exp(-power)
        return columns(slope / x[0], slope * x[2] / gap, -slope * np.log(np.abs(gap)))


@attrs.define
class Box3d(Standard):
    """Box's fit of two exponentials at t = 0.1, ..., 1. It is also 0 on the line x₁ = x₂, x₃ = 0."""

    name = "box-3d"
    n = 3
    _start = (0.0, 10.0, 20.0)
    _factors = (1,)
    minimum = 0.0
    minimizers = (
        (1.0, 10.0, 1.0),
        (10.0, 1.0, -1.0),
    )
    _t = np.arange(1, 11) / 10
    _y = np.exp(-_t) - np.exp(-10 * _t)

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.asarray(np.exp(-x[0] * self._t) - np.exp(-x[1] * self._t) - x[2] * self._y)

    def jacobian(self, x: tw.Array) -> tw.Array:
        t = self._t
        return columns(-t * np.exp(-x[0] * t), t * np.exp(-x[1] * t), -self._y)


@attrs.define
class BrownDennis(Standard):
    """Brown and Dennis's function: r = (x₁ + tx₂ - exp t)² + (x₃ + x₄ sin t - cos t)², t = 0.2, ..., 4."""

    name = "brown-dennis"
    n = 4
    _start = (25.0, 5.0, -5.0, -1.0)
    minimum, minimizers = SOLVED["brown-dennis"]
    _t = np.arange(1, 21) / 5
    _first, _second = columns(1, _t), columns(1, np.sin(_t))
    _exp, _cos = np.exp(_t), np.cos(_t)

    def residuals(self, x: tw.Array) -> tw.Array:
        u, v = self._first @ x[:2] - self._exp, self._second @ x[2:] - self._cos
        return np.asarray(u * u + v * v)

    def jacobian(self, x: tw.Array) -> tw.Array:
        u, v = self._first @ x[:2] - self._exp, self._second @ x[2:] - self._cos
        return np.hstack([2 * u[:, None] * self._first, 2 * v[:, None] * self._second])


@attrs.define
class BiggsExp6(Standard):
    """Biggs's fit of three exponentials at t = 0.1, ..., 1.3.

    Many methods go from the standard start to a stationary point where f = 5.65565e-3.
    """

    name = "biggs-exp6"
    n = 6
    _start = (1.0, 2.0, 1.0, 1.0, 1.0, 1.0)
    _factors = (1,)
    minimum = 0.0
    minimizers = ((1.0, 10.0, 1.0, 5.0, 4.0, 3.0),)
    _t = np.arange(1, 14) / 10
    _y = np.exp(-_t) - 5 * np.exp(-10 * _t) + 3 * np.exp(-4 * _t)

    def residuals(self, x: tw.Array) -> tw.Array:
        a, b, c, d, e, f = x.tolist()
        return np.asarray(np.dot((c, -d, f), np.exp(np.multiply.outer((-a, -b, -e), self._t))) - self._y)

    def jacobian(self, x: tw.Array) -> tw.Array:
        t = self._t
        u, v, w = np.exp(-np.outer(x[[0, 1, 4]], t))
        return columns(-t * x[2] * u, t * x[3] * v, u, -v, -t * x[5] * w, w)
