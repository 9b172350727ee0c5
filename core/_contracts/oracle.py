"""Oracles, and the test problems that are oracles with a known answer."""

from collections.abc import Mapping, Sequence

from thalweg._contracts.plugin import Plugin
from thalweg._contracts.types import KINDS, Array


class Oracle:
    """Answers questions about an objective. Define the queries that it can answer; the run derives the rest.

    Each call gets its own copy of `x`. A simulation adds "seed" to `offers` and defines `simulate(x, seed)`,
    which then gives a run its values. Its `value`, if it has one, is their mean, by which a study scores runs.
    """

    def value(self, x: Array) -> float:
        """f(x)."""
        raise NotImplementedError

    def gradient(self, x: Array) -> Array:
        """∇f(x)."""
        raise NotImplementedError

    def hessian(self, x: Array) -> Array:
        """∇²f(x)."""
        raise NotImplementedError

    def compare(self, x: Array, y: Array) -> float:
        """The sign of f(x) - f(y): -1, 0 or 1, or NaN if the comparison failed."""
        raise NotImplementedError

    def partial_sign(self, x: Array, i: int) -> float:
        """The sign of ∂f/∂xᵢ at x: -1, 0 or 1, or NaN if it could not be had."""
        raise NotImplementedError

    @property
    def offers(self) -> frozenset[str]:
        """The queries that this oracle answers itself: by default, those that its class defines."""
        return frozenset(kind for kind in KINDS if getattr(type(self), kind) is not getattr(Oracle, kind))

    @property
    def data(self) -> Mapping[str, Array] | None:
        """Arrays that define the problem, for methods that work on its structure. Offered as "data"."""
        return None


class Problem(Plugin, Oracle):
    """A registered test function. Override the properties with plain class attributes where they are fixed."""

    @property
    def starts(self) -> Sequence[Sequence[float]]:
        """The published starting points, the classical one first."""
        return ()

    @property
    def minimum(self) -> float | None:
        """The least value, if known."""
        return None

    @property
    def minimizers(self) -> Sequence[Sequence[float]]:
        """Points where the least value is taken, as far as they are known."""
        return ()

    @property
    def bounds(self) -> Sequence[tuple[float, float]] | None:
        """A (lower, upper) pair for each variable, if the problem is posed in a box."""
        return None


class ProblemSet(Plugin):
    """A name for several problems, which a study can list in their place."""

    @property
    def problems(self) -> Sequence[str]:
        """Their specs. Override it with a tuple, or with a property where the options decide."""
        raise NotImplementedError
