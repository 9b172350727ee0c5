"""Injections: simulated imprecision between the objective and the run."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from thalweg._contracts.oracle import Oracle
from thalweg._contracts.plugin import Plugin
from thalweg._contracts.types import Array, Kind


class Query(NamedTuple):
    """One question to an oracle. The arrays are read-only."""

    kind: Kind
    x: Array
    y: Array | None = None
    """The other point of a `compare`."""
    i: int | None = None
    """The coordinate of a `partial_sign`."""


class Answer(NamedTuple):
    """What the method sees, what was true, and what the answer cost (series terms, say)."""

    seen: Any
    true: Any = None
    cost: float = 0


class Injection(Plugin):
    """Spoils the answers that pass through it. The first in a list sits next to the objective.

    An answer must depend on the query, the inner answers and `rng` alone, never on earlier queries: a
    resumed run does not repeat those. `rng` is keyed on the seed, this injection and the evaluation's number.
    """

    def start(self, oracle: Oracle, position: int, rng: np.random.Generator) -> None:
        """Called once, with the bare objective and this injection's place in the stack, from 0.

        Draw here whatever stays fixed for the run. Raise NotApplicableError if the objective does not fit.
        """

    def offers(self, inner: frozenset[str]) -> frozenset[str]:
        """The queries on offer above this injection, given those below. Its `needs` must be among those."""
        return inner

    def perturb(self, query: Query, seen: Any, rng: np.random.Generator) -> Any:
        """Return the spoiled form of one answer, leaving `seen` unchanged. Most injections need only this."""
        return seen

    def answer(self, query: Query, inner: Callable[[Query], Answer], rng: np.random.Generator) -> Answer:
        """Answer a query with any number of inner ones, and pass the truth and the cost along."""
        below = inner(query)
        return Answer(self.perturb(query, below.seen, rng), below.true, below.cost)

    def distort(self, data: Mapping[str, Array], rng: np.random.Generator) -> Mapping[str, Array]:
        """Return the problem's data as the method will see it, leaving `data` unchanged."""
        return data
