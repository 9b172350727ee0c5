"""The systems of n equations of Moré, Garbow and Hillstrom, squared."""

import functools

import attrs
import numpy as np

import thalweg as tw

from .base import Points, Standard, counting, repeat, size


class _SolvedSystem(Standard):
    """A system whose root Newton's method finds from the standard start."""

    minimum = 0.0

    @property
    def minimizers(self) -> Points:
        x = np.array(self._start)
        for _ in range(10):
            x -= np.linalg.solve(self.jacobian(x), self.residuals(x))
        return (tuple(x.tolist()),)


@attrs.define
class ExtendedRosenbrock(Standard):
    """Uncoupled copies of Rosenbrock's valley in two variables; `rosenbrock` is the chained form.

    n: the number of variables, even.
    """

    name = "extended-rosenbrock"
    n: int = size(10, least=2, step=2)
    minimum = 0.0

    @property
    def _start(self) -> tw.Array:
        return np.array(repeat((-1.2, 1), self.n))

    @property
    def minimizers(self) -> Points:
        return ((1.0,) * self.n,)

    def residuals(self, x: tw.Array) -> tw.Array:
        a = x[::2]
        return np.concatenate([10 * (x[1::2] - a * a), 1 - a])

    def jacobian(self, x: tw.Array) -> tw.Array:
        unit = np.eye(self.n)
        return np.vstack([10 * unit[1::2] - 20 * x[::2, None] * unit[::2], -unit[::2]])


@attrs.define
class ExtendedPowell(Standard):
    """Uncoupled copies of Powell's singular function.

    n: the number of variables, a multiple of 4.
    """

    name = "extended-powell"
    n: int = size(8, least=4, step=4)
    minimum = 0.0
    _forms = np.array([[1, 10, 0, 0], [0, 0, 1, -1], [0, 1, -2, 0], [1, 0, 0, -1]])
    _forms = _forms * np.array([[1], [5**0.5], [1], [10**0.25]])

    @property
    def _start(self) -> tw.Array:
        return np.array(repeat((3, -1, 0, 1), self.n))

    @property
    def minimizers(self) -> Points:
        return ((0.0,) * self.n,)

    def residuals(self, x: tw.Array) -> tw.Array:
        r = self._forms @ x.reshape(-1, 4).T
        r[2:] **= 2
        return np.asarray(r.ravel())

    def jacobian(self, x: tw.Array) -> tw.Array:
        rows = np.vstack([np.kron(np.eye(self.n // 4), form) for form in self._forms])
        squared = rows[self.n // 2 :]
        squared *= 2 * (squared @ x)[:, None]
        return rows


@attrs.define
class BrownAlmostLinear(Standard):
    """Brown's system: rᵢ = xᵢ + Σ xⱼ - n - 1 for i < n, and rₙ = Π xⱼ - 1. It is also stationary at f = 1.

    n: the number of variables.
    """

    name = "brown-almost-linear"
    n: int = size(10)
    minimum = 0.0

    @property
    def _start(self) -> tw.Array:
        return np.full(self.n, 0.5)

    @property
    def minimizers(self) -> Points:
        return ((1.0,) * self.n,)

    def residuals(self, x: tw.Array) -> tw.Array:
        r = x + (x.sum() - self.n - 1)
        r[-1] = x.prod() - 1
        return np.asarray(r)

    def jacobian(self, x: tw.Array) -> tw.Array:
        unit = np.eye(self.n)
        return np.vstack([unit[:-1] + 1, np.where(unit, 1, x).prod(axis=1)])


@attrs.define
class _Discretized(_SolvedSystem):
    """A boundary value problem on n inner points, started from the parabola t(t - 1)."""

    n: int = size(10)

    @property
    def _start(self) -> tw.Array:
        t = counting(self.n) / (self.n + 1)
        return t * (t - 1)


@attrs.define
class DiscreteBoundary(_Discretized):
    """The equation u'' = (u + t + 1)³/2 with u(0) = u(1) = 0, in central differences.

    n: the number of variables.
    """

    name = "discrete-boundary"

    def residuals(self, x: tw.Array) -> tw.Array:
        h = 1 / (self.n + 1)
        u = x + h * counting(self.n) + 1
        return np.asarray(np.correlate(x, (-1.0, 2.0, -1.0), "full")[1:-1] + h * h / 2 * u * u * u)

    def jacobian(self, x: tw.Array) -> tw.Array:
        n, h = self.n, 1 / (self.n + 1)
        diagonal = 2 + 1.5 * (h * (x + h * counting(n) + 1)) ** 2
        return np.asarray(np.diag(diagonal) - np.eye(n, k=1) - np.eye(n, k=-1))


@functools.lru_cache(maxsize=4)
def _green(n: int) -> tuple[tw.Array, tw.Array]:
    """The weights of the integral equation, and t + 1 on its grid."""
    t = counting(n) / (n + 1)
    return np.minimum.outer(t, t) * (1 - np.maximum.outer(t, t)) / (2 * n + 2), t + 1


@attrs.define
class DiscreteIntegral(_Discretized):
    """The problem of `discrete-boundary` as an integral equation, by the trapezoidal rule.

    n: the number of variables.
    """

    name = "discrete-integral"

    def residuals(self, x: tw.Array) -> tw.Array:
        weights, shift = _green(self.n)
        u = x + shift
        return np.asarray(x + weights @ (u * u * u))

    def jacobian(self, x: tw.Array) -> tw.Array:
        weights, shift = _green(self.n)
        return np.asarray(np.eye(self.n) + 3 * weights * (x + shift) ** 2)


@attrs.define
class BroydenTridiagonal(_SolvedSystem):
    """Broyden's tridiagonal system: rᵢ = (3 - 2xᵢ)xᵢ - xᵢ₋₁ - 2xᵢ₊₁ + 1. It has local minima.

    n: the number of variables.
    """

    name = "broyden-tridiagonal"
    n: int = size(10)

    @property
    def _start(self) -> tw.Array:
        return -np.ones(self.n)

    def residuals(self, x: tw.Array) -> tw.Array:
        return np.asarray(np.correlate(x, (-1.0, 3.0, -2.0), "full")[1:-1] - 2 * x * x + 1)

    def jacobian(self, x: tw.Array) -> tw.Array:
        return np.asarray(np.diag(3 - 4 * x) - np.eye(self.n, k=-1) - 2 * np.eye(self.n, k=1))
