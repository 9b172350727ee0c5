"""Whether a log is as it was written: its schema, sequence, hash chain, totals and budget."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs

from thalweg._contracts.errors import LogError
from thalweg._contracts.events import Evaluation, Event, Iteration, Note, RunFinished, RunStarted
from thalweg._contracts.status import Status
from thalweg._contracts.types import KINDS
from thalweg._log.codec import ARRIVED, CORRECTED, RESTARTED, RESUMED, link, typed
from thalweg._log.reader import LogLine, entries
from thalweg._log.recording import is_recorded
from thalweg._log.sinks import Target
from thalweg._log.text import name_of

_TAIL = len(b',"hash":"') + 32 + len(b'"}')
_REMEMBERED = 64
"""Hashes kept, so that the lines around a moved or added one are still judged on their own."""


class Leg(NamedTuple):
    """A stretch of a log that one start of the method wrote. Most logs are one leg."""

    line: int
    """The number in the file of the line that opens it."""
    started: RunStarted
    """The log's first line, with this leg's configuration."""


class Scan:
    """One pass in flat memory. Each fault goes to `report(message, line)`."""

    def __init__(self, source: Target, report: Callable[[str, int], None]) -> None:
        self._source, self._report = source, report
        self.started: RunStarted | None = None
        self.legs: list[Leg] = []
        self.writers: list[tuple[int, object]] = []
        """Each line at which the run began or resumed, with the versions of whoever wrote from there on."""
        self.finished: RunFinished | None = None
        """The result, unless the run went on after it."""
        self.ending: LogLine | None = None
        self.torn: LogLine | None = None
        self.last = 0
        """The number in the file of the last whole line."""
        self.line, self.digest = 0, ""
        self.budget: float = math.inf
        self.evaluations = 0
        self.iterations = 0
        self.arrived: dict[int, Evaluation] = {}
        """The evaluations that have finished, and still wait for their turn."""
        self.corrected_from: float = math.inf
        """The count of evaluations from which a correction, made since the method last began, takes effect."""
        self._counts = dict.fromkeys(KINDS, 0)
        self._cost: float = 0
        self._hashes = {0: b""}
        self._in_order = True

    def __iter__(self) -> Iterator[Event]:
        """The events that can be read. Raises LogError if the file is no log at all."""
        known = False
        for index, entry in enumerate(entries(self._source)):
            known = known or {"event", "line", "hash"} <= entry.record.keys()
            if not known and index > 1:
                break
            if entry.torn:
                self.torn = entry
                continue
            self.last = entry.number
            self._chain(entry)
            if entry.event is None:
                self._in_order = False
                self._report(f"This line is not a Thalweg event: {entry.fault}.", entry.number)
                continue
            if fault := self._count(entry.event):
                self._report(fault, entry.number)
            self.ending = entry
            yield entry.event
        if not known:
            raise LogError(f"{name_of(self._source)} is not a Thalweg log: it does not begin with an event.")

    def _chain(self, entry: LogLine) -> None:
        line, claimed, expected = entry.record.get("line"), entry.record.get("hash"), self.line + 1
        if type(line) is not int or not isinstance(claimed, str):
            self.line = expected
            if entry.event is not None:
                self._report("This line has no hash: it was added or edited.", entry.number)
            return
        head, digest, hashes = entry.text[:-_TAIL], claimed.encode(), self._hashes
        before = hashes.get(line - 1)
        if line != expected:
            self._in_order = False
            self._report(_misplaced(line, expected), entry.number)
        elif before is not None and link(before, head) != digest:
            self._in_order = False
            self._report("The hash does not match: this line, or the one before, was edited.", entry.number)
        self.line, self.digest, hashes[line] = line, claimed, digest
        if len(hashes) > _REMEMBERED:
            del hashes[next(iter(hashes))]

    def _count(self, event: Event) -> str | None:
        """Add an event to the totals, and say what is wrong with it."""
        if isinstance(event, RunStarted):
            if self.started is not None:
                return "A second run starts here, in the same log."
            self.started = event
            self.legs.append(Leg(self.last, event))
            self.writers.append((self.last, event.versions))
            return self._set_budget(event.config.get("max_evals")) or (
                None if event.x0.ndim == 1 and event.x0.size else "Its x0 is not a list of numbers."
            )
        if self.started is None:
            return "The log does not begin with run_started." if self._in_order else None
        if isinstance(event, Note) and event.event == CORRECTED:
            return self._correct(event)
        ended, self.finished = self.finished, event if isinstance(event, RunFinished) else None
        if isinstance(event, Note) and event.event == RESUMED:
            return self._set_budget(event.fields.get("max_evals")) or self._resume(event, self.started)
        if ended is not None:
            return "This line follows the end of the run."
        if isinstance(event, Note):
            return self._arrive(event) if event.event == ARRIVED else None
        assert isinstance(event, Evaluation | Iteration | RunFinished)
        if event.x.shape != self.started.x0.shape:
            return f"Its x has {event.x.size} numbers, but the run has {self.started.x0.size} variables."
        if isinstance(event, Evaluation):
            fault = self._evaluation(event)
        elif isinstance(event, Iteration):
            fault = _skipped("Iteration", event.iteration, self.iterations)
            self.iterations = event.iteration
        else:
            fault = self._totals(event)
        # After a missing or added line every count is off, and to say so would only hide the cause.
        return fault if self._in_order else None

    def _resume(self, note: Note, started: RunStarted) -> str | None:
        self.writers.append((self.last, note.fields.get("versions")))
        if (restart := note.fields.get(RESTARTED)) is None:
            return None
        if not isinstance(restart, dict) or not isinstance(restart.get("config"), dict):
            return f"Its {RESTARTED} has no config."
        self.legs.append(Leg(self.last, attrs.evolve(started, config=restart["config"])))
        self.arrived, self.corrected_from = {}, math.inf
        return None

    def _arrive(self, note: Note) -> str | None:
        try:
            event = typed(
                {
                    **note.fields,
                    "event": "evaluation",
                    "line": note.line,
                    "by": note.by,
                    "iteration": note.iteration,
                }
            )
        except ValueError as error:
            return f"This line is not a valid evaluation: {error}."
        assert isinstance(event, Evaluation)
        self.arrived[event.seq] = event
        return None

    def _correct(self, note: Note) -> str | None:
        seq, after = note.fields.get("seq"), note.fields.get("after")
        if type(seq) is not int or type(after) is not int or "answer" not in note.fields:
            return "This correction lacks its seq, its after or its answer."
        if not (1 <= seq <= self.evaluations or seq in self.arrived):
            return f"Evaluation {seq} is corrected here, but has no answer." if self._in_order else None
        self.corrected_from = min(self.corrected_from, after)
        return None

    def _set_budget(self, budget: object) -> str | None:
        if budget is None and self.started is not None and is_recorded(self.started):
            return None
        if type(budget) is not int:
            return f"Its max_evals cannot be {budget!r:.40}."
        self.budget = budget
        return None

    def _evaluation(self, event: Evaluation) -> str | None:
        previous, self.evaluations = self.evaluations, event.seq
        self.arrived.pop(event.seq, None)
        self._counts[event.kind] += 1
        self._counts["gradient"] += event.gradient is not None
        self._cost += event.cost
        rank = (event.kind == "gradient") + 2 * (event.kind == "hessian")
        if getattr(event.answer, "shape", ()) != event.x.shape * rank:
            return f"Its answer does not have the shape of a {event.kind}."
        if event.seq > self.budget:
            return f"Evaluation {event.seq} is beyond the budget of {self.budget}."
        return _skipped("Evaluation", event.seq, previous)

    def _totals(self, result: RunFinished) -> str | None:
        counts = self._counts
        totals = {
            "nevals": self.evaluations,
            "nfev": counts["value"],
            "njev": counts["gradient"],
            "nhev": counts["hessian"],
            "nsign": counts["compare"] + counts["partial_sign"],
            "nit": self.iterations,
            "cost": self._cost,
            "success": result.status is Status.CONVERGED,
        }
        # Ctrl-C can land between a count and its line.
        slack = result.status is Status.INTERRUPTED
        wrong = [
            f"{name} is {getattr(result, name)}, but the log gives {total}"
            for name, total in totals.items()
            if getattr(result, name) != total
            and not (slack and name != "success" and getattr(result, name) > total)
        ]
        return f"The result disagrees with the log: {'; '.join(wrong)}." if wrong else None


def intact(source: Target) -> Scan:
    """A finished scan of a log that a run is to go on from. Raises LogError at the first fault."""

    def refuse(fault: str, line: int) -> None:
        raise LogError(f"Cannot resume from {name_of(source)}, which is damaged at line {line}. {fault}")

    scan = Scan(source, refuse)
    for _ in scan:
        pass
    if scan.started is not None and is_recorded(scan.started):
        raise LogError(
            f"Cannot resume {name_of(source)}: it records another solver's run. To go on from its evaluations, "
            "give it as warm_start to a run with a new log."
        )
    return scan


def _misplaced(line: int, expected: int) -> str:
    if line < expected:
        return f"This was written as line {line}, but follows line {expected - 1}: a line was added or moved."
    missing = f"Line {expected} is" if line == expected + 1 else f"Lines {expected} to {line - 1} are"
    return f"{missing} missing before this one: dropped or moved."


def _skipped(what: str, number: int, previous: int) -> str | None:
    return None if number == previous + 1 else f"{what} {number} follows {what.lower()} {previous}."
