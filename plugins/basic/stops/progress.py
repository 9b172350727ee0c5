"""Stops that watch the gradient, the step or the value."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import non_negative, state
from thalweg.plugins.checks.postconditions.cursor import LogCursor, norm
from thalweg.plugins.checks.postconditions.reading import CursorReader, Reading, at_most


@attrs.define
class GradientNorm(tw.Stop, CursorReader):
    """Stop when ‖∇f‖₂ ≤ tol. With `relative`, tol is a fraction of the norm at the start.

    A component that presses against a bound does not count.
    """

    name = "gradient-norm"
    needs = ("gradient",)

    tol: float = non_negative(1e-6)
    relative: bool = False
    _first: float | None = state()

    def check(self, run: tw.Run) -> str | None:
        gradient = run.gradient(run.x)
        size = math.sqrt(gradient.dot(gradient))
        if not 1e-150 < size < 1e150:
            size = math.hypot(*gradient)  # The squares underflowed or overflowed.
        if self._first is None and math.isfinite(size):
            self._first = size
        limit = self.tol * (self._first or 0.0) if self.relative else self.tol
        return f"the gradient's norm {size:.3g} is at most {limit:.3g}" if size <= limit else None

    def reread(self, cursor: LogCursor) -> Reading:
        if not (gradients := cursor.projected(cursor.here)):
            return False, "no finite gradient was logged at the point"
        limit = self.tol * (cursor.first_norm or 0.0) if self.relative else self.tol
        return at_most("the gradient's norm", min(map(norm, gradients)), limit)


@attrs.define
class StepSize(tw.Stop, CursorReader):
    """Stop when the last move was small: ‖Δx‖₂ ≤ tol, or with `each`, |Δxᵢ| ≤ tol in every coordinate.

    A list gives each coordinate a tolerance of its own. A rejected trial is no move.
    """

    name = "step-size"

    tol: float | Sequence[float] = 1e-8
    each: bool = False

    def start(self, run: tw.Run) -> None:
        tol = np.asarray(self.tol)
        if tol.dtype.kind not in "fi" or tol.shape not in ((), (run.n,)) or not (tol >= 0).all():
            raise tw.ConfigError(
                f"step-size needs one tol ≥ 0, or one for each of {run.n} variables: {self.tol}."
            )

    def check(self, run: tw.Run) -> str | None:
        if run.previous_x is None:
            return None
        move = np.abs(run.x - run.previous_x)
        if self.each or np.ndim(self.tol):
            return f"no coordinate moved more than {self.tol}" if (move <= self.tol).all() else None
        size = np.linalg.norm(move)
        return f"the step's size {size:.3g} is at most {self.tol}" if size <= self.tol else None

    def reread(self, cursor: LogCursor) -> Reading:
        if (move := cursor.move) is None or not move.step or "backed_off" in move.notes:
            return False, "the last iteration made no whole move"
        if "data" in cursor.offers and cursor.iteration == 1:
            return None, "the feasible start is not logged"
        if self.each or np.ndim(self.tol):
            return at_most("the largest move beyond tol", float((np.abs(move.shift) - self.tol).max()), 0.0)
        return at_most("the step's size", float(np.linalg.norm(move.shift)), float(np.max(self.tol)))


@attrs.define
class ValueChange(tw.Stop, CursorReader):
    """Stop when the last move changed f by at most tol. With `relative`, tol is a fraction of |f| before it."""

    name = "value-change"
    needs = ("value",)

    tol: float = non_negative(1e-12)
    relative: bool = False

    def check(self, run: tw.Run) -> str | None:
        if run.previous_fun is None or run.fun is None:
            return None
        change = abs(run.fun - run.previous_fun)
        limit = self.tol * abs(run.previous_fun) if self.relative else self.tol
        return f"the value's change {change:.3g} is at most {limit:.3g}" if change <= limit else None

    def reread(self, cursor: LogCursor) -> Reading:
        if (move := cursor.move) is None or not move.step or "backed_off" in move.notes:
            return False, "the last iteration made no whole move"
        before, after = move.start.fun, move.end.fun
        if before is None or after is None:
            return None, "the values are not logged"
        limit = self.tol * abs(before) if self.relative else self.tol
        held, figures = at_most("the value's change", abs(after - before), limit)
        if not held and any(each.observed.low < each.observed.high for each in (move.start, move.end)):
            return None, "a point was measured again, and the value used is not logged"
        return held, figures
