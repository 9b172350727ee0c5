"""The problems of Moré, Garbow and Hillstrom that fit a model to a table of data."""

import attrs
import numpy as np

import thalweg as tw

from . import mgh_data as table
from .base import Standard, columns
from .mgh_data import SOLVED


@attrs.define
class Bard(Standard):
    """Bard's rational fit: x₁ + u/(x₂v + x₃w), with u = 1, ..., 15, v = 16 - u and w = min(u, v)."""

    name = "bard"
    n = 3
    _start = (1.0, 1.0, 1.0)
    minimum, minimizers = SOLVED["bard"]
    _u = np.arange(1.0, 16)
    _vw = columns(16 - _u, np.minimum(_u, 16 - _u))

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.asarray(table.BARD - x[0] - self._u / (self._vw @ x[1:]))

    def jacobian(self, x: tw.Array) -> tw.Array:
        return columns(-1, *(self._vw.T * self._u / (self._vw @ x[1:]) ** 2))


@attrs.define
class GaussianFit(Standard):
    """A fit of x₁exp(-x₂(t - x₃)²/2) to the normal density, rounded to four places."""

    name = "gaussian"
    n = 3
    _start = (0.4, 1.0, 0.0)
    _factors = (1,)
    minimum, minimizers = SOLVED["gaussian"]
    _t = (8 - np.arange(1, 16)) / 2

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.asarray(x[0] * np.exp(-x[1] / 2 * (self._t - x[2]) ** 2) - table.GAUSSIAN)

    def jacobian(self, x: tw.Array) -> tw.Array:
        gap = self._t - x[2]
        bell = np.exp(-x[1] / 2 * gap**2)
        return columns(bell, -x[0] * bell * gap**2 / 2, x[0] * x[1] * bell * gap)


@attrs.define
class Meyer(Standard):
    """Meyer's badly scaled fit of x₁exp(x₂/(t + x₃)) to the resistance of a thermistor."""

    name = "meyer"
    n = 3
    _start = (0.02, 4000.0, 250.0)
    _factors = (1, 10)
    minimum, minimizers = SOLVED["meyer"]
    _t = 45 + 5 * np.arange(1.0, 17)

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.asarray(x[0] * np.exp(x[1] / (self._t + x[2])) - table.MEYER)

    def jacobian(self, x: tw.Array) -> tw.Array:
        below = self._t + x[2]
        growth = np.exp(x[1] / below)
        return columns(growth, x[0] * growth / below, -x[0] * x[1] * growth / below**2)


@attrs.define
class KowalikOsborne(Standard):
    """Kowalik and Osborne's fit of x₁(u² + ux₂)/(u² + ux₃ + x₄) to the rate of an enzyme reaction."""

    name = "kowalik-osborne"
    n = 4
    _start = (0.25, 0.39, 0.415, 0.39)
    minimum, minimizers = SOLVED["kowalik-osborne"]

    def residuals(self, x: tw.Array) -> tw.Array:
        u = table.KOWALIK_U
        return np.asarray(table.KOWALIK_Y - x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3]))

    def jacobian(self, x: tw.Array) -> tw.Array:
        u = table.KOWALIK_U
        below = u * (u + x[2]) + x[3]
        ratio = u * (u + x[1]) / below
        return columns(-ratio, -x[0] * u / below, x[0] * ratio * u / below, x[0] * ratio / below)


@attrs.define
class Osborne1(Standard):
    """Osborne's fit of x₁ + x₂exp(-tx₄) + x₃exp(-tx₅), at t = 0, 10, ..., 320."""

    name = "osborne-1"
    n = 5
    _start = (0.5, 1.5, -1.0, 0.01, 0.02)
    _factors = (1,)
    minimum, minimizers = SOLVED["osborne-1"]
    _t = 10 * np.arange(33.0)

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.asarray(table.OSBORNE_1 - x[0] - x[1:3] @ np.exp(-x[3:, None] * self._t))

    def jacobian(self, x: tw.Array) -> tw.Array:
        t = self._t
        u, v = np.exp(-x[3:, None] * t)
        return columns(-1, -u, -v, t * x[1] * u, t * x[2] * v)


@attrs.define
class Osborne2(Standard):
    """Osborne's fit of an exponential and three bells, at t = 0, 0.1, ..., 6.4."""

    name = "osborne-2"
    n = 11
    _start = (1.3, 0.65, 0.65, 0.7, 0.6, 3.0, 5.0, 7.0, 2.0, 4.5, 5.5)
    _factors = (1,)
    minimum, minimizers = SOLVED["osborne-2"]
    _t = np.arange(65) / 10

    def residuals(self, x: tw.Array) -> tw.Array:
        bells = np.exp(-x[5:8, None] * (self._t - x[8:, None]) ** 2)
        return np.asarray(table.OSBORNE_2 - x[0] * np.exp(-x[4] * self._t) - x[1:4] @ bells)

    def jacobian(self, x: tw.Array) -> tw.Array:
        gaps = self._t - x[8:, None]
        decay, bells = np.exp(-x[4] * self._t), np.exp(-x[5:8, None] * gaps**2)
        moments = x[1:4, None] * bells * gaps
        return columns(
            -decay, *-bells, x[0] * self._t * decay, *(moments * gaps), *(-2 * x[5:8, None] * moments)
        )
