"""Runs the logged configuration on the logged answers, and compares."""

from typing import NoReturn

import numpy as np

from thalweg._audit.rebuild import Rebuilt
from thalweg._contracts.check import Audit, Check
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.injection import Answer, Query
from thalweg._contracts.status import Status
from thalweg._contracts.types import Json
from thalweg._log.integrity import Scan
from thalweg._log.sinks import Target
from thalweg._loop.execute import execute, versions
from thalweg._loop.journal import Journal
from thalweg._loop.tape import Diverged, Tape

_FROM_OUTSIDE = (Status.INTERRUPTED, Status.ERROR, Status.STOPPED, Status.MAX_TIME)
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

    def answer(self, query: Query, seq: int) -> Answer:
        return self.tape.answer(query) if self.tape.next else self._run_out()

    def write(self, event: str, fields: Json) -> int:
        if event == "run_finished":
            self.result = fields
        elif event != "run_started":
            entry = self.tape.next or self._run_out()
            for key in ("x", "y"):
                self.visited = self.visited or np.array_equal(getattr(entry.event, key, 0), self._claimed)
            return self.tape.expect(event, fields)
        return 0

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
    if claimed.status in _FROM_OUTSIDE or (timed and how == "goes on"):
        same = player.result is not None and np.array_equal(player.result["x"], claimed.x)
        if not (player.visited or same):
            raise Diverged(scan.last, "The result's x is no point that the run came by.", real=True)
    elif how != "ends" or player.result is None:
        raise Diverged(scan.last, f"The log ends as {claimed.status}, but the method {how}.", real=real)
    else:
        player.tape.match(scan.ending, player.result)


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
