"""Stops for experiments, where the optimum is known."""

from collections.abc import Sequence

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import non_negative, state
from thalweg.plugins.checks.postconditions.cursor import LogCursor, norm
from thalweg.plugins.checks.postconditions.reading import CursorReader, Reading, at_most


@attrs.define
class DistanceX(tw.Stop, CursorReader):
    """Stop within tol of the point `to`, or of the nearest known minimizer of a registered problem."""

    name = "distance-x"

    tol: float = non_negative(1e-6)
    to: float | Sequence[float] | None = None
    _targets: tw.Array = state()

    def start(self, run: tw.Run) -> None:
        if self.to is None and not run.minimizers:
            raise tw.NotApplicableError("distance-x needs `to`: this objective has no known minimizer.")
        targets = np.array(run.minimizers if self.to is None else [np.ravel(self.to)])
        if targets.dtype.kind not in "fi" or targets.shape[1] != run.n:
            raise tw.ConfigError(f"distance-x needs `to` to be a point with {run.n} coordinates: {self.to}.")
        self._targets = np.asarray(targets, dtype=np.float64)

    def check(self, run: tw.Run) -> str | None:
        distance = np.linalg.norm(self._targets - run.x, axis=1).min()
        return f"x is within {distance:.3g} of the minimizer" if distance <= self.tol else None

    def reread(self, cursor: LogCursor) -> Reading:
        if "data" in cursor.offers and not cursor.iteration:
            return None, "the feasible start is not logged"
        targets = cursor.audit.started.config["minimizers"] if self.to is None else [np.ravel(self.to)]
        return at_most("the distance", min(norm(cursor.here.x - each) for each in targets), self.tol)


@attrs.define
class DistanceF(tw.Stop, CursorReader):
    """Stop when the value seen is at most tol above `to`, or above a registered problem's minimum."""

    name = "distance-f"
    needs = ("value",)

    tol: float = non_negative(1e-8)
    to: float | None = None
    _target: float = state()

    def start(self, run: tw.Run) -> None:
        target = run.minimum if self.to is None else self.to
        if target is None:
            raise tw.NotApplicableError("distance-f needs `to`: this objective has no known minimum.")
        self._target = target

    def check(self, run: tw.Run) -> str | None:
        excess = run.value(run.x) - self._target
        side = "below" if excess < 0 else "above"
        return f"f is {abs(excess):.3g} {side} the target value" if excess <= self.tol else None

    def reread(self, cursor: LogCursor) -> Reading:
        if (value := cursor.here.value) is None:
            return False, "no value was logged at the point"
        target = cursor.audit.started.config["minimum"] if self.to is None else self.to
        held, figures = at_most("the excess over the minimum", value - target, self.tol)
        if not held and cursor.here.observed.low - target <= self.tol:
            return None, "the point was measured again, and the value used is not logged"
        return held, figures
