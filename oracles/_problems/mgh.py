"""Sums of squares from the collection of Moré, Garbow and Hillstrom.

The default sizes, and the starts after the classical one, are those of Vrahatis's tables.
"""

import functools
import math

import attrs
import numpy as np

import thalweg as tw

from .base import LinearSquares, Points, SumOfSquares, size


def _starts(classical: tw.Array, further: dict[int, Points]) -> Points:
    return tuple(tuple(map(float, row)) for row in (classical, *further.get(len(classical), ())))


# Solved in 60 digits: the larger sizes are too ill-conditioned to solve in doubles.
# fmt: off
_WATSON: dict[int, tuple[float, tuple[float, ...]]] = {
    2: (0.5466078558746469, (-0.5013670075219627, 1.0736498384595432)),
    6: (0.0022876700535524363, (-0.015725086401458456, 1.0124348693691099, -0.2329916259567377,
        1.2604300877996084, -1.5137289227222797, 0.9929964324311346)),
    9: (1.39976013809902e-06, (-1.5307036521394342e-05, 0.9997897039319483, 0.014763963693556958,
        0.14634232829936222, 1.0008211030047092, -2.617731140519015, 4.104403164478857, -3.1436122785564424,
        1.0526264080101668)),
    12: (4.722381105891757e-10, (-6.638060464520687e-09, 1.000001644117862, -0.0005639322103423058,
        0.34782054050404243, -0.15673150409616513, 1.0528151772071777, -3.2472711534596677,
        7.288434897938061, -10.271848241321724, 9.074113647075317, -4.541375466692512, 1.0120118885528104)),
}
# fmt: on


@functools.cache
def _basis(n: int) -> tuple[tw.Array, tw.Array]:
    """The monomials and their derivatives at Watson's 29 points."""
    t, j = np.arange(1.0, 30.0)[:, None] / 29, np.arange(n)
    return t**j, j * t ** (j - 1)


@attrs.define
class Watson(SumOfSquares):
    """Watson's fit of a polynomial p to the equation p' - p² = 1, p(0) = 0, at t = 1/29, ..., 1.

    n: the number of coefficients, from 2 to 31. The minimum is known for 2, 6, 9 and 12.
    """

    name = "watson"
    n: int = size(2, least=2, most=31)

    @property
    def starts(self) -> Points:
        return _starts(np.zeros(self.n), {2: [(-1, -1), (-5, 1), (2, -1), (3, 4), (1000, 1000)]})

    @property
    def minimum(self) -> float | None:
        return _WATSON[self.n][0] if self.n in _WATSON else None

    @property
    def minimizers(self) -> Points:
        return (_WATSON[self.n][1],) if self.n in _WATSON else ()

    def residuals(self, x: tw.Array) -> tw.Array:
        powers, slopes = _basis(self.n)
        return np.append(slopes @ x - (powers @ x) ** 2 - 1, [x[0], x[1] - x[0] ** 2 - 1])

    def jacobian(self, x: tw.Array) -> tw.Array:
        powers, slopes = _basis(self.n)
        last = np.eye(2, self.n)
        last[1, 0] = -2 * x[0]
        return np.vstack([slopes - 2 * (powers @ x)[:, None] * powers, last])


@attrs.define
class BrownBadlyScaled(SumOfSquares):
    """Brown's badly scaled function: (x₁ - 10⁶)² + (x₂ - 2·10⁻⁶)² + (x₁x₂ - 2)²."""

    name = "brown-badly-scaled"
    n = 2
    starts = ((1.0, 1.0), (-1.0, 1.0), (2.0, 2.0), (1e4, 1.0), (-1000.0, 1000.0), (1e7, 1.0))
    minimum = 0.0
    minimizers = ((1e6, 2e-6),)

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.array([x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2])

    def jacobian(self, x: tw.Array) -> tw.Array:
        return np.array([[1, 0], [0, 1], [x[1], x[0]]])


@attrs.define
class BroydenBanded(SumOfSquares):
    """Broyden's banded system: rᵢ = xᵢ(2 + 5xᵢ²) + 1 - Σ xⱼ(1 + xⱼ), over j ≠ i from i - 5 to i + 1.

    n: the number of variables; Vrahatis's tables have 2 and 3.
    """

    name = "broyden-banded"
    n: int = size(2)
    minimum = 0.0

    @property
    def starts(self) -> Points:
        further: dict[int, Points] = {
            2: [(-1, -2), (-3, -4), (-1, -4), (100, 200), (1000, -1)],
            3: [(10, -10, 10), (0, 10000, 0), (0, 0, 500), (-100, -200, -300), (-0.4, -0.5, 1000)],
        }
        return _starts(-np.ones(self.n), further)

    @property
    def minimizers(self) -> Points:
        # The root is within 0.1 of this guess at every size, so Newton's method is done in six steps.
        x = np.full(self.n, -0.5)
        for _ in range(8):
            x -= np.linalg.solve(self.jacobian(x), self.residuals(x))
        return (tuple(x.tolist()),)

    def residuals(self, x: tw.Array) -> tw.Array:
        neighbours = np.convolve(x * (1 + x), [1, 0, 1, 1, 1, 1, 1])[1 : self.n + 1]
        return np.asarray(x * (2 + 5 * x**2) + 1 - neighbours)

    def jacobian(self, x: tw.Array) -> tw.Array:
        band = np.tri(self.n, k=1) - np.tri(self.n, k=-6) - np.eye(self.n)
        return np.asarray(np.diag(2 + 15 * x**2) - band * (1 + 2 * x))


