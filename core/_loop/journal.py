"""Where a run's events go: to the log first, then to the observers."""

from collections.abc import Sequence

from thalweg._contracts.events import Observer
from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.types import Json
from thalweg._log.codec import typed
from thalweg._log.writer import Writer


class Journal:
    def __init__(self, writer: Writer | None, observers: Sequence[Observer]) -> None:
        self.active = writer is not None or bool(observers)
        """False when nobody listens, so that callers need not build the event."""
        self._writer = writer
        self._observers = observers
        self._line = 0

    def record(self, event: str, fields: Json) -> None:
        self._line = self._writer.write(event, fields) if self._writer else self._line + 1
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
