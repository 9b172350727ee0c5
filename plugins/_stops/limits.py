"""Stops that are limits, and so no sign of convergence."""

import attrs

import thalweg as tw
from thalweg.plugins._options import non_negative
from thalweg.plugins._promises.stop import Reading
from thalweg.plugins._promises.trail import Trail


@attrs.define
class Iterations(tw.Stop):
    """Stop after n iterations."""

    name = "iterations"
    status = tw.Status.MAX_ITERATIONS

    n: int = non_negative(1000)

    def check(self, run: tw.Run) -> str | None:
        return f"the limit of {self.n} iterations is reached" if run.nit >= self.n else None

    def reread(self, trail: Trail) -> Reading:
        return trail.iteration >= self.n, f"{trail.iteration} of {self.n} iterations were made"


@attrs.define
class WallTime(tw.Stop):
    """Stop at the first iteration that begins after this many seconds."""

    name = "wall-time"
    status = tw.Status.MAX_TIME

    seconds: float = non_negative(60.0)

    def check(self, run: tw.Run) -> str | None:
        return f"the limit of {self.seconds:g} s is reached" if run.elapsed > self.seconds else None

    def reread(self, trail: Trail) -> Reading:
        return None, "a log holds no times"