@attrs.define
class Trigonometric(SumOfSquares):
    """The trigonometric system: rᵢ = n - Σ cos xⱼ + i(1 - cos xᵢ) - sin xᵢ. It has many local minima.

    n: the number of variables; Vrahatis's table has 3.
    """

    name = "trigonometric"
    n: int = size(3)
    minimum = 0.0

    @property
    def starts(self) -> Points:
        further: Points = [(1, 1, 1), (1, -1, 1), (-0.25, -0.5, -0.75), (-1, -1, -1), (-2, 3, -4)]
        return _starts(np.full(self.n, 1 / self.n), {3: further})

    @property
    def minimizers(self) -> Points:
        origin = (0.0,) * self.n
        return (
            (origin, (0.13865866208959526, 0.1523812304815233, 0.46778723247518894))
            if self.n == 3
            else (origin,)
        )

    def residuals(self, x: tw.Array) -> tw.Array:
        versine = 2 * np.sin(x / 2) ** 2  # 1 - cos x, without its cancellation near the origin
        return np.asarray(versine.sum() + np.arange(1, self.n + 1) * versine - np.sin(x))

    def jacobian(self, x: tw.Array) -> tw.Array:
        return np.asarray(np.sin(x) + np.diag(np.arange(1, self.n + 1) * np.sin(x) - np.cos(x)))


@attrs.define
class LinearRank1(LinearSquares):
    """A linear system of rank 1: rᵢ = i Σ jxⱼ - 1, for i up to n.

    Every point with Σ jxⱼ = 3/(2n + 1) is a minimizer; the one nearest the origin is listed.
    n: the number of variables; Vrahatis's table has 3.
    """

    name = "linear-rank-1"
    n: int = size(3)

    @property
    def starts(self) -> Points:
        further: Points = [(-1, -1, -1), (1, 2, 3), (-1, 1, -1), (10, 20, 30), (1000, -1000, -1000)]
        return _starts(np.ones(self.n), {3: further})

    @property
    def minimum(self) -> float:
        return self.n * (self.n - 1) / (4 * self.n + 2)

    @property
    def minimizers(self) -> Points:
        j = np.arange(1.0, self.n + 1)
        return (tuple((3 * j / ((2 * self.n + 1) * (j @ j))).tolist()),)

    def residuals(self, x: tw.Array) -> tw.Array:
        j = np.arange(1.0, self.n + 1)
        return np.asarray(j * (j @ x) - 1)

    def jacobian(self, x: tw.Array) -> tw.Array:
        j = np.arange(1.0, self.n + 1)
        return np.outer(j, j)


@attrs.define
class Penalty1(SumOfSquares):
    """Penalty function I: 10⁻⁵ Σ(xᵢ - 1)² + (Σ xᵢ² - 1/4)².

    n: the number of variables; Vrahatis's table has 4.
    """

    name = "penalty-1"
    n: int = size(4)
    _a = 1e-5

    @property
    def starts(self) -> Points:
        further: Points = [
            (3, 3, 3, 3),
            (2, 4, 6, 8),
            (10, 20, 30, 40),
            (-100, 100) * 2,
            (100, 200, 300, 400),
        ]
        return _starts(np.arange(1, self.n + 1, dtype=np.float64), {4: further})

    @property
    def minimum(self) -> float:
        return self.value(np.array(self.minimizers[0]))

    @property
    def minimizers(self) -> Points:
        # All coordinates equal the positive root of 2nt³ + (a - 1/2)t - a, here in Viète's form.
        radius = math.sqrt((0.5 - self._a) / (6 * self.n))
        c = self._a / (4 * self.n * radius**3)
        t = 2 * radius * (math.cos(math.acos(c) / 3) if c <= 1 else math.cosh(math.acosh(c) / 3))
        return ((t,) * self.n,)

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.append(math.sqrt(self._a) * (x - 1), x @ x - 0.25)

    def jacobian(self, x: tw.Array) -> tw.Array:
        return np.vstack([math.sqrt(self._a) * np.eye(self.n), 2 * x])
