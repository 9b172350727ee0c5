"""What a run inherits when it goes on from a log that it cannot replay."""

import math
from collections import deque
from typing import NamedTuple

import attrs
import numpy as np

from thalweg._contracts.events import Evaluation, Iteration, RunStarted
from thalweg._contracts.types import KINDS, Array, Kind
from thalweg._log.reader import entries
from thalweg._log.sinks import Target

HISTORY_MOST_N = 1000
"""With more variables a history keeps no points, so that memory does not grow with variables × iterations."""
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


@attrs.define
class Past:
    """The counts, the values and the best point of a log's earlier lines."""

    x: Array
    """Where to go on from."""
    fun: float | None = None
    noisy: bool = False
    """Whether one point has had two values, so that the lowest value does not mark the best point."""
    evaluations: int = 0
    iterations: int = 0
    counts: dict[Kind, int] = attrs.field(factory=lambda: dict.fromkeys(KINDS, 0))
    cost: float = 0
    history: list[Iterate] = attrs.field(factory=list)
    known: tuple[Array, Array] = attrs.field(init=False)
    """The points with a finite value, and those values, in the order of their evaluation."""

    @classmethod
    def read(cls, source: Target, started: RunStarted, last: int) -> "Past":
        """From the lines of an intact log, up to the one numbered `last`."""
        past, n = cls(started.x0), started.x0.size
        first: list[Evaluation] = []
        latest: deque[Evaluation] = deque(maxlen=_MOST_KNOWN_FLOATS // n)
        lowest: Evaluation | None = None
        for entry in entries(source):
            if entry.number > last:
                break
            event = entry.event
            if isinstance(event, Evaluation):
                past._count(event)
                if event.kind == "value" and math.isfinite(event.answer):
                    (latest if first else first).append(event)
                    lowest = event if lowest is None or event.answer < lowest.answer else lowest
            elif isinstance(event, Iteration):
                past._advance(event)
        values = [*first, *latest]
        past.known = np.reshape([e.x for e in values], (-1, n)), np.array([e.answer for e in values], float)
        for array in past.known:
            array.flags.writeable = False
        past.noisy = len({(e.x.tobytes(), e.answer) for e in values}) > len({e.x.tobytes() for e in values})
        opening = float(first[0].answer) if first else None
        past.history.insert(
            0, Iterate(0, started.x0 if n <= HISTORY_MOST_N else None, opening, 0.0, len(first))
        )
        if lowest is not None and not past.noisy:
            past.x, past.fun = lowest.x, float(lowest.answer)
        elif not past.iterations:
            past.fun = opening
        return past

    def _count(self, event: Evaluation) -> None:
        self.evaluations, self.cost = event.seq, self.cost + event.cost
        self.counts[event.kind] += 1
        self.counts["gradient"] += event.gradient is not None

    def _advance(self, event: Iteration) -> None:
        self.x, self.fun, self.iterations = event.x, event.fun, event.iteration
        kept = event.x if event.x.size <= HISTORY_MOST_N else None
        self.history.append(Iterate(event.iteration, kept, event.fun, event.step, self.evaluations))
