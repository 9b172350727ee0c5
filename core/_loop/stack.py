"""The injections, stacked on the objective."""

import copy
import functools
import math
from collections.abc import Callable, Mapping, Sequence
from time import perf_counter
from typing import Any

import numpy as np

from thalweg._contracts.errors import EvaluationFailed, NotApplicableError, OracleError, PluginError
from thalweg._contracts.injection import Answer, Injection, Query
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.plugin import label
from thalweg._contracts.types import Array
from thalweg._log.codec import plain
from thalweg._loop.gateway import Reply, Source
from thalweg._loop.objective import Objective, as_answer
from thalweg._loop.streams import SeekableStream, stream

_RANKS = {"gradient": 1, "hessian": 2}
_new = tuple.__new__
"""Makes a named tuple in half the time of its constructor, which counts when the objective is cheap."""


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


def start_injections(injections: Sequence[Injection], oracle: Oracle, seed: int) -> None:
    for position, (injection, consumer) in enumerate(zip(injections, _consumers(injections), strict=True)):
        injection.start(oracle, position, stream(seed, f"{consumer}/start"))


class Stack(Source):
    """Answers the run's queries through every injection. It serves one thread, and a copy may serve another."""

    def __init__(self, objective: Objective, injections: Sequence[Injection], seed: int, joint: bool) -> None:
        """The injections have been started. With `joint`, a gradient comes with each value."""
        self._objective, self._injections, self._run_seed, self._joint = objective, injections, seed, joint
        self._seed: int | None = None
        self._top: Callable[[Query], Answer] = lambda query: objective.answer(query, self._seed)
        self._streams: list[SeekableStream] = []
        for injection, consumer in zip(injections, _consumers(injections), strict=True):
            self._streams.append(SeekableStream(seed, consumer))
            self._top = functools.partial(_through, injection, self._top, self._streams[-1])

    def __reduce__(self) -> tuple[Any, ...]:
        return Stack, (copy.copy(self._objective), self._injections, self._run_seed, self._joint)

    def drew(self) -> bool:
        """Whether an injection has drawn a random number for an evaluation."""
        return any(each.drawn() for each in self._streams)

    def reply(self, query: Query, seq: int, seed: int | None) -> Reply:
        joint, began = self._joint and query.kind == "value", perf_counter()
        try:
            if not (self._streams or joint):
                value = self._objective.ask(query, seed)
                return _new(Reply, (value, None, 0, None, None, None, perf_counter() - began, None))
            self._seed = seed
            for each in self._streams:
                each.seek(seq)
            answer = self._top(query)
            gradient, true_gradient, _ = self._top(Query("gradient", query.x)) if joint else Answer(None)
        except EvaluationFailed as failed:
            if seq == 1:
                raise
            blank = (
                np.full(query.x.shape * _RANKS[query.kind], math.nan) if query.kind in _RANKS else math.nan
            )
            failure = plain({"reason": str(failed), **failed.details})
            gradient = np.full(query.x.shape, math.nan) if joint else None
            return Reply(blank, gradient=gradient, failure=failure, seconds=perf_counter() - began)
        return Reply(*answer, gradient, true_gradient, None, perf_counter() - began)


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
