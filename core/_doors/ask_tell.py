"""`AskTell`."""

import functools
import weakref
from collections.abc import Callable, Collection
from typing import Any, Self

from numpy.typing import ArrayLike

from thalweg._api.inputs import as_budget
from thalweg._api.launch import launch, make_plan
from thalweg._api.resume import seed_to_use
from thalweg._api.subject import Subject
from thalweg._audit.rebuild import Rebuilt
from thalweg._contracts.errors import ConfigError, LogError, OracleError, suggest
from thalweg._contracts.events import Evaluation, Event, Iteration, Observer
from thalweg._contracts.injection import Query
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.parts import Direction, Method, Step
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import KINDS, Array
from thalweg._doors.relay import Relay
from thalweg._log.integrity import Scan
from thalweg._log.paths import fixed
from thalweg._log.reader import read_log
from thalweg._log.sinks import Target
from thalweg._log.text import name_of
from thalweg._loop.objective import Objective, as_answer
from thalweg._loop.plan import Plan
from thalweg._loop.result import Result


class AskTell:
    """A run whose oracle is the caller: `ask` for a query, measure, and `tell` the answer.

    `AskTell(log=path, resume=True)` goes on from a log alone, and only `max_evals` may be given with it. With
    `x0` as well, the run starts if there is no log yet, and otherwise must match it. Arguments that are not
    listed here are as in `minimize`.

    Args:
        offers: The queries that the caller can answer, one or several of "value" (the default), "gradient",
            "hessian", "compare" and "partial_sign".

    Raises:
        ConfigError: An input is wrong.
        LogError: The log cannot be written or resumed.
    """

    def __init__(
        self,
        x0: ArrayLike | None = None,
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
    ) -> None:
        log = fixed(log)
        self._relay = relay = Relay()
        setup: dict[str, Any] = {"bounds": bounds, "method": method, "direction": direction}
        setup |= {"step": step, "stop": stop, "seed": seed}
        if x0 is None and resume and log is not None:
            if given := [key for key, value in {**setup, "offers": offers}.items() if value is not None]:
                raise ConfigError(f"Without x0 the log decides the run: leave out {', '.join(given)}.")
            plan = _logged_plan(log, as_budget(max_evals))
            subject = _subject(relay, plan.offers)
        else:
            subject = _subject(relay, "value" if offers is None else offers)
            setup["seed"] = seed_to_use(seed, log, resume)
            plan = make_plan(subject, x0, max_evals=max_evals, **setup)
        self._progress = _Progress(plan.x0)
        self._told = False
        # The thread holds no reference to self, so that dropping an AskTell closes it.
        relay.start(
            functools.partial(launch, subject, plan, log, self._progress, resume=resume, sync_all=True)
        )
        self._close = weakref.finalize(self, relay.close)
        try:
            relay.wait()
            # Observers are not told of the past.
            for event in read_log(log) if resume and log is not None else ():
                self._progress.observe(event)
        except BaseException:
            self._close()
            raise

    def ask(self) -> Query | None:
        """The query that waits for an answer, the same until it gets one. None once the run has ended."""
        query = self._pending()
        self._told = False
        return query and query._replace(x=query.x.copy(), y=None if query.y is None else query.y.copy())

    def tell(self, answer: ArrayLike) -> None:
        """Answer the query, and return once the log has it on the disk. NaN says that a measurement failed.

        Raises:
            OracleError: The answer does not fit, or nothing was asked. The run is as it was.
            LogError: The answer could not be stored. The run has ended, and can be resumed.
        """
        query = self._pending()
        if query is None:
            raise OracleError("The run has ended, and needs no more answers. See its `result`.")
        if self._told:
            raise OracleError("The last query has its answer already. Call `ask` for the next one.")
        try:
            checked = as_answer(query, answer)
        except OracleError as error:
            raise OracleError(f"The {query.kind} query still waits for an answer. {error}") from None
        self._told = True
        self._relay.give(checked)
        self._relay.wait()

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
        return self._progress.nevals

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
        query, result = self._relay.query, self.result
        state = f"waiting for a {query.kind}" if query else result.status if result else "error"
        return f"<AskTell: {self.nevals} answers, {state}>"

    def _pending(self) -> Query | None:
        query = self._relay.wait()
        # None would tell the caller's loop that the run is done.
        if self._relay.closed and (self.result is None or self.result.status == "interrupted"):
            raise OracleError("This AskTell is closed. Go on with AskTell(log=..., resume=True).")
        return query


class _Progress(Observer):
    events = ("evaluation", "iteration")

    def __init__(self, x0: Array) -> None:
        self.x = x0
        self.fun: float | None = None
        self.nevals = 0

    def observe(self, event: Event) -> None:
        if isinstance(event, Iteration):
            self.x, self.fun = event.x, event.fun
        elif isinstance(event, Evaluation):
            self.nevals = event.seq
            if event.kind == "value" and (self.fun is None or self.fun != self.fun):
                self.fun = float(event.answer)


def _subject(relay: Relay, offers: Any) -> Subject:
    kinds = list(offers) if isinstance(offers, Collection) and not isinstance(offers, str) else [offers]
    for kind in kinds:
        if kind not in KINDS:
            raise ConfigError(f"offers names no kind of query: {kind!r:.60}. {suggest(str(kind), KINDS)}")
    if not kinds:
        raise ConfigError(f"offers is empty. {suggest('', KINDS)}")
    calls: dict[str, Callable[..., Any]] = {kind: functools.partial(relay.answer, kind) for kind in kinds}
    return Subject("AskTell", Oracle(), Objective(calls))


def _logged_plan(log: Target, budget: int | None) -> Plan:
    def refuse(fault: str, line: int) -> None:
        raise LogError(f"Cannot resume from {name_of(log)}, which is damaged at line {line}. {fault}")

    started, scan = read_log(log).started, Scan(log, refuse)
    for _ in scan:
        pass
    if any(started.config.get(key) for key in ("joint", "inject", "data_digest")):
        raise LogError(f"AskTell cannot resume {name_of(log)}: its run has jac=True, injections or L1 data.")
    return Rebuilt(scan.legs[-1].started, None).plan(budget or int(scan.budget))
