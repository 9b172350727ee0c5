"""The record of a sweep, and the stop that reads it: Step 11 of Algorithm 3.1."""

import math
from collections.abc import Callable
from typing import Any, Literal

import attrs

import thalweg as tw
from thalweg.plugins._options import non_negative
from thalweg.plugins.checks.postconditions.cursor import LogCursor, norm
from thalweg.plugins.checks.postconditions.reading import CursorReader, Reading, at_most


@attrs.define
class Sweep:
    """The latest pass over the coordinates: what the step and the stop need to know of the direction's work."""

    origin: tw.Array | None = None
    """The paper's xᵏ, where the sweep began. None under any other direction."""
    move: Literal["coordinate", "jump", "armijo"] = "coordinate"
    """What the direction has proposed, and so how the step is to find its length."""
    has_fallback: bool = False
    """Whether Step 8 may turn to Armijo's method."""
    abandoned: bool = False
    """Whether Step 8 has done so in this sweep."""
    due: int | None = None
    """The iteration at which the sweep is over. It is set only while its last move is under way."""
    count: int = 0
    """How many sweeps are over."""
    size: float = math.inf
    """‖xᵏ⁺¹ - xᵏ‖ for the last sweep that is over, or inf if that was abandoned."""
    function_signs: int = 0
    gradient_signs: int = 0

    def compare(self, query: Callable[[Any, Any], int], a: object, b: object) -> int:
        """Query a function sign, and count it."""
        sign = query(a, b)
        self.function_signs += 1
        return sign

    def begin(self, run: tw.Run) -> None:
        self.origin, self.move, self.abandoned = run.x, "coordinate", False

    def close(self, run: tw.Run) -> None:
        """Measure and log the sweep after its last move, unless that has been done."""
        if self.origin is not None and self.due is not None:
            self._record(run, math.hypot(*(run.x - self.origin)))

    def settle(self, run: tw.Run) -> None:
        """Close the sweep if its last move has been made. The stop looks before the direction resumes."""
        if self.due is not None and run.iteration >= self.due:
            self.close(run)

    def abandon(self, run: tw.Run) -> None:
        """End the sweep here, since a coordinate has no level point."""
        self.abandoned = True
        run.note("fallback", reason="no level point within h")
        self._record(run, math.inf)

    def _record(self, run: tw.Run, size: float) -> None:
        self.due, self.size = None, size
        self.count += 1
        run.note(
            "sweep",
            sweep=self.count,
            size=size,
            function_signs=self.function_signs,
            gradient_signs=self.gradient_signs,
        )


@attrs.define
class SweepSize(tw.Stop, CursorReader):
    """Stop when a whole sweep of `signed-coordinate` moved x by at most tol, in the 2-norm.

    The sweep is measured before its extrapolation. The default tol is that of Vrahatis's tables.
    """

    name = "sweep-size"
    needs = ("sweep",)

    tol: float = non_negative(1e-8)

    def check(self, run: tw.Run) -> str | None:
        sweep = run.shared(Sweep)
        sweep.settle(run)
        if sweep.size <= self.tol:
            return f"the size {sweep.size:.3g} of sweep {sweep.count} is at most {self.tol}"
        return None

    def reread(self, cursor: LogCursor) -> Reading:
        if "sweep" not in cursor.latest:
            return False, "no sweep was finished"
        note, move = cursor.latest["sweep"]
        # A sweep's moves are perpendicular, so it is at least as long as its last one.
        return at_most(
            "the last sweep's size", max(note.fields["size"], norm(move.shift) if move else 0.0), self.tol
        )
