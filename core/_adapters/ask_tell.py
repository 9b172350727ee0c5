"""`AskTell`."""

import functools
import math
import numbers
import weakref
from collections.abc import Callable, Collection, Mapping
from typing import Any, Self, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from thalweg._adapters.relay import Relay
from thalweg._api.inputs import as_budget, as_count
from thalweg._api.launch import make_plan, run_plan
from thalweg._api.resume import inherited
from thalweg._api.subject import Subject
from thalweg._audit.rebuild import Rebuilt
from thalweg._contracts.components import Direction, Method, Step
from thalweg._contracts.errors import ConfigError, LogError, OracleError, suggest
from thalweg._contracts.events import Evaluation, Event, Iteration, Note, Observer
from thalweg._contracts.injection import Query
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import KINDS, Array
from thalweg._log.codec import HANDOVER
from thalweg._log.corrections import answered, append_correction, corrected_events
from thalweg._log.integrity import intact
from thalweg._log.paths import fixed
from thalweg._log.reader import read_log
from thalweg._log.sinks import MemoryLog, Target
from thalweg._log.text import name_of
from thalweg._loop.gateway import Request
from thalweg._loop.objective import Objective, as_answer, in_order
from thalweg._loop.past import RECOMMENDED, recommendation
from thalweg._loop.plan import Plan
from thalweg._loop.result import Result


class OpenQuery(Query):
    """A query that waits for its answer."""

    id: int
    """The number of its evaluation. It stays the same when the run is closed and resumed."""
    params: dict[str, float] | None
    """`x` by name, if the variables have names."""


