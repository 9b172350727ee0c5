"""Reads a log as a stream of typed events."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import orjson

from thalweg._contracts.errors import LogError
from thalweg._contracts.events import Event, Note, RunStarted
from thalweg._contracts.types import Json
from thalweg._log.codec import FORMAT, plain, typed
from thalweg._log.paths import fixed
from thalweg._log.sinks import Target
from thalweg._log.text import lines, name_of

DEEPEST = 64
_OPENING = b'{"event":"'
_SEALED = re.compile(rb'"hash":"\w+"}$')
_NOT_BRACKETS = re.compile(rb'"(?:[^"\\]++|\\.)*+"|[^][{}"]++')


class LogLine(NamedTuple):
    """One line, whether it can be read or not."""

    number: int
    text: bytes
    record: Json
    """Empty if the line is no JSON object."""
    event: Event | None
    fault: str
    """Why there is no event."""
    torn: bool = False
    """Whether this is the last line, and was being written when the process died."""


def entries(source: Target) -> Iterator[LogLine]:
    held = None
    for number, text in lines(source):
        if held is not None:
            yield held
            held = None
        if text.count(b"[") + text.count(b"{") > DEEPEST and _too_deep(text):
            raise LogError(f"Line {number} of {name_of(source)} is nested beyond the limit of {DEEPEST}.")
        try:
            record = orjson.loads(text)
        except ValueError:
            held = LogLine(number, text, {}, None, "it is not valid JSON")
            continue
        if not isinstance(record, dict):
            yield LogLine(number, text, {}, None, "it is not a JSON object")
            continue
        if (
            record.get("event") == "run_started"
            and type(found := record.get("format")) is int
            and found > FORMAT
        ):
            raise LogError(f"{name_of(source)} has format {found}; this Thalweg reads up to {FORMAT}.")
        try:
            entry = LogLine(number, text, record, typed(record), "")
        except ValueError as error:
            entry = LogLine(number, text, record, None, str(error))
        yield entry
    if held is not None:
        begun = _OPENING.startswith(held.text[: len(_OPENING)])
        yield held._replace(torn=begun and not _SEALED.search(held.text[-60:]))


def _too_deep(text: bytes) -> bool:
    depth = 0
    for bracket in _NOT_BRACKETS.sub(b"", text):
        depth += (bracket in b"[{") - (bracket in b"]}")
        if depth > DEEPEST:
            return True
    return False


class Log:
    """A log's events. Each pass reads the file anew, one line at a time."""

    def __init__(self, source: Target) -> None:
        self._source = fixed(source)
        self._name = name_of(source)
        first = next(iter(self), None)
        if not isinstance(first, RunStarted):
            raise LogError(f"{self._name} is not a Thalweg log: it does not begin with run_started.")
        self.started = first
        """The first line."""

    def __iter__(self) -> Iterator[Event]:
        for entry in entries(self._source):
            if entry.event is not None:
                yield entry.event
            elif not entry.torn:
                raise LogError(f"Line {entry.number} of {self._name} is not a Thalweg event: {entry.fault}.")

    def table(self, event: str = "evaluation") -> list[dict[str, Any]]:
        """One dict for each event of this name, ready for `pandas.DataFrame`.

        Each named variable has a column beside `x`. One whose name is taken, such as `seq`, is `x.seq`.
        """
        rows, names = [], variable_names(self.started)
        for each in self:
            if each.event == event:
                row = attrs.asdict(each, recurse=False)
                own = row.pop("fields") if isinstance(each, Note) else {}
                if names and "x" in row:
                    own = _by_name(names, row)
                rows.append(row | own)
        return rows


def _by_name(names: list[str], row: Json) -> Json:
    columns: Json = {}
    for name, value in zip(names, row["x"].ravel().tolist(), strict=False):
        column = name
        while column in row or column in columns or (column != name and column in names):
            column = f"x.{column}"
        columns[column] = value
    return columns


def variable_names(started: RunStarted) -> list[str] | None:
    """The names that a log gives its variables, if it has one for each."""
    names = plain(started.config.get("names"))  # A variable may be called "NaN".
    return list(map(str, names)) if isinstance(names, list) and len(names) == started.x0.size else None


def read_log(path: Target) -> Log:
    """Open a log file or a MemoryLog. Iterate over the result for its events."""
    return Log(path)
