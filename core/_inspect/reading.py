"""Reads as much of a log as can be read, and puts its values into words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from thalweg._contracts.errors import LogError
from thalweg._contracts.events import Event, RunFinished
from thalweg._log.reader import read_log
from thalweg._log.sinks import Target

_SHOWN = 8


class Reading:
    """A log's events up to its first unreadable line. After a whole pass, it knows how the log ends."""

    def __init__(self, source: Target) -> None:
        self._log = read_log(source)
        self.started = self._log.started
        self.finished: RunFinished | None = None
        self.damage: str | None = None

    def __iter__(self) -> Iterator[Event]:
        try:
            for event in self._log:
                # A result that anything follows was overtaken by a resumed run.
                self.finished = event if isinstance(event, RunFinished) else None
                yield event
        except LogError as error:
            self.damage = str(error)

    def result(self) -> dict[str, Any] | None:
        if self.finished is None:
            return None
        names = ("status", "success", "message", "x", "fun", "nit", "nevals", "nfev", "njev", "nhev", "nsign")
        return {name: getattr(self.finished, name) for name in (*names, "cost", "info")}


def words(value: Any, *, exact: bool = False) -> str:
    """A short text for any value of a log. `exact` keeps every digit."""
    match value:
        case np.ndarray() | np.generic():
            return words(value.tolist(), exact=exact)
        case None:
            return "none"
        case float():
            return repr(value) if exact else f"{value:.8g}"
        case list() | tuple():
            more = [f"... {len(value):,} in all"] if len(value) > _SHOWN else []
            return f"[{', '.join([*(words(each, exact=exact) for each in value[:_SHOWN]), *more])}]"
        case dict():
            return ", ".join(f"{key}={words(each, exact=exact)}" for key, each in value.items())
    return str(value)
