"""What a run inherits when it goes on from a log that it cannot replay."""

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from thalweg._contracts.events import Evaluation, Event, Iteration, Note, RunStarted
from thalweg._contracts.types import KINDS, Array, Kind
from thalweg._log.codec import CORRECTED, HANDOVER, RESTARTED, RESUMED
from thalweg._log.corrections import corrected_events
from thalweg._log.mirror import mirrored
from thalweg._log.sinks import Target

HISTORY_MOST_N = 1000
"""With more variables a history keeps no points, so that memory does not grow with variables × iterations."""
RECOMMENDED = "recommended"
"""The note that holds the point which a method would return in place of its iterate."""
_MOST_KNOWN_FLOATS = 20_000_000
"""For the same reason only the first known value and the latest are handed over, up to 160 MB of points."""


class Iterate(NamedTuple):
    """One entry of a result's history. Entry 0 is the start."""

    iteration: int
    x: Array | None
    """None beyond 1,000 variables, so that memory does not grow with variables × iterations."""
    fun: float | None
    step: float
    nevals: int


def recommendation(note: Note, n: int) -> Array | None:
    """The point that a note recommends. None for a handover, or for a plugin's own note of the same name."""
    try:
        return np.array(note.fields["x"], dtype=np.float64).reshape(n)
    except (KeyError, TypeError, ValueError):
        return None


@attrs.define
class Past:
    """The counts, the values and the best point of a log's earlier lines."""

    x: Array
    """Where to go on from."""
    fun: float | None = None
    noisy: bool = False
    """Whether the caller says so or one point has had two values. The lowest value is then no guide."""
    evaluations: int = 0
    iterations: int = 0
    counts: dict[Kind, int] = attrs.field(factory=lambda: dict.fromkeys(KINDS, 0))
    cost: float = 0
    clock: float = 0
    history: list[Iterate] = attrs.field(factory=list)
    known: tuple[Array, Array] = attrs.field(init=False)
    """The points with a finite value, and those values, in the order of their evaluation."""

    @classmethod
    def read(cls, source: Target, started: RunStarted, last: int) -> "Past":
        """From the lines of an intact log, up to the one numbered `last`. Values are those to be minimized."""
        past, n = cls(started.x0), started.x0.size
        first: list[Evaluation] = []
        latest: deque[Evaluation] = deque(maxlen=_MOST_KNOWN_FLOATS // n)
        lowest: Evaluation | None = None
        recommended: Array | None = None
        astray = False
        for event, trusted in _with_trust(source, started, last):
            if isinstance(event, Note) and (is_restart(event) or event.event in (RECOMMENDED, HANDOVER)):
                recommended = None if is_restart(event) else recommendation(event, n)
            elif isinstance(event, Evaluation):
                past._count(event)
                astray = astray or not trusted
                if event.kind == "value" and math.isfinite(event.answer):
                    (latest if first else first).append(event)
                    lowest = event if lowest is None or event.answer < lowest.answer else lowest
            elif isinstance(event, Iteration):
                past._advance(event, recommended, trusted=trusted)
                astray = not trusted
        values = [*first, *latest]
        past.known = np.reshape([e.x for e in values], (-1, n)), np.array([e.answer for e in values], float)
        repeats = len({(e.x.tobytes(), e.answer) for e in values}) > len({e.x.tobytes() for e in values})
        past.noisy = repeats or bool(started.config.get("noise"))
        opening = float(first[0].answer) if first else None
        past.history.insert(
            0, Iterate(0, started.x0 if n <= HISTORY_MOST_N else None, opening, 0.0, len(first))
        )
        if lowest is not None and not past.noisy:
            past.x, past.fun = lowest.x, float(lowest.answer)
        elif lowest is not None and astray:
            past.x, past.fun = lowest.x, None  # Its value may be a lucky draw, so it is measured again.
        elif past.fun is None and first and np.array_equal(past.x, first[0].x):
            past.fun = opening
        return past

    def _count(self, event: Evaluation) -> None:
        self.evaluations, self.cost = event.seq, self.cost + event.cost
        self.clock = max(self.clock, event.clock or 0)
        self.counts[event.kind] += 1
        self.counts["gradient"] += event.gradient is not None

    def _advance(self, event: Iteration, recommended: Array | None, *, trusted: bool) -> None:
        """An iterate that a wrong answer may have led to is counted, but is no place to go on from."""
        self.iterations = event.iteration
        if trusted:
            self.x, self.fun = event.x, event.fun
        x, fun = (event.x, event.fun) if recommended is None else (recommended, None)
        kept = x if x.size <= HISTORY_MOST_N else None
        self.history.append(Iterate(event.iteration, kept, fun, event.step, self.evaluations))


def is_restart(note: Note) -> bool:
    return note.event == RESUMED and RESTARTED in note.fields


def _with_trust(source: Target, started: RunStarted, last: int) -> Iterator[tuple[Event, bool]]:
    """The events in the minimized sign, each with whether the method then held no answer that was wrong."""
    wrong: set[object] = set()
    righted: set[object] = set()
    for event, corrected in corrected_events(source, last):
        if corrected and isinstance(event, Evaluation):
            wrong.add(event.seq)
        elif isinstance(event, Note) and event.event == CORRECTED:
            righted.add(event.fields.get("seq"))
        elif isinstance(event, Note) and is_restart(event):
            wrong -= righted
        yield mirrored(event) if started.config.get("maximize") else event, not wrong
