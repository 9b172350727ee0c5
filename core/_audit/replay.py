"""Runs the logged configuration on the logged answers, and compares."""

import math
from typing import NoReturn

import numpy as np

from thalweg._audit.rebuild import Rebuilt
from thalweg._contracts.check import Audit, Check
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.events import Evaluation, Event, Iteration, Note, RunFinished
from thalweg._contracts.injection import Query
from thalweg._contracts.status import Status
from thalweg._contracts.types import Json
from thalweg._log.compare import LAST_DIGITS
from thalweg._log.integrity import Leg, Scan
from thalweg._log.mirror import negated
from thalweg._log.sinks import Target
from thalweg._loop.execute import execute
from thalweg._loop.gateway import Reply, Source
from thalweg._loop.journal import Journal
from thalweg._loop.past import RECOMMENDED, Past, recommendation
from thalweg._loop.plan import Plan
from thalweg._loop.preparation import PREPARATION
from thalweg._loop.replay_source import MOST_DRIFT, Diverged, ReplaySource
from thalweg._loop.versions import is_ours

_FROM_OUTSIDE = (Status.INTERRUPTED, Status.ERROR, Status.STOPPED)
"""Endings that the configuration and the answers do not decide."""


class _RanOut(BaseException):
    """The method goes on where the log ends."""


