"""Runs the logged configuration on the logged answers, and compares."""

import math
from typing import NoReturn

import numpy as np

from thalweg._audit.rebuild import Rebuilt
from thalweg._contracts.check import Audit, Check
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.events import Evaluation, Event, Iteration, RunFinished
from thalweg._contracts.injection import Answer, Query
from thalweg._contracts.status import Status
from thalweg._contracts.types import Json
from thalweg._log.compare import LAST_DIGITS
from thalweg._log.integrity import Scan
from thalweg._log.sinks import Target
from thalweg._loop.execute import execute, versions
from thalweg._loop.journal import Journal
from thalweg._loop.tape import MOST_DRIFT, Diverged, Tape

_FROM_OUTSIDE = (Status.INTERRUPTED, Status.ERROR, Status.STOPPED)
"""Endings that the configuration and the answers do not decide."""


class _RanOut(BaseException):
    """The method goes on where the log ends."""


class _Player:
    """Is both the oracle and the log of the replayed run."""

    replaying = True

    def __init__(self, source: Target, scan: Scan) -> None:
        self.tape = Tape(source, scan.last)
        self.result: Json | None = None
        self._claimed = np.empty(0) if scan.finished is None else scan.finished.x
        self.visited = scan.started is not None and np.array_equal(scan.started.x0, self._claimed)
        """Whether the point that the log's result names is one that the run came by."""
        self.held: set[float] = set()
        """The answers and the estimates that the log holds for f at that point."""
        self.first_value = 0.0

    def answer(self, query: Query, seq: int, seed: int | None) -> Answer:
        return self.tape.answer(query) if self.tape.next else self._run_out()

    def write(self, event: str, fields: Json) -> int:
        if event == "run_finished":
            self.result = fields
        elif event != "run_started":
            entry = self.tape.next or self._run_out()
            self._see(entry.event)
            return self.tape.expect(event, fields)
        return 0

    def _see(self, event: Event | None) -> None:
        there, beside = (np.array_equal(getattr(event, key, 0), self._claimed) for key in ("x", "y"))
        self.visited = self.visited or there or beside
        value = event.fun if isinstance(event, Iteration) else None
        if isinstance(event, Evaluation) and event.kind == "value":
            value = event.answer
        if value is not None:
            self.first_value = self.first_value or float(value)
            if there:
                self.held.add(float(value))

    def _run_out(self) -> NoReturn:
        raise _RanOut


class Replay(Check):
    """Makes a pass of its own, once the scan has found the log intact."""

    name = "replay"

    def __init__(self, source: Target, scan: Scan, rebuilt: Rebuilt) -> None:
        self._source, self._scan, self._rebuilt = source, scan, rebuilt

    def finish(self, audit: Audit) -> None:
        _replay(audit, self._source, self._scan, self._rebuilt)


def _replay(audit: Audit, source: Target, scan: Scan, rebuilt: Rebuilt) -> None:
    try:
        plan = rebuilt.plan(int(scan.budget))
    except ConfigError as error:
        audit.skip(str(error))
    except (KeyError, TypeError, ValueError) as error:
        audit.error(f"The configuration is not one that Thalweg writes: {error}.", 1)
        return
    player = _Player(source, scan)
    tape, journal = player.tape, Journal(player, ())
    try:
        try:
            execute(plan, player, journal)
            how = "ends"
        except _RanOut:
            how = "goes on"
        except Exception as error:
            how = f"raises {error!r:.200}"
        if player.result is not None and player.result["status"] == Status.INTERRUPTED:
            raise KeyboardInterrupt
        if tape.next is not None:
            raise tape.unlike(how)
        _compare_endings(player, scan, how, timed=journal.timed)
    except Diverged as parting:
        _report(audit, parting, tape)
    if tape.drift:
        audit.inform(
            f"The replay agrees but for last digits (up to {tape.drift:.1e}, relative), as between machines.",
            tape.drift_line,
        )


def _compare_endings(player: _Player, scan: Scan, how: str, *, timed: bool) -> None:
    claimed, real = scan.finished, not player.tape.drift
    if claimed is None or scan.ending is None:
        return
    if (
        claimed.status is Status.MAX_TIME
        and not timed
        and (player.result or {}).get("status") != claimed.status
    ):
        raise Diverged(scan.last, "The log ends as max_time, but the method never read the clock.", real=True)
    if claimed.status in _FROM_OUTSIDE or (timed and (how == "goes on" or claimed.status is Status.MAX_TIME)):
        _ground(player, claimed)
        return
    if not real:
        _ground(player, claimed)  # Rounding can change how a run ends, but not what its own log holds.
    if how != "ends" or player.result is None:
        raise Diverged(scan.last, f"The log ends as {claimed.status}, but the method {how}.", real=real)
    player.tape.match(scan.ending, player.result)


def _ground(player: _Player, claimed: RunFinished) -> None:
    """The result's point and value must come from the log, or be the replay's own."""
    ours, fun = player.result, claimed.fun
    tol = MOST_DRIFT if player.tape.drift else LAST_DIGITS
    same = (
        ours is not None
        and ours["x"].shape == claimed.x.shape
        and np.allclose(ours["x"], claimed.x, rtol=0, atol=tol * np.abs(ours["x"]).max(), equal_nan=True)
    )
    if not (player.visited or same):
        raise Diverged(claimed.line, "The result's x is no point that the run came by.", real=True)
    if fun is None or any(fun == each or (math.isnan(fun) and math.isnan(each)) for each in player.held):
        return
    # A value that is recomputed from data keeps the rounding error of its first size.
    slack = 1e-13 * abs(player.first_value) if math.isfinite(player.first_value) else 0.0
    own = ours["fun"] if ours is not None and same else None
    if own is None or not np.isclose(fun, own, rtol=tol, atol=slack, equal_nan=True):
        message = f"The result's fun is {fun!r}, which is no value that the run had at its x."
        raise Diverged(claimed.line, message, real=True)


def _report(audit: Audit, parting: Diverged, tape: Tape) -> None:
    if not parting.real:
        audit.warn(f"The replay parts from the log here. {parting.message}", parting.line)
        audit.skip(
            f"Last digits differ from line {tape.drift_line}, which may be why the replay parts from the log "
            f"at line {parting.line}. Audit it on the machine that wrote it to be sure."
        )
    written, now = audit.started.versions.get("thalweg"), versions()["thalweg"]
    aside = "" if written == now else f" Thalweg {written} wrote it, and this is {now}: try that version."
    audit.error(f"The replay first diverges here. {parting.message}{aside}", parting.line)
