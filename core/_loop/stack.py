"""The injections, stacked on the objective."""

import functools
from collections.abc import Callable, Mapping, Sequence

from thalweg._contracts.errors import NotApplicableError, OracleError, PluginError
from thalweg._contracts.injection import Answer, Injection, Query
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.plugin import label
from thalweg._contracts.types import Array
from thalweg._loop.objective import Objective, as_answer
from thalweg._loop.streams import SeekableStream, stream


def offers_above(offers: frozenset[str], injections: Sequence[Injection]) -> frozenset[str]:
    """What is left on offer after the injections, each of which must find what it needs."""
    below = "the objective"
    for injection in injections:
        if missing := set(injection.needs) - offers:
            raise NotApplicableError(
                f"The injection {label(injection)!r} needs {' and '.join(sorted(missing))}, but {below} "
                f"offers only {', '.join(sorted(offers))}. Injections apply in order, from the objective outward."
            )
        offers, below = frozenset(injection.offers(offers)), repr(label(injection))
    return offers


def _consumers(injections: Sequence[Injection]) -> list[str]:
    """Name each stream after its injection, so that adding another kind leaves its noise as it was."""
    names = [label(injection) for injection in injections]
    return [f"injection/{name}/{names[:i].count(name)}" for i, name in enumerate(names)]


def distort(data: Mapping[str, Array], injections: Sequence[Injection], seed: int) -> Mapping[str, Array]:
    if injections and "A_data" in data:  # An injection may change any entry, so a sparse A is made dense.
        data = {"A": data["A"], **{name: array for name, array in data.items() if not name.startswith("A_")}}
    for injection, consumer in zip(injections, _consumers(injections), strict=True):
        data = injection.distort(data, stream(seed, f"{consumer}/data"))
    return data


class Stack:
    """Answers the run's queries through every injection."""

    def __init__(
        self, objective: Objective, oracle: Oracle, injections: Sequence[Injection], seed: int
    ) -> None:
        self._objective = objective
        self._seed: int | None = None
        self._top: Callable[[Query], Answer] = lambda query: objective.answer(query, self._seed)
        self._streams: list[SeekableStream] = []
        self._seq = 0
        for position, (injection, consumer) in enumerate(
            zip(injections, _consumers(injections), strict=True)
        ):
            injection.start(oracle, position, stream(seed, f"{consumer}/start"))
            self._streams.append(SeekableStream(seed, consumer))
            self._top = functools.partial(_through, injection, self._top, self._streams[-1])

    def answer(self, query: Query, seq: int, seed: int | None) -> Answer:
        if not self._streams:
            return Answer(self._objective.ask(query, seed))
        self._seed = seed
        if seq != self._seq:
            self._seq = seq
            for each in self._streams:
                each.seek(seq)
        return self._top(query)


def _through(
    injection: Injection, inner: Callable[[Query], Answer], draws: SeekableStream, query: Query
) -> Answer:
    answer = injection.answer(query, inner, draws.rng)
    if not isinstance(answer, Answer):
        raise PluginError(
            f"The injection {label(injection)!r} returned {type(answer).__name__}, not an Answer."
        )
    try:
        seen = as_answer(query, answer.seen)
    except OracleError as error:
        raise PluginError(f"The injection {label(injection)!r} gave a bad {query.kind}. {error}") from None
    return Answer(seen, answer.true, answer.cost)
