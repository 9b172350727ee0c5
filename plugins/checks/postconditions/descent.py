"""The postcondition that no step goes uphill, which steps of several families have."""

from collections.abc import Callable

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins.checks.postconditions.cursor import Move, MoveCheck


class Descent(MoveCheck):
    """No step ends higher than it began: by the values, or else by a chain of the logged comparisons."""

    name = "descent"

    def __init__(
        self, *, compares: bool = False, excused: Callable[[tw.Audit, Move], bool] | None = None
    ) -> None:
        self._compares, self._excused = compares, excused
        self._below: set[bytes] = set()

    def applies(self, audit: tw.Audit) -> bool:
        # Along the axis a search reports its trials as iterates, and they may rise.
        on_axis = audit.direction is not None and "axis" in audit.direction.provides
        return not (on_axis and audit.step is not None and hasattr(audit.step, "iterations"))

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        below = self._below
        if isinstance(event, tw.Evaluation) and event.y is not None and len(below) < self.cursor.room:
            below.add(self.cursor.here.x.tobytes())
            x, y = event.x.tobytes(), event.y.tobytes()
            if y in below and not event.answer > 0:
                below.add(x)
            if x in below and not event.answer < 0:
                below.add(y)
        super().observe(audit, event)
        if isinstance(event, tw.Iteration):
            below.clear()

    def examine(self, audit: tw.Audit, move: Move) -> bool:
        if self._excused and self._excused(audit, move):
            return False
        which = f"Iteration {self.cursor.iteration}"
        if self._compares and "compare" in self.cursor.offers:
            if move.end.x.tobytes() not in self._below:
                if len(self._below) >= self.cursor.room:
                    return False
                audit.error(f"{which} moved to a point that no comparison showed to be as low.", *move.lines)
            return True
        if move.values is None:
            return False
        before, after = move.values
        if not after - before <= 8 * EPS * abs(before):
            audit.error(f"{which} went uphill, from {before!r} to {after!r}.", *move.lines)
        return True
