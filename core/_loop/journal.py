"""Where a run's events go: to the log first, then to the observers."""

import time
from collections.abc import Sequence
from typing import Protocol

from thalweg._contracts.events import Observer
from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.types import Json
from thalweg._log.codec import ARRIVED, typed
from thalweg._log.mirror import mirrored_fields


class EventSink(Protocol):
    @property
    def replaying(self) -> bool:
        """Whether the next event is in the log already."""

    def write(self, event: str, fields: Json) -> int: ...


class Journal:
    def __init__(
        self, recorder: EventSink | None, observers: Sequence[Observer], *, maximize: bool = False
    ) -> None:
        self.active = recorder is not None or bool(observers)
        """False when nobody listens, so that callers need not build the event."""
        self.timed = False
        """Whether anyone has read the clock."""
        self._recorder = recorder
        self._observers = observers
        self._maximize = maximize
        self._line = 0
        self._began = time.monotonic()

    def elapsed(self) -> float:
        """The clock stands still while the past is replayed."""
        self.timed = True
        return 0.0 if self._recorder and self._recorder.replaying else time.monotonic() - self._began

    def record(self, event: str, fields: Json) -> None:
        recorder = self._recorder
        if self._maximize:
            fields = mirrored_fields(event, fields)
        past = recorder is not None and recorder.replaying
        self._line = recorder.write(event, fields) if recorder else self._line + 1
        if past:
            self._began = time.monotonic()
        if self._observers and event != ARRIVED and (not past or event in ("run_started", "run_finished")):
            self._tell(event, fields)

    def _tell(self, event: str, fields: Json) -> None:
        told = [each for each in self._observers if each.events is None or event in each.events]
        if not told:
            return
        message = typed({"event": event, "line": self._line, **fields})
        try:
            for observer in told:
                observer.observe(message)
        except StopIteration:
            if event != "run_finished":
                raise RunEnded(Status.STOPPED, "The callback raised StopIteration.") from None
