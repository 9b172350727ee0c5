"""Horla's functions of one variable."""

import math

import attrs
import numpy as np

import thalweg as tw

from .base import Formula, Points, query

Jet = tuple[float, float, float]
_GRID = tuple((t,) for t in np.linspace(-10, 10, 100).tolist())


class Scalar(Formula):
    """A function of one variable."""

    n = 1

    def jet(self, t: float) -> Jet:
        """f(t), f'(t) and f''(t). `t` is a NumPy scalar, so overflow does not raise."""
        raise NotImplementedError

    @query
    def value(self, x: tw.Array) -> float:
        return float(self.jet(x[0])[0])

    @query
    def gradient(self, x: tw.Array) -> tw.Array:
        return np.array([self.jet(x[0])[1]])

    @query
    def hessian(self, x: tw.Array) -> tw.Array:
        return np.array([[self.jet(x[0])[2]]])


def _cubic(a: float, t: float) -> Jet:
    return ((a * t + 6) * t + 3) * t - 1, (3 * a * t + 12) * t + 3, 6 * a * t + 12


def _cubic_minimizer(a: float) -> float:
    """The root of 3at² + 12t + 3 where the cubic is convex, in the form that does not cancel."""
    return -1 / (2 + math.sqrt(4 - a))


@attrs.define
class HorlaQuintic(Scalar):
    """Horla's example for interval methods: 2x⁵ + 3x⁴ - x³/2 + x² - 10x on [0, 2].

    The paper gives no start, so the midpoint stands in. Outside the bounds f is unbounded below.
    """

    name = "horla-quintic"
    starts = ((1.0,),)
    bounds = ((0.0, 2.0),)
    minimum = -5.74101283972488
    minimizers = ((0.7789245760398595,),)

    def jet(self, t: float) -> Jet:
        return (
            ((((2 * t + 3) * t - 0.5) * t + 1) * t - 10) * t,
            (((10 * t + 12) * t - 1.5) * t + 2) * t - 10,
            ((40 * t + 36) * t - 3) * t + 2,
        )


@attrs.define
class HorlaExponential(Scalar):
    """Horla's example for Newton's method: x³ + 10x² + 20x + exp(-x)."""

    name = "horla-exponential"
    starts = ((1.0,),)
    minimum = -8.284094388938376
    minimizers = ((-1.016878735136765,),)

    def jet(self, t: float) -> Jet:
        e = np.exp(-t)
        return ((t + 10) * t + 20) * t + e, (3 * t + 20) * t + 20 - e, 6 * t + 20 + e


@attrs.define
class HorlaCubic(Scalar):
    """Horla's cubic ax³ + 6x² + 3x - 1. It is unbounded below: `minimum` is the local one.

    a: the leading coefficient, under 4 so that a local minimum exists; 1/6 is the paper's main case.
    The starts are the paper's 100 evenly spaced points of [-10, 10].
    """

    name = "horla-cubic"
    a: float = attrs.field(default=1 / 6)
    starts = _GRID

    @a.validator
    def _has_a_minimum(self, _: object, a: object) -> None:
        if not isinstance(a, int | float) or not -math.inf < a < 4:
            raise tw.ConfigError(
                f"horla-cubic: a must be a number under 4 for a minimum to exist, not {a!r}."
            )

    @property
    def minimum(self) -> float:
        return self.jet(_cubic_minimizer(self.a))[0]

    @property
    def minimizers(self) -> Points:
        return ((_cubic_minimizer(self.a),),)

    def jet(self, t: float) -> Jet:
        return _cubic(self.a, t)


class _Spliced(Scalar):
    """The cubic with a = 1/6 left of zero, and exp(x) + x + offset from zero on."""

    starts = _GRID
    minimum = _cubic(1 / 6, _cubic_minimizer(1 / 6))[0]
    minimizers = ((_cubic_minimizer(1 / 6),),)
    _offset: float

    def jet(self, t: float) -> Jet:
        if t < 0:
            return _cubic(1 / 6, t)
        e = np.exp(t)
        return e + t + self._offset, e + 1, e


@attrs.define
class HorlaKink(_Spliced):
    """Horla's cubic with a kink: x³/6 + 6x² + 3x - 1 for x < 0, else exp(x) + x - 1.9016.

    At zero the slope falls from 3 to 2, and the printed constant leaves a small step of 0.0984 as well.
    It is unbounded below: `minimum` is the local one.
    """

    name = "horla-kink"
    _offset = -1.9016


@attrs.define
class HorlaJump(_Spliced):
    """Horla's cubic with a step of 2 at zero: x³/6 + 6x² + 3x - 1 for x < 0, else exp(x) + x.

    It is unbounded below: `minimum` is the local one.
    """

    name = "horla-jump"
    _offset = 0.0
