"""OPTBIS's direction: the control flow of the paper's Algorithm 3.1.

`SignedCoordinate._algorithm` is that algorithm, written as a generator. Each `yield` hands one direction to
the event loop, where the step chooses its length and the stop is checked. The generator then resumes at the
new `run.x`. Steps 7 to 9 are in `step.py`, and the test of Step 11 is in `sweep.py`.
"""

import math
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.postconditions.reading import CursorReader, Reading
from thalweg.plugins.papers.vrahatis.options import PerCoordinate, per_coordinate, spread
from thalweg.plugins.papers.vrahatis.sweep import Sweep

_PROBES = (1e-3, 1e-1)
"""Where a zero sign is checked, as fractions of max(1, |xᵢ|)."""
_MOST_STILL = 3
"""So many sweeps in a row without a move end the run. One alone may be due to a wrong sign."""

_Moves = Iterator[tw.Array | tw.StepFailed]
"""Directions for the event loop. A failure is yielded, because raising it would finish the generator."""


@attrs.define
class SignedCoordinate(tw.Direction, CursorReader, tw.Auditable):
    """Take the coordinates in turn, each against the sign of its partial derivative.

    After a sweep from x to y, one more iteration goes to x + zeta·(y - x), unless that is worse than x.
    `zeta` is a number, one for each coordinate, or "estimate" for the secant estimate from gradients; the
    default 1 adds nothing. With `fallback="armijo"` and an oracle that gives values, a worse extrapolation or
    a missing level point leads to `armijo_steps` steps of steepest descent. The default, "widen", uses signs
    alone. `max_sweeps` ends the run whatever the stop.
    """

    name = "signed-coordinate"
    default_step = "level-bisection"
    default_stop = "sweep-size"
    provides = ("sweep",)

    zeta: PerCoordinate | str = per_coordinate(1.0, 0, word="estimate")
    fallback: Literal["widen", "armijo"] = attrs.field(
        default="widen", validator=attrs.validators.in_(("widen", "armijo"))
    )
    armijo_steps: int = positive(5)
    max_sweeps: int | None = positive(None)
    _sweep: Sweep = state()
    _zeta: tw.Array | None = state()
    _moves: _Moves = state()
    _failed: bool = state(False)
    """Whether the latest move failed."""

    @property
    def needs(self) -> tuple[str, ...]:
        return ("partial_sign", "compare", *(("gradient",) if isinstance(self.zeta, str) else ()))

    @property
    def scaled(self) -> bool:
        # A search that took its first trial from the last coordinate's gain would shrink with the
        # best solved one, until the sweeps looked converged.
        return True

    def start(self, run: tw.Run) -> None:
        """Step 1: take the input."""
        self._zeta = spread("zeta", self.zeta, run.n)
        self._sweep = run.shared(Sweep)
        if self.fallback == "armijo" and self.armijo_steps and "value" in run.offers:
            self._sweep.has_fallback = True
        self._moves = self._algorithm(run)

    def _algorithm(self, run: tw.Run) -> _Moves:
        """Steps 2 to 15."""
        sweep, still = self._sweep, 0  # Step 2: `sweep.count` is the paper's k.
        while True:  # Steps 3 and 4: begin the next sweep.
            origin = run.x
            sweep.begin(run)
            for i in range(run.n):  # Step 5.
                # Step 6: the sign of the partial derivative tells on which side to search.
                while (way := self._downhill(run, i)) is None:
                    yield tw.StepFailed(f"partial derivative {i} is NaN")
                # Steps 7 to 9: the step bisects for the level point, and goes a fraction γ of the way.
                if i == run.n - 1:
                    sweep.due = run.iteration + 1
                    yield _along(run, i, way)  # Even if it is zero, so that the stop sees every sweep.
                elif way:
                    yield _along(run, i, way)
                if sweep.abandoned:  # Step 8 found no level point: go to Step 14.
                    break
                # Step 10: go on to the next coordinate.

            # Step 11: the stop has seen this sweep, and has let the run go on.
            sweep.close(run)
            still = 0 if sweep.size else still + 1
            self._check_limits(run, still)  # Step 4's test comes early: the last sweep is not extrapolated.

            fall_back = sweep.abandoned
            if 0 < sweep.size < math.inf:
                sweep.move = "jump"
                jump = self._extrapolation(run, origin)  # Step 12.
                if self._is_no_worse(run, jump, origin):  # Step 13.
                    if jump.any():
                        yield jump
                elif sweep.has_fallback:
                    fall_back = True
                    run.note("fallback", reason="the sweep ended higher than it began")
                    yield origin - run.x
            if fall_back:
                yield from self._armijo(run)  # Steps 14 and 15.

    def finish(self, run: tw.Run) -> None:
        """Step 16: give the output."""
        sweep = run.shared(Sweep)
        sweep.settle(run)
        run.report(
            sweeps=sweep.count, function_signs=sweep.function_signs, gradient_signs=sweep.gradient_signs
        )

    def propose(self, run: tw.Run) -> tw.Array:
        move = next(self._moves)
        self._failed = False
        if isinstance(move, tw.StepFailed):
            raise move
        return move

    def restart(self, run: tw.Run) -> None:
        """A failed move is not tried again. It ends the fallback, or the sweep whose last move it was."""
        self._failed = True
        if self._sweep.due is not None:
            self._sweep.due = run.iteration

    def _check_limits(self, run: tw.Run, still: int) -> None:
        """Step 4: end the run after MIT sweeps, or when the last `still` sweeps show that it is stuck."""
        if self.max_sweeps is not None and self._sweep.count >= self.max_sweeps:
            run.end(tw.Status.MAX_ITERATIONS, f"The limit of {self.max_sweeps} sweeps is reached.")
        if still >= _MOST_STILL:
            run.end(tw.Status.STALLED, "The sweeps have stopped moving, and the stop does not hold.")

    def _downhill(self, run: tw.Run, i: int) -> int | None:
        """Step 6: the way down along coordinate i, as ±1. It is 0 if there is none, and None for a NaN."""
        sign = run.partial_sign(run.x, i)
        self._sweep.gradient_signs += 1
        if sign:
            return -sign if _free(run, i, -sign) else 0
        from_gradient = "gradient" in run.offers and "partial_sign" not in run.offers
        if from_gradient and math.isnan(run.gradient(run.x)[i]):
            return None
        # A zero sign may mark a maximum or a plateau, and must not pass for convergence there.
        for fraction in _PROBES:
            for way in (1, -1):
                point = run.x.copy()
                point[i] += way * fraction * max(1.0, abs(point[i]))
                if _free(run, i, way) and self._sweep.compare(run.compare, point, run.x) < 0:
                    return way
        return 0

    def _extrapolation(self, run: tw.Run, origin: tw.Array) -> tw.Array:
        """Step 12: the jump from x to origin + ζ·(x - origin). Equation 3.9 gives the estimate of ζ."""
        zeta = self._zeta
        if zeta is None:
            before, after = run.gradient(origin), run.gradient(run.x)
            zeta = np.nan_to_num(before / (before - after), nan=1.0, posinf=1.0, neginf=1.0)
        jump: tw.Array = (zeta - 1) * (run.x - origin)
        return jump

    def _is_no_worse(self, run: tw.Run, jump: tw.Array, origin: tw.Array) -> bool:
        """Step 13: whether f(x + jump) ≤ f(origin). No sign is spent where it could change nothing."""
        if not (jump.any() or self._sweep.has_fallback):
            return True
        return self._sweep.compare(run.compare, run.x + jump, origin) <= 0

    def _armijo(self, run: tw.Run) -> _Moves:
        """Steps 14 and 15: up to MAR steps of steepest descent, which is the paper's Algorithm 2.1."""
        self._sweep.move = "armijo"
        taken = 0
        while taken < self.armijo_steps and not self._failed and (gradient := run.gradient(run.x)).any():
            yield -gradient
            taken += 1

    def reread(self, cursor: LogCursor) -> Reading:
        """Whether the log shows that `max_sweeps` ended the run."""
        end, last = cursor.audit.finished, cursor.latest.get("sweep")
        reached = end and not end.success and last and last[0].fields["sweep"] == self.max_sweeps
        return bool(reached), f"the limit is {self.max_sweeps} sweeps"


def _along(run: tw.Run, i: int, way: int) -> tw.Array:
    direction = np.zeros(run.n)
    direction[i] = way
    return direction


def _free(run: tw.Run, i: int, way: int) -> bool:
    """Whether the bounds let coordinate i move that way."""
    return run.bounds is None or bool(run.x[i] != run.bounds[way > 0][i])
