"""Stops that are limits, and so no sign of convergence."""

import attrs

import thalweg as tw
from thalweg.plugins._options import non_negative
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.postconditions.reading import CursorReader, Reading


@attrs.define
class Iterations(tw.Stop, CursorReader):
    """Stop after n iterations."""

    name = "iterations"
    status = tw.Status.MAX_ITERATIONS

    n: int = non_negative(1000)

    def check(self, run: tw.Run) -> str | None:
        return f"the iteration limit of {self.n} is reached" if run.nit >= self.n else None

    def reread(self, cursor: LogCursor) -> Reading:
        return cursor.iteration >= self.n, f"{cursor.iteration} of {self.n} iterations were made"


@attrs.define
class WallTime(tw.Stop, CursorReader):
    """Stop at the first iteration that begins after this many seconds."""

    name = "wall-time"
    status = tw.Status.MAX_TIME

    seconds: float = non_negative(60.0)

    def check(self, run: tw.Run) -> str | None:
        return f"the limit of {self.seconds:g} s is reached" if run.elapsed > self.seconds else None

    def reread(self, cursor: LogCursor) -> Reading:
        return None, "a log holds no times"
