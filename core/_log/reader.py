"""Reads a log as a stream of typed events."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import orjson

from thalweg._contracts.errors import LogError
from thalweg._contracts.events import Event, Note, RunStarted
from thalweg._log.codec import FORMAT, typed
from thalweg._log.sinks import MemoryLog
from thalweg._log.writer import Target


class Log:
    """A log's events. Each pass reads the file anew, one line at a time."""

    def __init__(self, source: Target) -> None:
        self._source = source
        self._name = "the log in memory" if isinstance(source, MemoryLog) else str(source)
        first = next(iter(self), None)
        if not isinstance(first, RunStarted):
            raise LogError(f"{self._name} is not a Thalweg log: it does not begin with run_started.")
        if first.format > FORMAT:
            raise LogError(f"{self._name} has format {first.format}; this Thalweg reads up to {FORMAT}.")
        self.started = first
        """The first line."""

    def __iter__(self) -> Iterator[Event]:
        for number, line in enumerate(self._lines(), 1):
            try:
                record = orjson.loads(line)
                if not isinstance(record, dict):
                    raise ValueError("it is no JSON object")
                event = typed(record)
            except ValueError as error:
                if number > 1 and not line.endswith(b"\n"):
                    return  # The line that was being written when the process died.
                raise LogError(f"Line {number} of {self._name} is not a Thalweg event: {error}.") from None
            yield event

    def table(self, event: str = "evaluation") -> list[dict[str, Any]]:
        """One dict for each event of this name, ready for `pandas.DataFrame`."""
        rows = []
        for each in self:
            if each.event == event:
                row = attrs.asdict(each, recurse=False)
                own = row.pop("fields") if isinstance(each, Note) else {}
                rows.append(row | own)
        return rows

    def _lines(self) -> Iterator[bytes]:
        if isinstance(self._source, MemoryLog):
            yield from (line + b"\n" for line in self._source._lines)
            return
        try:
            with Path(self._source).open("rb") as file:
                yield from file
        except OSError as error:
            raise LogError(f"Cannot read {self._name}: {error.strerror}.") from None


def read_log(path: Target) -> Log:
    """Open a log file or a MemoryLog. Iterate over the result for its events."""
    return Log(path)
