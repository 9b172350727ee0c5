"""Continues a run from its log: the logged answers are played back, and then the oracle takes over.

If the method no longer asks what the log says, it begins again at the best point, with the log's values as known data.
"""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from thalweg._contracts.errors import ConfigError, LogError
from thalweg._contracts.events import Observer
from thalweg._contracts.injection import Answer, Query
from thalweg._contracts.status import Status
from thalweg._contracts.types import Array, Json
from thalweg._log.codec import RESTARTED, RESUMED, plain
from thalweg._log.compare import changes
from thalweg._log.integrity import Scan
from thalweg._log.reader import entries, read_log
from thalweg._log.sinks import MemoryLog, Target
from thalweg._log.text import is_plain, name_of
from thalweg._log.writer import Writer
from thalweg._loop.door import Source
from thalweg._loop.execute import SUMMARY, execute
from thalweg._loop.journal import Journal
from thalweg._loop.past import Past
from thalweg._loop.plan import Plan
from thalweg._loop.result import Result
from thalweg._loop.tape import Diverged, Tape
from thalweg._loop.versions import is_ours, versions

_CUT_SHORT = (Status.INTERRUPTED, Status.ERROR, Status.STOPPED, Status.MAX_TIME)
"""Endings after which a run has more to do."""
_STAGING = ("direction", "then")
"""What a method of several stages chooses for itself, and may choose otherwise in another release."""


def seed_to_use(seed: Any, log: Target | None, resume: bool) -> Any:
    """A resumed run that names no seed goes on with the one that was drawn."""
    if resume and log is None:
        raise ConfigError("resume needs the log of the run to continue.")
    if resume and log is not None and seed is None:
        with contextlib.suppress(LogError):
            return read_log(log).started.seed
    return seed


class Resumption:
    """Stands between a run and both its oracle and its log. The log changes only once there is news."""

    def __init__(self, log: Target, writer: Writer, plan: Plan, oracle: Source, *, named: bool) -> None:
        """With `named`, the objective is a registered problem, and so its name must not change either."""
        self._name, self._writer, self._oracle = name_of(log), writer, oracle
        self._log, self._plan = log, plan
        self._restart: Json | None = None
        self._restaged = False
        self._scan = scan = Scan(log, self._refuse_damage)
        self._tape: Tape | None = None
        self._marked = False
        writer.reopen()
        if not isinstance(log, MemoryLog):
            with Path(log).open("rb") as file:
                if not is_plain(file.read(4)):
                    raise LogError(f"Cannot append to {self._name}: save it as uncompressed UTF-8 first.")
        first = next(entries(log), None)
        if first is None or first.torn:
            writer.follow(0, "", first and first.text)
            return
        for _ in scan:
            pass
        self._compare(plan, named=named)
        self._tape = Tape(log, scan.last, scan.legs[-1].line)

    def go_on(self, observers: Sequence[Observer]) -> Result[Array]:
        """Replay the log's last leg and carry on, or else begin again after it."""
        plan, scan = self._plan, self._scan
        if self._tape is None or scan.started is None:
            return execute(plan, self, Journal(self, observers))
        try:
            if self._restaged:
                raise Diverged(scan.legs[-1].line, "The method now has other components.", real=False)
            if len(scan.legs) > 1:
                plan = attrs.evolve(plan, past=Past.read(self._log, scan.started, scan.legs[-1].line))
            return execute(plan, self, Journal(self, observers))
        except Diverged as parting:
            self._restart = {"parted_at": parting.line, "reason": parting.message, "config": plan.config()}
        past, ended = Past.read(self._log, scan.started, scan.last), scan.finished
        if (
            ended
            and ended.status not in _CUT_SHORT
            and (ended.status != Status.MAX_EVALS or plan.max_evals == ended.nevals)
        ):
            fields = {name: getattr(ended, name) for name in SUMMARY if name != "success"}
            return Result(
                **fields,
                status=ended.status,
                method=plan.parts.method,
                seed=plan.seed,
                history=tuple(past.history),
            )
        self._tape.next = None
        return execute(
            attrs.evolve(plan, parts=plan.parts.fresh(), past=past), self, Journal(self, observers)
        )

    @property
    def replaying(self) -> bool:
        return self._tape is not None and self._tape.next is not None

    def answer(self, query: Query, seq: int, seed: int | None) -> Answer:
        if self._tape is not None and self._tape.next is not None:
            return self._tape.answer(query)
        return self._oracle.answer(query, seq, seed)

    def write(self, event: str, fields: Json) -> int:
        tape, scan = self._tape, self._scan
        if tape is not None and not self._marked:
            if event == "run_started":
                return 1
            if tape.next is not None:
                if event != "run_finished":
                    return tape.expect(event, fields)
                if fields["status"] not in (Status.INTERRUPTED, Status.ERROR):
                    raise tape.unlike("ends")
                return scan.line
            if (
                event == "run_finished"
                and not self._restart
                and scan.finished
                and scan.finished.status == fields["status"] != Status.ERROR
            ):
                return scan.line
            self._mark()
        return self._writer.write(event, fields)

    def _mark(self) -> None:
        scan, self._marked = self._scan, True
        torn = scan.torn and scan.torn.text
        self._writer.follow(scan.line, scan.digest, torn)
        fields = {
            "by": "run",
            "iteration": scan.iterations,
            "max_evals": self._plan.max_evals,
            "versions": versions(),
            **({RESTARTED: self._restart} if self._restart else {}),
        }
        self._writer.write(RESUMED, fields | ({"torn": torn.decode(errors="replace")} if torn else {}))

    def _refuse_damage(self, fault: str, line: int) -> None:
        raise LogError(f"Cannot resume from {self._name}, which is damaged at line {line}. {fault}")

    def _compare(self, plan: Plan, *, named: bool) -> None:
        started = self._scan.started
        assert started is not None
        now = plain({**plan.config(), "seed": plan.seed, "x0": plan.x0})
        del now["max_evals"]
        if not named:
            del now["objective"]  # A function that crashed has been mended since, and perhaps renamed.
        logged = {**self._scan.legs[-1].started.config, "seed": started.seed, "x0": started.x0}
        if not is_ours(started.versions) and (now["then"] or logged.get("then")):
            self._restaged = bool(changes(logged, {key: now.pop(key) for key in _STAGING if key in now}))
        found = changes(logged, now)
        if plan.max_evals < self._scan.evaluations:
            found.append(f"max_evals is {plan.max_evals}, but {self._scan.evaluations} are spent already")
        if found:
            raise ResumeError(f"Cannot resume {self._name} with a changed configuration: {'; '.join(found)}.")


class ResumeError(LogError, ConfigError):
    """The log and the configuration do not belong together. Either may be the wrong one."""
