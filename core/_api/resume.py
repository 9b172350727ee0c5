"""Continues a run from its log: the logged answers are played back, and then the oracle takes over."""

import contextlib
import os
from pathlib import Path
from typing import Any

from thalweg._contracts.errors import ConfigError, LogError
from thalweg._contracts.injection import Answer, Query
from thalweg._contracts.status import Status
from thalweg._contracts.types import Json
from thalweg._log.codec import RESUMED, plain
from thalweg._log.compare import changes
from thalweg._log.integrity import Scan
from thalweg._log.reader import entries, read_log
from thalweg._log.sinks import MemoryLog, Target
from thalweg._log.text import is_plain, name_of
from thalweg._log.writer import Writer
from thalweg._loop.door import Source
from thalweg._loop.execute import versions
from thalweg._loop.plan import Plan
from thalweg._loop.tape import Tape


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
        self._budget = plan.max_evals
        self._scan = scan = Scan(log, self._refuse_damage)
        self._tape: Tape | None = None
        self._marked = False
        writer.reopen()
        if not isinstance(log, MemoryLog):
            with Path(log).open("rb") as file:
                if not is_plain(file.read(4)):
                    raise LogError(f"Cannot append to {os.fspath(log)}: save it as uncompressed UTF-8 first.")
        first = next(entries(log), None)
        if first is None or first.torn:
            writer.follow(0, "", first and first.text)
            return
        for _ in scan:
            pass
        self._compare(plan, named=named)
        self._tape = Tape(log, scan.last)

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
            "max_evals": self._budget,
            "versions": versions(),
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
        found = changes({**started.config, "seed": started.seed, "x0": started.x0}, now)
        if plan.max_evals < self._scan.evaluations:
            found.append(f"max_evals is {plan.max_evals}, but {self._scan.evaluations} are spent already")
        if found:
            raise ResumeError(f"Cannot resume {self._name} with a changed configuration: {'; '.join(found)}.")


class ResumeError(LogError, ConfigError):
    """The log and the configuration do not belong together. Either may be the wrong one."""