class _Player(Source):
    """Is both the oracle and the log of the replayed run."""

    replaying = True

    def __init__(self, replay: ReplaySource, scan: Scan, plan: Plan) -> None:
        start = plan.past or Past(plan.x0)
        fun = negated(start.fun) if plan.maximize else start.fun
        self.replay = replay
        self.result: Json | None = None
        self._claimed = b"" if scan.finished is None else scan.finished.x.tobytes()
        self.visited = start.x.tobytes() == self._claimed
        """Whether the point that the log's result names is one that the run came by."""
        self.held: set[float] = {fun} if self.visited and fun is not None else set()
        """The answers and the estimates that the log holds for f at that point."""
        self.first_value = 0.0
        self.prepares = False
        """Whether the replayed method asked for a first stage."""

    def reply(self, query: Query, seq: int, seed: int | None) -> Reply:
        return self.replay.reply(query) if self.replay.next else self._run_out()

    def write(self, event: str, fields: Json) -> int:
        self.prepares = self.prepares or event == PREPARATION
        if event == "run_finished":
            self.result = fields
        elif event != "run_started":
            entry = self.replay.next or self._run_out()
            self._see(entry.event)
            return self.replay.expect(event, fields)
        return 0

    def skip_the_rest(self) -> None:
        """Read on without the method, so that the result can still be checked against the log."""
        for event in self.replay.rest():
            self._see(event)

    def _see(self, event: Event | None) -> None:
        x, y = getattr(event, "x", None), getattr(event, "y", None)
        there = x is not None and x.tobytes() == self._claimed
        beside = y is not None and y.tobytes() == self._claimed
        if isinstance(event, Note) and event.event == RECOMMENDED:
            named = recommendation(event, len(self._claimed) // 8)
            beside = named is not None and named.tobytes() == self._claimed
        self.visited = self.visited or there or beside
        value = event.fun if isinstance(event, Iteration) else None
        if isinstance(event, Evaluation) and event.kind == "value":
            value = event.answer
        if value is not None:
            if not self.first_value and value != math.inf:
                self.first_value = float(value)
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
        legs, scan = self._scan.legs, self._scan
        ends = [*(leg.line - 1 for leg in legs[1:]), scan.last]
        try:
            plans = [self._plan(leg) for leg in legs]
        except ConfigError as error:
            audit.skip(str(error))
        except (KeyError, TypeError, ValueError) as error:
            audit.error(f"The configuration is not one that Thalweg writes: {error}.", 1)
            return
        replayed, gaps = [], []
        for leg, plan, end in zip(legs, plans, ends, strict=True):
            parting = self._replay(audit, leg, plan, end)
            replayed.append(f"{leg.line} to {max(parting.line - 1, leg.line) if parting else end}")
            gaps += [f"{parting.line} to {end}"] if parting else []
            if leg is not legs[0]:
                audit.inform(
                    "The method began again here, with the earlier evaluations as known data.", leg.line
                )
        if gaps:
            audit.skip(
                f"Lines {' and '.join(replayed)} were replayed, and lines {' and '.join(gaps)} were not. There the "
                "method takes another path than the log, as it may on another processor or in another release. "
                "Audit the log where it was written to be sure."
            )

    def _plan(self, leg: Leg) -> Plan:
        if leg is self._scan.legs[0]:
            return self._rebuilt.plan(int(self._scan.budget))
        plan = self._rebuilt.again(leg.started).plan(int(self._scan.budget))
        return plan.after(Past.read(self._source, leg.started, leg.line))

    def _replay(self, audit: Audit, leg: Leg, plan: Plan, end: int) -> Diverged | None:
        """Report what is wrong with one leg. Returns where the replay parts from it, if that need be no fault."""
        scan, replay = self._scan, ReplaySource(self._source, end, leg.line, maximize=plan.maximize)
        player = _Player(replay, scan, plan)
        try:
            _play(plan, player, scan if end == scan.last else None)
        except Diverged as parting:
            writers = [
                versions for line, versions in scan.writers if leg.line <= line <= min(parting.line, end)
            ]
            if parting.real and all(map(is_ours, writers)) and end == scan.last:
                audit.error(f"The replay first diverges here. {parting.message}", parting.line)
                return None
            # Release 0.1.0 found a feasible start before the log began, so the replay has no point of that run
            # to go by. The parts' checks test its result against the data.
            unlogged = player.prepares and parting.line == leg.line + 1 and plan.data is not None
            if end == scan.last and scan.finished is not None and not unlogged:
                player.skip_the_rest()
                try:
                    _ground(player, scan.finished)
                except Diverged as forgery:
                    audit.error(forgery.message, forgery.line)
            audit.inform(f"The replay departs from the log here. {parting.message}", parting.line)
            return parting
        if replay.drift:
            message = (
                f"The replay differs in last digits (to {replay.drift:.1e}, relative), as between machines."
            )
            audit.inform(message, replay.drift_line)
        return None


def _play(plan: Plan, player: _Player, scan: Scan | None) -> None:
    """Raises Diverged unless the method does as the log says, and ends as the `scan` does, if one is given."""
    journal = Journal(player, (), maximize=plan.maximize)
    try:
        execute(plan, player, journal)
        how = "ends"
    except _RanOut:
        how = "goes on"
    except Exception as error:
        how = f"raises {error!r:.200}"
    if player.result is not None and player.result["status"] == Status.INTERRUPTED:
        raise KeyboardInterrupt
    if player.replay.next is not None:
        raise player.replay.unlike(how)
    if scan is not None:
        _compare_endings(player, scan, how, timed=journal.timed)


def _compare_endings(player: _Player, scan: Scan, how: str, *, timed: bool) -> None:
    claimed, real = scan.finished, not player.replay.drift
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
    player.replay.match(scan.ending, player.result)


def _ground(player: _Player, claimed: RunFinished) -> None:
    """The result's point and value must come from the log, or be the replay's own."""
    ours, fun = player.result, claimed.fun
    tol = MOST_DRIFT if player.replay.drift else LAST_DIGITS
    same = (
        ours is not None
        and ours["x"].shape == claimed.x.shape
        and np.allclose(ours["x"], claimed.x, rtol=0, atol=tol * np.abs(ours["x"]).max(), equal_nan=True)
    )
    if not (player.visited or same):
        raise Diverged(claimed.line, "The result's x is not a point that the run visited.", real=True)
    if fun is None or any(fun == each or (math.isnan(fun) and math.isnan(each)) for each in player.held):
        return
    # A value that is recomputed from data keeps the rounding error of its first size.
    slack = 1e-13 * abs(player.first_value) if math.isfinite(player.first_value) else 0.0
    own = ours["fun"] if ours is not None and same else None
    if own is None or not np.isclose(fun, own, rtol=tol, atol=slack, equal_nan=True):
        message = f"The result's fun is {fun!r}, which is not a value that the run had at its x."
        raise Diverged(claimed.line, message, real=True)
