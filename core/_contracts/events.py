"""The events of a run, as observers and readers of a log get them."""

from typing import Any, ClassVar

import attrs

from thalweg._contracts.plugin import Plugin
from thalweg._contracts.status import Status
from thalweg._contracts.types import Array, Json, Kind


@attrs.frozen(kw_only=True, eq=False)
class Event:
    """One line of a log."""

    event: str
    line: int


@attrs.frozen(kw_only=True, eq=False)
class RunStarted(Event):
    """The first line: everything but the oracle's answers that decides the run."""

    format: int
    versions: dict[str, str]
    config: Json
    seed: int
    x0: Array


@attrs.frozen(kw_only=True, eq=False)
class Evaluation(Event):
    """One call of the oracle."""

    seq: int
    kind: Kind
    x: Array
    by: str
    iteration: int
    answer: Any
    y: Array | None = None
    i: int | None = None
    true: Any = None
    cost: float = 0
    gradient: Array | None = None
    """The gradient that came with a value in the same call (`jac=True`)."""
    true_gradient: Array | None = None
    seed: int | None = None
    """The seed that a simulation was given."""
    failure: Json | None = None
    """Why there is no answer, if the objective said: the `reason`, and details such as a program's `stderr`."""
    round: int | None = None
    """The `seq` of the first evaluation of its round, if it was asked for in one."""
    seconds: float | None = None
    """How long it took. None for an answer that was told, and in logs of the first release."""
    clock: float | None = None
    """The seconds that the run had lasted when the answer came. The clock stands still until a run resumes."""


@attrs.frozen(kw_only=True, eq=False)
class Iteration(Event):
    """The point after one pass of the loop, and the step length that led there."""

    iteration: int
    x: Array
    step: float
    fun: float | None = None


@attrs.frozen(kw_only=True, eq=False)
class Note(Event):
    """Anything else that a plugin or the loop recorded. `event` is its name."""

    by: str
    iteration: int
    fields: Json


@attrs.frozen(kw_only=True, eq=False)
class RunFinished(Event):
    """The result."""

    status: Status
    success: bool
    message: str
    x: Array
    nit: int
    nevals: int
    nfev: int
    njev: int
    nhev: int
    nsign: int
    cost: float
    info: Json
    fun: float | None = None


class Observer(Plugin):
    """Watches a run and cannot change it, except to end it by raising StopIteration."""

    events: ClassVar[tuple[str, ...] | None] = None
    """The names of the events to be told of. None means all."""

    def observe(self, event: Event) -> None:
        """Called with each event, after it is in the log."""
        raise NotImplementedError
