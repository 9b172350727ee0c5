"""The functions of Manh and Tri, and of Kim."""

import attrs
import numpy as np

import thalweg as tw

from .base import Formula, LinearSquares, Points, SumOfSquares, query, repeat, size


@attrs.define
class Rosenbrock(Formula):
    """Rosenbrock's curved valley, chained: Σ 100(xᵢ₊₁ - xᵢ²)² + (1 - xᵢ)².

    n: the number of variables; 2 is the classical function, and Kim's Problem II, whose start comes second.
    From n = 4 there is also a local minimum near (-1, 1, ..., 1). The Hessian is a dense n × n array.
    """

    name = "rosenbrock"
    n: int = size(2, least=2)
    minimum = 0.0

    @property
    def starts(self) -> Points:
        return ((-1.2, 1.0), (1.2, 1.0)) if self.n == 2 else (repeat((-1.2, 1), self.n),)

    @property
    def minimizers(self) -> Points:
        return ((1.0,) * self.n,)

    @query
    def value(self, x: tw.Array) -> float:
        return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))

    @query
    def gradient(self, x: tw.Array) -> tw.Array:
        wall = 200 * (x[1:] - x[:-1] ** 2)
        g = np.zeros(self.n)
        g[:-1] = -2 * (x[:-1] * wall + (1 - x[:-1]))
        g[1:] += wall
        return g

    @query
    def hessian(self, x: tw.Array) -> tw.Array:
        i = np.arange(self.n - 1)
        h = np.zeros((self.n, self.n))
        h[i, i] = 1200 * x[:-1] ** 2 - 400 * x[1:] + 2
        h[i + 1, i + 1] += 200
        h[i, i + 1] = h[i + 1, i] = -400 * x[:-1]
        return h


@attrs.define
class Wood(SumOfSquares):
    """Wood's function: two coupled Rosenbrock valleys, with a saddle point on the way down.

    f = 100(x₂ - x₁²)² + (1 - x₁)² + 90(x₄ - x₃²)² + (1 - x₃)² + 10(x₂ + x₄ - 2)² + (x₂ - x₄)²/10.
    """

    name = "wood"
    n = 4
    starts = ((-3.0, -1.0, -3.0, -1.0),)
    minimum = 0.0
    minimizers = ((1.0, 1.0, 1.0, 1.0),)
    _weights = np.sqrt([100, 1, 90, 1, 10, 0.1])

    def residuals(self, x: tw.Array) -> tw.Array:
        a, b, c, d = x
        return np.asarray(self._weights * [b - a * a, 1 - a, d - c * c, 1 - c, b + d - 2, b - d])

    def jacobian(self, x: tw.Array) -> tw.Array:
        a, _, c, _ = x
        rows = [
            [-2 * a, 1, 0, 0],
            [-1, 0, 0, 0],
            [0, 0, -2 * c, 1],
            [0, 0, -1, 0],
            [0, 1, 0, 1],
            [0, 1, 0, -1],
        ]
        return np.asarray(self._weights[:, None] * rows)

    @query
    def hessian(self, x: tw.Array) -> tw.Array:
        jacobian = self.jacobian(x)
        bend = np.diag([-200 * (x[1] - x[0] ** 2), 0, -180 * (x[3] - x[2] ** 2), 0])
        return np.asarray(2 * (jacobian.T @ jacobian + bend))


@attrs.define
class Powell(Formula):
    """Powell's singular function: (x₁ + 10x₂)² + 5(x₃ - x₄)² + (x₂ - 2x₃)⁴ + 10(x₁ - x₄)⁴.

    The Hessian has rank 2 at the minimizer. This is Kim's Problem III, whose start comes second.
    """

    name = "powell"
    n = 4
    starts = ((3.0, -1.0, 0.0, 1.0), (10.0, 10.0, 10.0, 10.0))
    minimum = 0.0
    minimizers = ((0.0, 0.0, 0.0, 0.0),)
    _forms = np.array([[1.0, 10, 0, 0], [0, 0, 1, -1], [0, 1, -2, 0], [1, 0, 0, -1]])

    @query
    def value(self, x: tw.Array) -> float:
        a, b, c, d = self._forms @ x
        return float(a**2 + 5 * b**2 + c**4 + 10 * d**4)

    @query
    def gradient(self, x: tw.Array) -> tw.Array:
        a, b, c, d = self._forms @ x
        return np.asarray(self._forms.T @ [2 * a, 10 * b, 4 * c**3, 40 * d**3])

    @query
    def hessian(self, x: tw.Array) -> tw.Array:
        _, _, c, d = self._forms @ x
        return np.asarray(self._forms.T * [2, 10, 12 * c**2, 120 * d**2] @ self._forms)


@attrs.define
class Polyak(SumOfSquares):
    """Polyak's fit of exponentials: r = exp(-t) + 2exp(-2t) - x₁exp(-tx₂) - x₃exp(-tx₄), t = 0.2, ..., 2."""

    name = "polyak"
    n = 4
    starts = ((0.5, 0.0, 2.5, 3.0),)
    minimum = 0.0
    minimizers = ((1.0, 1.0, 2.0, 2.0), (2.0, 2.0, 1.0, 1.0))
    _t = np.arange(1, 11) / 5

    def residuals(self, x: tw.Array) -> tw.Array:
        t = self._t
        return np.asarray(
            np.exp(-t) + 2 * np.exp(-2 * t) - (x[0] * np.exp(-t * x[1]) + x[2] * np.exp(-t * x[3]))
        )

    def jacobian(self, x: tw.Array) -> tw.Array:
        t = self._t
        first, second = np.exp(-t * x[1]), np.exp(-t * x[3])
        return np.column_stack([-first, t * x[0] * first, -second, t * x[2] * second])


@attrs.define
class Nurminski(Formula):
    """Nurminski's nonsmooth function: max(|x₂|, x₁²/(1 + x₂²)²).

    Where the two pieces are equal, `gradient` is that of the first.
    """

    name = "nurminski"
    n = 2
    starts = ((7.0, 7.0),)
    minimum = 0.0
    minimizers = ((0.0, 0.0),)

    @query
    def value(self, x: tw.Array) -> float:
        return float(np.maximum(abs(x[1]), (x[0] / (1 + x[1] ** 2)) ** 2))

    @query
    def gradient(self, x: tw.Array) -> tw.Array:
        below = 1 + x[1] ** 2
        ratio = x[0] / below
        if abs(x[1]) >= ratio**2:
            return np.array([0.0, np.sign(x[1])])
        return np.array([2 * ratio / below, -4 * x[1] * ratio**2 / below])


@attrs.define
class KimQuadratic(LinearSquares):
    """Kim's Problem I: a convex quadratic in four variables, the sum of four squared affine forms."""

    name = "kim-quadratic"
    n = 4
    starts = ((4.0, 4.0, 4.0, 4.0),)
    minimum = 0.0
    minimizers = ((0.5, -0.5, 0.0, 0.5),)

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.asarray(self.jacobian(x) @ x - [0, 0, 0, 0.5])

    def jacobian(self, x: tw.Array) -> tw.Array:
        return np.array([[1, 1, 0.5, 0], [1, 2, 1, 1], [0, 1, 1.5, 1], [0.5, 1, 0, 1.5]])
