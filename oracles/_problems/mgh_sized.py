"""The remaining problems of Moré, Garbow and Hillstrom that take a size."""

import functools
import math

import attrs
import numpy as np

import thalweg as tw

from .base import LinearSquares, Points, Standard, counting, size
from .mgh_data import SOLVED


class _Tabulated(Standard):
    """A problem whose minimum is known at the sizes that have been solved."""

    _factors = (1,)

    @property
    def minimum(self) -> float | None:
        return SOLVED.get(f"{self.name}(n={self.n})", (None, ()))[0]

    @property
    def minimizers(self) -> Points:
        return SOLVED.get(f"{self.name}(n={self.n})", (None, ()))[1]


@functools.lru_cache(maxsize=4)
def _targets(n: int) -> tw.Array:
    """The data of penalty function II."""
    i = counting(n)
    return np.asarray(np.exp(i[1:] / 10) + np.exp(i[:-1] / 10))


@attrs.define
class Penalty2(_Tabulated):
    """Penalty function II: exponentials of weight 10⁻⁵, beside (x₁ - 0.2)² and (Σ(n - j + 1)xⱼ² - 1)².

    n: the number of variables. The minimum is known for 4 and 10.
    """

    name = "penalty-2"
    n: int = size(10)
    _weight = math.sqrt(1e-5)

    @property
    def _start(self) -> tw.Array:
        return np.full(self.n, 0.5)

    def residuals(self, x: tw.Array) -> tw.Array:
        e = np.exp(x / 10)
        r: tw.Array = np.concatenate([(0, 0), e[1:] + e[:-1] - _targets(self.n), e[1:] - math.exp(-0.1)])
        r *= self._weight
        r[0], r[1] = x[0] - 0.2, counting(self.n)[::-1] @ (x * x) - 1
        return r

    def jacobian(self, x: tw.Array) -> tw.Array:
        e = np.diag(self._weight / 10 * np.exp(x / 10))
        return np.vstack([np.eye(1, self.n), 2 * counting(self.n)[::-1] * x, e[1:] + e[:-1], e[1:]])


@attrs.define
class VariablyDimensioned(Standard):
    """The function Σ(xⱼ - 1)² + s² + s⁴, with s = Σ j(xⱼ - 1).

    n: the number of variables.
    """

    name = "variably-dimensioned"
    n: int = size(10)
    minimum = 0.0

    @property
    def _start(self) -> tw.Array:
        return 1 - counting(self.n) / self.n

    @property
    def minimizers(self) -> Points:
        return ((1.0,) * self.n,)

    def residuals(self, x: tw.Array) -> tw.Array:
        gap = x - 1
        s = counting(self.n) @ gap
        return np.concatenate([gap, (s, s * s)])

    def jacobian(self, x: tw.Array) -> tw.Array:
        j = counting(self.n)
        return np.vstack([np.eye(self.n), j, 2 * (j @ (x - 1)) * j])


@attrs.define
class LinearFullRank(LinearSquares):
    """A linear system of m = 2n equations: rᵢ = xᵢ - 2 Σ xⱼ/m - 1, with no term xᵢ for i > n.

    n: the number of variables.
    """

    name = "linear-full-rank"
    n: int = size(10)

    @property
    def starts(self) -> Points:
        return ((1.0,) * self.n,)

    @property
    def minimum(self) -> float:
        return float(self.n)

    @property
    def minimizers(self) -> Points:
        return ((-1.0,) * self.n,)

    def residuals(self, x: tw.Array) -> tw.Array:
        r = np.full(2 * self.n, -x.sum() / self.n - 1)
        r[: self.n] += x
        return r

    def jacobian(self, x: tw.Array) -> tw.Array:
        return np.eye(2 * self.n, self.n) - 1 / self.n


@attrs.define
class LinearRank1Zero(LinearSquares):
    """A linear system of rank 1 whose first and last rows and columns are zero.

    The others are rᵢ = (i - 1) Σ jxⱼ - 1. The minimizer nearest the origin is listed.

    n: the number of variables, and of equations.
    """

    name = "linear-rank-1-zero"
    n: int = size(10, least=3)

    @property
    def starts(self) -> Points:
        return ((1.0,) * self.n,)

    @property
    def minimum(self) -> float:
        return (self.n**2 + 3 * self.n - 6) / (4 * self.n - 6)

    @property
    def minimizers(self) -> Points:
        j = counting(self.n)[1:-1]
        return ((0.0, *(3 * j / ((2 * self.n - 3) * (j @ j))).tolist(), 0.0),)

    def residuals(self, x: tw.Array) -> tw.Array:
        j = counting(self.n)
        r = (j - 1) * (j[1:-1] @ x[1:-1]) - 1
        r[-1] = -1
        return np.asarray(r)

    def jacobian(self, x: tw.Array) -> tw.Array:
        j = counting(self.n)[1:-1]
        return np.pad(np.outer(j - 1, j), 1)


@attrs.define
class Chebyquad(_Tabulated):
    """Fletcher's search for the nodes of a quadrature rule with equal weights on [0, 1].

    For n = 10 the published 6.50395e-3 is a local minimum, and `minimum` is the lowest known.

    n: the number of variables. The minimum is known up to 10.
    """

    name = "chebyquad"
    n: int = size(8)

    @property
    def _start(self) -> tw.Array:
        return counting(self.n) / (self.n + 1)

    def residuals(self, x: tw.Array) -> tw.Array:
        # Tᵢ(y) = cos(i arccos y) holds beyond [-1, 1] in complex numbers, and needs no loop.
        i = counting(self.n)
        r = np.cos(i[:, None] * np.arccos(2 * x - (1 + 0j))).real.sum(axis=1) / self.n
        r[1::2] += 1 / (i[1::2] ** 2 - 1)
        return np.asarray(r)

    def jacobian(self, x: tw.Array) -> tw.Array:
        y = 2 * x - 1
        second_kind = [np.zeros(self.n), np.ones(self.n)]
        for _ in range(self.n - 1):
            second_kind.append(2 * y * second_kind[-1] - second_kind[-2])
        return np.asarray(2 / self.n * counting(self.n)[:, None] * np.array(second_kind[1:]))
