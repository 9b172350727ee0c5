"""The pluggy hooks. Each returns or yields plugin classes, and does nothing else."""

from collections.abc import Iterable

import pluggy

from thalweg._contracts.check import Check
from thalweg._contracts.components import Direction, Method, Solver, Step
from thalweg._contracts.events import Observer
from thalweg._contracts.injection import Injection
from thalweg._contracts.oracle import Problem, ProblemSet
from thalweg._contracts.paper import Paper
from thalweg._contracts.plugin import Plugin
from thalweg._contracts.stop import Stop

hookimpl = pluggy.HookimplMarker("thalweg")
_hookspec = pluggy.HookspecMarker("thalweg")

CONTRACTS: dict[str, type[Plugin]] = {
    "method": Method,
    "direction": Direction,
    "step": Step,
    "stop": Stop,
    "injection": Injection,
    "problem": Problem,
    "problem_set": ProblemSet,
    "observer": Observer,
    "check": Check,
    "paper": Paper,
}
"""The base class of each kind of plugin. Kind `k` registers through the hook `thalweg_{k}s`."""


def is_of_kind(cls: object, kind: str) -> bool:
    """Whether a class may be registered as this kind. A solver counts as a method."""
    return isinstance(cls, type) and issubclass(
        cls, (Method, Solver) if kind == "method" else CONTRACTS[kind]
    )


class Hooks:
    @_hookspec
    def thalweg_methods(self) -> Iterable[type[Method | Solver]]:
        raise NotImplementedError

    @_hookspec
    def thalweg_directions(self) -> Iterable[type[Direction]]:
        raise NotImplementedError

    @_hookspec
    def thalweg_steps(self) -> Iterable[type[Step]]:
        raise NotImplementedError

    @_hookspec
    def thalweg_stops(self) -> Iterable[type[Stop]]:
        raise NotImplementedError

    @_hookspec
    def thalweg_injections(self) -> Iterable[type[Injection]]:
        raise NotImplementedError

    @_hookspec
    def thalweg_problems(self) -> Iterable[type[Problem]]:
        raise NotImplementedError

    @_hookspec
    def thalweg_observers(self) -> Iterable[type[Observer]]:
        raise NotImplementedError

    @_hookspec
    def thalweg_checks(self) -> Iterable[type[Check]]:
        raise NotImplementedError

    @_hookspec
    def thalweg_problem_sets(self) -> Iterable[type[ProblemSet]]:
        raise NotImplementedError

    @_hookspec
    def thalweg_papers(self) -> Iterable[type[Paper]]:
        raise NotImplementedError
