"""The functions that Vrahatis, Androulakis and Manoussakis add to those of the standard collection."""

import math

import attrs
import numpy as np

import thalweg as tw

from .base import Formula, Points, SumOfSquares, query, repeat, size


@attrs.define
class Sphere(Formula):
    """The separable quadratic Σ xᵢ² - r.

    n: the number of variables. r: the depth of the minimum. The defaults are those of Vrahatis's Table I,
    whose starts are repeated or cut to fit other sizes.
    """

    name = "sphere"
    n: int = size(4)
    r: float = attrs.field(default=100.0)

    @r.validator
    def _finite(self, _: object, r: object) -> None:
        if not isinstance(r, int | float) or not math.isfinite(r):
            raise tw.ConfigError(f"sphere: r must be a finite number, not {r!r}.")

    @property
    def starts(self) -> Points:
        table: Points = [
            (-1, 1, 1, -1),
            (10, 20, 30, 40),
            (-20, 40, -60, 80),
            (-50, -25),
            (80, -80, -80, 80),
            (99.99,),
        ]
        return tuple(repeat(row, self.n) for row in table)

    @property
    def minimum(self) -> float:
        return 0.0 - self.r

    @property
    def minimizers(self) -> Points:
        return ((0.0,) * self.n,)

    @query
    def value(self, x: tw.Array) -> float:
        return float(x @ x - self.r)

    @query
    def gradient(self, x: tw.Array) -> tw.Array:
        return 2 * x

    @query
    def hessian(self, x: tw.Array) -> tw.Array:
        return 2 * np.eye(self.n)


@attrs.define
class WeberWerner(SumOfSquares):
    """Weber and Werner's singular system, squared.

    r = (x₁² - 2x₁ + x₂³/3 + 2/3, x₁³ - x₁x₂ - 2x₁ + x₂²/2 + 3/2). The Jacobian has rank 1 at (1, 1).
    """

    name = "weber-werner"
    n = 2
    starts = ((2.0, -1.0), (-1.0, 1.0), (1.1, 1.1), (-1.0, -1.0), (2.0, 0.0), (-1000.0, 1.1))
    minimum = 0.0
    minimizers = ((1.0, 1.0),)

    def residuals(self, x: tw.Array) -> tw.Array:
        a, b = x
        return np.array([a * a - 2 * a + (b**3 + 2) / 3, a**3 - a * b - 2 * a + (b * b + 3) / 2])

    def jacobian(self, x: tw.Array) -> tw.Array:
        a, b = x
        return np.array([[2 * a - 2, b * b], [3 * a * a - b - 2, b - a]])


@attrs.define
class Kearfott(SumOfSquares):
    """Kearfott's function, with four minimizers: (x₁² + x₂² - 2)² + (x₁² - x₂² - 1)²."""

    name = "kearfott"
    n = 2
    starts = ((1.0, 1.0), (1.2, 0.6), (1.0, 0.5), (-1.0, -1.0), (1.5, 1.5), (100.0, -1000.0))
    minimum = 0.0
    minimizers = tuple((s * math.sqrt(1.5), t * math.sqrt(0.5)) for s in (1, -1) for t in (1, -1))

    def residuals(self, x: tw.Array) -> tw.Array:
        a, b = x
        return np.array([a * a + b * b - 2, a * a - b * b - 1])

    def jacobian(self, x: tw.Array) -> tw.Array:
        a, b = x
        return np.array([[2 * a, 2 * b], [2 * a, -2 * b]])


@attrs.define
class Botsaris(Formula):
    """Botsaris's flat valley: 100(xₙ - m²)⁸ + Σ(1 - xᵢ)⁸, with the mean m and the sum over i < n.

    Our scan of Vrahatis's paper garbles the exponents. These give the Armijo iterations of its Table XII.
    n: the number of variables; 10 is that of Table XII, whose starts are repeated or cut to fit other sizes.
    """

    name = "botsaris"
    n: int = size(10, least=2)
    minimum = 0.0

    @property
    def starts(self) -> Points:
        table: Points = [(-1.2, -1), (4,) * 5 + (3,) * 5, (-2,), (-3, 3), (-5, -4), (-6,)]
        return tuple(repeat(row, self.n) for row in table)

    @property
    def minimizers(self) -> Points:
        return ((1.0,) * self.n,)

    @query
    def value(self, x: tw.Array) -> float:
        return float(100 * (x[-1] - x[:-1].mean() ** 2) ** 8 + np.sum((1 - x[:-1]) ** 8))

    @query
    def gradient(self, x: tw.Array) -> tw.Array:
        mean = x[:-1].mean()
        wall = 800 * (x[-1] - mean**2) ** 7
        return np.append(-2 * wall * mean / (self.n - 1) - 8 * (1 - x[:-1]) ** 7, wall)
