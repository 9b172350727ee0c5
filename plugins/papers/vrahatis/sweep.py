"""The state of a sweep, which the direction, the step and the stop share, and the stop itself."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import non_negative
from thalweg.plugins.checks.postconditions.cursor import LogCursor, norm
from thalweg.plugins.checks.postconditions.reading import CursorReader, Reading, at_most

PerCoordinate = float | Sequence[float]


def per_coordinate(default: Any, low: float, high: float = math.inf, word: str | None = None) -> Any:
    """An option that is a number in (low, high) or a list of them. It may also be `word`, or its default."""

    def check(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if (value is None and default is None) or (isinstance(value, str) and value == word):
            return
        array = np.asarray(value)
        if array.dtype.kind not in "fi" or array.ndim > 1 or not ((low < array) & (array < high)).all():
            also = f", or {word!r}" if word else ""
            raise ValueError(
                f"{field.name!r} must be a number in ({low}, {high}), or a list of them{also}: {value!r}"
            )

    return attrs.field(default=default, validator=check)


def spread(name: str, value: PerCoordinate | str | None, n: int) -> tw.Array | None:
    """One number for each coordinate, or None if the option holds no numbers."""
    if value is None or isinstance(value, str):
        return None
    array = np.asarray(value, dtype=np.float64)
    if array.shape not in ((), (n,)):
        raise tw.ConfigError(f"{name} must be one number, or one for each of {n} variables: {value}.")
    return np.broadcast_to(array, n)


@attrs.define
class Sweep:
    """Where the signed coordinate direction has got to."""

    origin: tw.Array | None = None
    """The point where the latest sweep began. None under any other direction."""
    move: Literal["coordinate", "jump", "armijo"] = "coordinate"
    """What the latest proposal is. A jump is meant to be taken whole."""
    due: int | None = None
    """The iteration at which the sweep is over, once its last move is proposed."""
    count: int = 0
    size: float = math.inf
    """The length of the last finished sweep: inf if it was given up."""
    still: int = 0
    """How many sweeps running have not moved."""
    armijo_steps: int = 0
    """The length of the Armijo fallback: 0 if there is none."""
    armijo_left: int = 0
    function_signs: int = 0
    gradient_signs: int = 0

    def compare(self, ask: Callable[[Any, Any], int], a: object, b: object) -> int:
        """Ask for a function sign, and count it."""
        sign = ask(a, b)
        self.function_signs += 1
        return sign

    def settle(self, run: tw.Run) -> None:
        """Close the sweep if its last move has been made. The stop looks before the direction does."""
        if self.origin is not None and self.due is not None and run.iteration >= self.due:
            self._close(run, math.hypot(*(run.x - self.origin)))

    def give_up(self, run: tw.Run) -> None:
        """Leave the rest of the sweep to Armijo's method."""
        self.armijo_left = self.armijo_steps
        run.note("fallback", reason="no level point within h")
        self._close(run, math.inf)

    def _close(self, run: tw.Run, size: float) -> None:
        self.due, self.size = None, size
        self.count += 1
        self.still = 0 if size else self.still + 1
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