class AskTell:
    """A run whose oracle is the caller: `ask` for queries, measure, and `tell` the answers.

    `AskTell(log=path, resume=True)` goes on from a log alone, and only `max_evals` may be given with it. With
    `x0` as well, the run starts if there is no log yet, and otherwise must match it. Arguments that are not
    listed here are as in `minimize`.

    Args:
        offers: The queries that the caller can answer, one or several of "value" (the default), "gradient",
            "hessian", "compare" and "partial_sign".
        batch: How many queries should be open at once. By default it is the count in the first `ask`.

    Raises:
        ConfigError: An input is wrong.
        LogError: The log cannot be written or resumed.
    """

    def __init__(
        self,
        x0: ArrayLike | Mapping[str, float] | None = None,
        *,
        offers: str | Collection[str] | None = None,
        bounds: Any = None,
        method: str | Method | Direction | None = None,
        direction: str | Direction | None = None,
        step: str | Step | None = None,
        stop: str | Stop | None = None,
        max_evals: int | None = None,
        seed: int | None = None,
        log: Target | None = None,
        resume: bool = False,
        maximize: bool = False,
        noise: float | bool | None = None,
        batch: int | None = None,
        warm_start: Target | tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        log = fixed(log)
        setup: dict[str, Any] = {"bounds": bounds, "method": method, "direction": direction, "step": step}
        setup |= {"stop": stop, "noise": noise, "maximize": maximize or None}
        kept: dict[str, Any] = {"seed": seed, "batch": batch, "warm_start": warm_start}
        self._replan: Callable[..., Plan]
        if x0 is None and resume and log is not None:
            if given := [
                key for key, each in {**setup, **kept, "offers": offers}.items() if each is not None
            ]:
                raise ConfigError(f"Without x0 the log decides the run: leave out {', '.join(given)}.")
            plan, self._rebatch = _logged_plan(log, as_budget(max_evals)), False
        else:
            subject, setup = _subject("value" if offers is None else offers), setup | {"max_evals": max_evals}
            plan = make_plan(subject, x0, **setup, **inherited(log, resume, **kept))
            self._rebatch = batch is None and plan.batch == 1
            kept = {"seed": plan.seed, "warm_start": plan.warm_start}
            self._replan = functools.partial(make_plan, subject, x0, **setup, **kept)
        # A correction needs a log, even if the caller wants none.
        self._log = MemoryLog() if log is None else log
        self._told = False
        self._open(plan, resume=resume)

    @overload
    def ask(self) -> OpenQuery | None: ...

    @overload
    def ask(self, count: int) -> list[OpenQuery]: ...

    def ask(self, count: int | None = None) -> OpenQuery | list[OpenQuery] | None:
        """The first query that waits for an answer, or with `count` a list of up to that many.

        A query is given again until it has its answer, and a round must be answered before the next one opens.
        None, or an empty list, says that the run has ended.
        """
        most = as_count(count, "count") or 1
        if self._waiting() and self._rebatch and most > 1 and not self.nevals:
            plan, self._rebatch = self._replan(batch=most), False
            self._close()
            self._open(plan, resume=True)
        self._told = False
        queries = [self._handed_out(request) for request in list(self._waiting().values())[:most]]
        return queries if count is not None else next(iter(queries), None)

    def tell(self, answer: ArrayLike | Mapping[str, float], query: Query | int | None = None) -> None:
        """Answer a query, and return once the log has the answer on the disk. NaN says that a measurement failed.

        Args:
            answer: What was measured.
            query: One of the open queries, or its `id`. By default it is the one that `ask()` gives.

        Raises:
            OracleError: The answer does not fit, or the query is not open. The run is as it was.
            LogError: The answer could not be stored. The run has ended, and can be resumed.
        """
        waiting = self._waiting()
        if query is None and waiting and self._told:
            raise OracleError("The last query has its answer already. Call `ask` for the next one.")
        if not waiting:
            raise OracleError("The run has ended, and needs no more answers. See its `result`.")
        seq = next(iter(waiting)) if query is None else _id_of(query)
        if seq not in waiting:
            done = 0 < seq <= self.nevals + len(waiting)
            state = "has its answer already, which can be corrected" if done else "is not open"
            raise OracleError(f"Query {seq} {state}. The open ones are {', '.join(map(str, waiting)):.200}.")
        asked = waiting[seq].query
        checked = self._checked(answer, asked, query, f"The {asked.kind} query still waits for an answer.")
        self._told = True
        self._relay.give(seq, checked)
        self._relay.wait()
        self._answers += 1
        if self._progress.nevals >= self._correction_due:
            self._close()
            self._open(self._plan, resume=True)

    def correct(self, answer: ArrayLike | Mapping[str, float], query: Query | int) -> None:
        """Replace the answer to an earlier query, which is given as in `tell`. The log keeps both answers.

        The open queries stay valid, since they may be under way. Once they are answered, the method begins
        again from the corrected data.

        Raises:
            OracleError: The answer does not fit, or the query has none yet. The run is as it was.
        """
        after = max(self._waiting(), default=0)
        wrong = answered(self._log, _id_of(query))
        checked = self._checked(answer, Query(wrong.kind, wrong.x), query, "The answer stays as it was.")
        self._close()
        try:
            append_correction(self._log, wrong, checked, after)
        finally:
            self._open(self._plan, resume=True)

    @property
    def x(self) -> Array:
        """The best point so far, as the method judges: with noise, not that of the luckiest answer."""
        return (self.result or self._progress).x.copy()

    @property
    def fun(self) -> float | None:
        """The value at `x`, or None if it is not known."""
        return (self.result or self._progress).fun

    @property
    def nevals(self) -> int:
        """The answers so far, with those in a resumed log."""
        return self._answers

    @property
    def result(self) -> Result[Array] | None:
        """None until the run ends or is closed. Closing it early gives the status "interrupted"."""
        return self._relay.result

    def close(self) -> None:
        """Let go of the log, from which the run can be resumed. Closing twice is harmless."""
        known = self._relay.error
        self._close()
        if (error := self._relay.error) is not None and error is not known:
            raise error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        first, result = next(iter(self._relay.open.values()), None), self.result
        state = f"waiting for a {first.query.kind}" if first else result.status if result else "error"
        return f"<AskTell: {self.nevals} answers, {state}>"

    def _open(self, plan: Plan, *, resume: bool) -> None:
        self._plan = attrs.evolve(plan, components=plan.components.fresh())
        self._relay = relay = Relay()
        self._progress, self._answers, self._correction_due = _BestSoFar(plan.x0), 0, math.inf
        # The thread holds no reference to self, so that dropping an AskTell closes it.
        relay.start(functools.partial(run_plan, plan, relay, self._log, [self._progress], resume=resume))
        self._close = weakref.finalize(self, relay.close)
        try:
            relay.wait()
            if resume:  # Observers are not told of the past.
                for event, _ in corrected_events(self._log):
                    self._progress.observe(event)
                scan = intact(self._log)
                self._answers = scan.evaluations + len(scan.arrived)
                self._correction_due = (
                    scan.corrected_from if scan.corrected_from > scan.evaluations else math.inf
                )
        except BaseException:
            self._close()
            raise

    def _waiting(self) -> dict[int, Request]:
        waiting = self._relay.wait()
        # To hand out nothing would tell the caller's loop that the run is done.
        if self._relay.closed and (self.result is None or self.result.status == "interrupted"):
            raise OracleError("This AskTell is closed. Go on with AskTell(log=..., resume=True).")
        return waiting

    def _handed_out(self, request: Request) -> OpenQuery:
        kind, x, y, i = request.query
        query = OpenQuery(kind, x.copy(), None if y is None else y.copy(), i)
        query.id, query.params = request.seq, self._plan.params(x)
        return query

    def _checked(self, answer: Any, asked: Query, named: Query | int | None, consequence: str) -> Any:
        if isinstance(named, Query) and not np.array_equal(named.x, asked.x):
            raise OracleError(
                f"{consequence} The given query has another x: it was changed, or is another run's."
            )
        try:
            return as_answer(asked, in_order(answer, self._plan.names))
        except OracleError as error:
            raise OracleError(f"{consequence} {error}") from None


def _id_of(query: Any) -> int:
    number = getattr(query, "id", query)
    if not isinstance(number, numbers.Integral) or isinstance(number, bool):
        raise OracleError(f"Name the query by one that `ask` gave, or by its id, not by {query!r:.60}.")
    return int(number)


class _BestSoFar(Observer):
    events = ("evaluation", "iteration", RECOMMENDED, HANDOVER)

    def __init__(self, x0: Array) -> None:
        self.x = x0
        self.fun: float | None = None
        self.nevals = 0
        self._recommended: Array | None = None

    def observe(self, event: Event) -> None:
        if isinstance(event, Note) and event.event in (RECOMMENDED, HANDOVER):
            self._recommended = recommendation(event, self.x.size)
            if self._recommended is not None:
                self.x, self.fun = self._recommended, None
        elif isinstance(event, Iteration) and self._recommended is None:
            self.x, self.fun = event.x, event.fun
        elif isinstance(event, Evaluation):
            self.nevals = event.seq
            unknown = self.fun is None or self.fun != self.fun
            if event.kind == "value" and unknown and (event.x == self.x).all():
                self.fun = float(event.answer)


def _subject(offers: Any) -> Subject:
    kinds = list(offers) if isinstance(offers, Collection) and not isinstance(offers, str) else [offers]
    for kind in kinds:
        if kind not in KINDS:
            raise ConfigError(f"offers names no kind of query: {kind!r:.60}. {suggest(str(kind), KINDS)}")
    if not kinds:
        raise ConfigError(f"offers is empty. {suggest('', KINDS)}")
    # It only says what is on offer: the answers come through the relay.
    return Subject("AskTell", Oracle(), Objective({kind: getattr(Oracle(), kind) for kind in kinds}))


def _logged_plan(log: Target, budget: int | None) -> Plan:
    started, scan = read_log(log).started, intact(log)
    if any(started.config.get(key) for key in ("joint", "inject", "data_digest")):
        raise LogError(f"AskTell cannot resume {name_of(log)}: its run has jac=True, injections or L1 data.")
    return Rebuilt(scan.legs[-1].started, None).plan(budget or int(scan.budget))
