"""The Armijo and Wolfe conditions, tested on a log.

A log holds no direction, but t·φ'(0) is the gradient times the move, unless a bound has bent the line.
"""

import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins.checks.postconditions.cursor import LogCursor, Move, MoveCheck


def _bent(cursor: LogCursor, move: Move) -> bool:
    return cursor.bounds is not None and bool((cursor.on_bound(move.end.x) & (move.shift != 0)).any())


class SufficientDecrease(MoveCheck):
    """Every step has φ(t) ≤ φ(0) + c·t·φ'(0), along a line that goes downhill."""

    name = "armijo-condition"

    def __init__(self, c: float) -> None:
        self._c = c

    def examine(self, audit: tw.Audit, move: Move) -> bool:
        gradients = move.start.observed.gradients
        if move.values is None or not gradients or _bent(self.cursor, move):
            return False
        before, after = move.values
        slopes = [(float(g @ move.shift), float(np.abs(g) @ move.rounding)) for g in gradients]
        which = f"Iteration {self.cursor.iteration}"
        owed = [self._c * max(-slope - rounding, 0.0) for slope, rounding in slopes if not slope > rounding]
        if not owed:
            audit.error(f"{which} moved up the slope: t·φ'(0) is {slopes[-1][0]:.6g}.", *move.lines)
        elif before - after < min(owed) * (1 - 1e-9) - 8 * EPS * abs(before):
            audit.error(
                f"{which} lowered f by {before - after:.6g}, but the Armijo condition with c = {self._c:g} "
                f"asks for {min(owed):.6g}.",
                *move.lines,
            )
        return True


class Curvature(MoveCheck):
    """Every step that nothing cut short has |φ'(t)| ≤ c2·|φ'(0)|."""

    name = "wolfe-condition"

    def __init__(self, c2: float, max_step: float) -> None:
        self._c2, self._max_step = c2, max_step

    def _capped(self, move: Move) -> bool:
        """The step's note counts only where the log shows a cause."""
        return "step_capped" in move.notes and bool(
            move.step >= self._max_step
            or self.cursor.on_bound(move.end.x).any()
            or abs(move.shift).max() > 1e20
        )

    def examine(self, audit: tw.Audit, move: Move) -> bool:
        before, after = move.start.observed.gradients, move.end.observed.gradients
        if not before or self._capped(move) or _bent(self.cursor, move):
            return False
        which, shift, rounding = f"Iteration {self.cursor.iteration}", move.shift, move.rounding
        if not after:
            audit.error(f"{which} took a step without the gradient at its end.", *move.lines)
            return True
        first = max(abs(g @ shift) + np.abs(g) @ rounding for g in before)
        last = min(abs(g @ shift) - np.abs(g) @ rounding for g in after)
        if last > self._c2 * first * (1 + 1e-9):
            audit.error(
                f"{which} ended where the slope is {last / first:.6g} times the first, but the strong Wolfe "
                f"condition allows {self._c2:g}.",
                *move.lines,
            )
        return True
