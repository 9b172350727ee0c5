"""A log played back in step with a run: it gives the answers, and checks that the run does as it did."""

import math
from collections.abc import Iterator

from thalweg._contracts.events import Evaluation, Event
from thalweg._contracts.injection import Query
from thalweg._contracts.types import Json
from thalweg._log.codec import ARRIVED, CORRECTED, RESUMED, TIMING, encode, plain
from thalweg._log.compare import LAST_DIGITS, distance
from thalweg._log.reader import LogLine, entries
from thalweg._log.sinks import Target
from thalweg._loop.gateway import Reply

_FRAME = ("run_started", "run_finished", RESUMED, ARRIVED, CORRECTED)
_WORDING = ("line", "hash", "message", "reason", "round", *TIMING)
MOST_DRIFT = 1e-6
"""Differences of values divide by about 1e-8, so one different last digit soon becomes this."""


class Diverged(BaseException):
    """The run no longer does what the log says. It is no Exception, so that no plugin swallows it."""

    def __init__(self, line: int, message: str, *, real: bool) -> None:
        super().__init__(message)
        self.line, self.message = line, message
        self.real = real
        """False if earlier last-digit differences may be the cause."""


class ReplaySource:
    def __init__(self, source: Target, last: int, after: int, *, maximize: bool) -> None:
        """Play the lines that follow the one numbered `after`, up to `last`: the file may be growing."""
        self._entries: Iterator[LogLine] = (
            entry
            for entry in entries(source)
            if after < entry.number <= last and entry.event is not None and entry.event.event not in _FRAME
        )
        self.next = next(self._entries, None)
        """The line that the run should write next. None once the log has run out."""
        self.drift = 0.0
        """The largest relative difference so far that was put down to rounding."""
        self.drift_line = 0
        self._maximize = maximize
        self._firsts: dict[str, Json] = {}

    def reply(self, query: Query) -> Reply:
        assert self.next is not None
        event = self.next.event
        if isinstance(event, Evaluation) and event.kind == query.kind:
            return Reply.of(event).negated() if self._maximize else Reply.of(event)
        raise self.unlike(f"asks for a {query.kind}")

    def expect(self, event: str, fields: Json) -> int:
        """Pass over the next line, which must be this event. Returns its number."""
        entry = self.next
        assert entry is not None
        if entry.record["event"] != event:
            raise self.unlike(f"writes {event!r}")
        self.match(entry, fields)
        self.next = next(self._entries, None)
        return entry.number

    def match(self, entry: LogLine, fields: Json) -> None:
        record = entry.record
        first = self._firsts.setdefault(record["event"], record)
        written = encode({"event": record["event"], "line": record["line"], **fields})
        if entry.text.startswith(written[:-1] + b',"hash"'):
            return
        for key, ours in plain(fields).items():
            # A number that has shrunk by cancellation keeps the error of its first size. A value is copied.
            apart = 0 if key in _WORDING else distance(ours, record.get(key), key != "fun" and first.get(key))
            if apart > (MOST_DRIFT if self.drift else LAST_DIGITS):
                real = not self.drift or max(1e-3, 1e5 * self.drift) < apart < math.inf
                message = f"Its {key} is {record.get(key)!r:.150}, but the method gives {ours!r:.150}."
                raise Diverged(entry.number, message, real=real)
            if apart:
                self.drift, self.drift_line = max(self.drift, apart), self.drift_line or entry.number

    def rest(self) -> Iterator[Event | None]:
        """Run the log out."""
        while self.next is not None:
            yield self.next.event
            self.next = next(self._entries, None)

    def unlike(self, deed: str) -> Diverged:
        assert self.next is not None
        record = self.next.record
        found = f"a {record['kind']}" if record["event"] == "evaluation" else repr(record["event"])
        return Diverged(self.next.number, f"The log has {found}, but the method {deed}.", real=not self.drift)
