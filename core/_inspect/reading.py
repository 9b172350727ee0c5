"""Reads as much of a log as can be read, and puts its values into words."""

import contextlib
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import orjson

from thalweg._contracts.errors import LogError
from thalweg._contracts.events import Evaluation, Event, RunFinished
from thalweg._log.codec import CORRECTED, restore
from thalweg._log.reader import read_log, variable_names
from thalweg._log.sinks import Target
from thalweg._log.text import lines

_SHOWN = 8


class ReadableEvents:
    """A log's events up to its first unreadable line, with the answers as last corrected.

    After a whole pass, it knows how the log ends.
    """

    def __init__(self, source: Target) -> None:
        self._log = read_log(source)
        self.started = self._log.started
        self.names = variable_names(self.started)
        self.maximize = bool(self.started.config.get("maximize"))
        self._corrected = _corrected_answers(source)
        self.finished: RunFinished | None = None
        self.damage: str | None = None

    def __iter__(self) -> Iterator[Event]:
        try:
            for event in self._log:
                if event.event != CORRECTED:  # Any other line after a result is a resumed run's.
                    self.finished = event if isinstance(event, RunFinished) else None
                if isinstance(event, Evaluation) and event.seq in self._corrected:
                    yield attrs.evolve(event, answer=self._corrected[event.seq])
                else:
                    yield event
        except LogError as error:
            self.damage = str(error)

    def result(self) -> dict[str, Any] | None:
        if self.finished is None:
            return None
        names = ("status", "success", "message", "x", "fun", "nit", "nevals", "nfev", "njev", "nhev", "nsign")
        return {name: getattr(self.finished, name) for name in (*names, "cost", "info")}


def _corrected_answers(source: Target) -> dict[int, Any]:
    answers, marker = {}, CORRECTED.encode()
    # The pass over the events, or the audit, reports what cannot be read.
    with contextlib.suppress(LogError, KeyError, TypeError, ValueError):
        for _, text in lines(source):
            if marker in text and (record := orjson.loads(text))["event"] == CORRECTED:
                answer = np.array(restore(record["answer"]), dtype=np.float64)
                answers[record["seq"]] = answer if answer.ndim else float(answer)
    return answers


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
