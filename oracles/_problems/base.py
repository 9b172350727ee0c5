"""What the test functions share: a guarded way in, a size option, simulations, and sums of squares."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import attrs
import numpy as np

import thalweg as tw

Points: TypeAlias = Sequence[Sequence[float]]
P = TypeVar("P", bound="Formula")
R = TypeVar("R")


class Formula(tw.Problem):
    """A test function of `n` variables. Mark each query that it defines with `@query`."""

    n: int

    def _point(self, x: tw.Array) -> tw.Array:
        point = np.atleast_1d(np.asarray(x, dtype=float))
        if point.shape != (self.n,):
            raise tw.ConfigError(f"{self.spec} takes {self.n} variables; the point has shape {point.shape}.")
        return point


def query(method: Callable[[P, tw.Array], R]) -> Callable[..., R]:
    """Check the point's size, and let overflow at a wild point give inf or NaN in silence."""

    @functools.wraps(method)
    def guarded(self: P, x: tw.Array) -> R:
        with np.errstate(all="ignore"):
            return method(self, self._point(x))

    return guarded


def whole(default: Any, least: int, most: int | None = None, step: int = 1) -> Any:
    """An option that is a whole number."""

    def check(plugin: tw.Problem | tw.ProblemSet, option: "attrs.Attribute[Any]", n: object) -> None:
        if isinstance(n, bool) or not isinstance(n, int | np.integer) or not least <= n <= (most or n):
            span = f"from {least} to {most}" if most else f"of at least {least}"
            raise tw.ConfigError(f"{plugin.name}: {option.name} must be a whole number {span}, not {n!r}.")
        if n % step:
            raise tw.ConfigError(f"{plugin.name}: {option.name} must be a multiple of {step}, not {n!r}.")

    return attrs.field(default=default, validator=check)


def size(default: int, least: int = 1, most: int | None = None, step: int = 1) -> Any:
    """The option `n`, the number of variables."""
    return whole(default, least, most, step)


def box(lower: Iterable[float], upper: Iterable[float]) -> list[tuple[float, float]] | None:
    """A problem's bounds, or None if all are infinite."""
    pairs = [(float(low), float(high)) for low, high in zip(lower, upper, strict=True)]
    return pairs if np.isfinite(pairs).any() else None


def repeat(pattern: Sequence[float], n: int) -> tuple[float, ...]:
    """The pattern, repeated or cut to n entries."""
    return tuple(np.tile(np.asarray(pattern, dtype=float), n // len(pattern) + 1)[:n].tolist())


class Simulation(Formula):
    """A run gets replications from `simulate`, and never sees their mean, `value`."""

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"value", "seed"})

    @property
    def minimum(self) -> float | None:
        return self.value(np.array(self.minimizers[0])) if self.minimizers else None

    def simulate(self, x: tw.Array, seed: int) -> float:
        """One replication, which depends on the point and the seed alone."""
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
            raise tw.ConfigError(
                f"{self.name}: a seed must be a whole number of at least 0, not {seed!r:.60}."
            )
        with np.errstate(all="ignore"):
            return self._replicate(self._point(x), int(seed))

    def _replicate(self, x: tw.Array, seed: int) -> float:
        raise NotImplementedError


class SumOfSquares(Formula):
    """f = Σ rᵢ², so that ∇f = 2Jᵀr."""

    def residuals(self, x: tw.Array) -> tw.Array:
        """The vector r(x)."""
        raise NotImplementedError

    def jacobian(self, x: tw.Array) -> tw.Array:
        """The matrix J of ∂rᵢ/∂xⱼ."""
        raise NotImplementedError

    @query
    def value(self, x: tw.Array) -> float:
        r = self.residuals(x)
        return float(r @ r)

    @query
    def gradient(self, x: tw.Array) -> tw.Array:
        return 2 * (self.residuals(x) @ self.jacobian(x))


class LinearSquares(SumOfSquares):
    """A sum of squares whose residuals are affine, so that ∇²f = 2JᵀJ exactly."""

    @query
    def hessian(self, x: tw.Array) -> tw.Array:
        jacobian = self.jacobian(x)
        return 2 * (jacobian.T @ jacobian)


class Standard(SumOfSquares):
    """A sum of squares with one standard start, which is also used at each of the `_factors`."""

    _factors: tuple[int, ...] = (1, 10, 100)

    @property
    def _start(self) -> Sequence[float] | tw.Array:
        raise NotImplementedError

    @property
    def starts(self) -> Points:
        return tuple(tuple(float(factor * a) for a in self._start) for factor in self._factors)


def columns(*entries: float | tw.Array) -> tw.Array:
    """A matrix from its columns, where a number stands for a constant column."""
    return np.column_stack(np.broadcast_arrays(*entries))


@functools.lru_cache(maxsize=16)
def counting(n: int) -> tw.Array:
    """The numbers 1, ..., n, shared between calls."""
    numbers = np.arange(1.0, n + 1)
    numbers.flags.writeable = False
    return numbers.astype(np.float64)
