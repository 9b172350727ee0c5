"""Sweeps over the coordinates, each against the sign of its partial derivative."""

import math
from typing import Literal

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.postconditions.reading import CursorReader, Reading
from thalweg.plugins.papers.vrahatis.sweep import PerCoordinate, Sweep, per_coordinate, spread

_PROBES = (1e-3, 1e-1)
"""Where a zero sign is checked, as fractions of max(1, |xᵢ|)."""
_MOST_STILL = 3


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
    _next: int = state(0)
    _begun: int = state(0)

    @property
    def needs(self) -> tuple[str, ...]:
        return ("partial_sign", "compare", *(("gradient",) if isinstance(self.zeta, str) else ()))

    @property
    def scaled(self) -> bool:
        # A search that took its first trial from the last coordinate's gain would shrink with the
        # best solved one, until the sweeps looked converged.
        return True

    def start(self, run: tw.Run) -> None:
        self._zeta = spread("zeta", self.zeta, run.n)
        self._sweep = run.shared(Sweep)
        if self.fallback == "armijo" and "value" in run.offers:
            self._sweep.armijo_steps = self.armijo_steps

    def propose(self, run: tw.Run) -> tw.Array:
        sweep = self._sweep
        sweep.settle(run)
        if self._begun > sweep.count:
            return self._coordinate(run)
        if self.max_sweeps is not None and sweep.count >= self.max_sweeps:
            run.end(tw.Status.MAX_ITERATIONS, f"The limit of {self.max_sweeps} sweeps is reached.")
        if sweep.still >= _MOST_STILL:
            run.end(tw.Status.STALLED, "The sweeps have stopped moving, and the stop does not hold.")
        if sweep.move == "coordinate" and 0 < sweep.size < math.inf and (jump := self._jump(run)).any():
            sweep.move = "jump"
            return jump
        if sweep.armijo_left and (gradient := run.gradient(run.x)).any():
            sweep.move = "armijo"
            sweep.armijo_left -= 1
            return -gradient
        sweep.origin, sweep.move, sweep.armijo_left = run.x, "coordinate", 0
        self._next, self._begun = 0, sweep.count + 1
        return self._coordinate(run)

    def restart(self, run: tw.Run) -> None:
        self._sweep.armijo_left = 0
        if self._sweep.due is not None:
            self._sweep.due = run.iteration

    def finish(self, run: tw.Run) -> None:
        sweep = run.shared(Sweep)
        sweep.settle(run)
        run.report(
            sweeps=sweep.count, function_signs=sweep.function_signs, gradient_signs=sweep.gradient_signs
        )

    def _coordinate(self, run: tw.Run) -> tw.Array:
        """The next coordinate that can move, or zeros if the sweep has none left."""
        direction = np.zeros(run.n)
        while self._next < run.n:
            way = direction[self._next] = self._downhill(run, self._next)
            self._next += 1
            if way:
                break
        if self._next == run.n:
            self._sweep.due = run.iteration + 1
        return direction

    def _downhill(self, run: tw.Run, i: int) -> int:
        sign = run.partial_sign(run.x, i)
        self._sweep.gradient_signs += 1
        if sign:
            return -sign if _free(run, i, -sign) else 0
        from_gradient = "gradient" in run.offers and "partial_sign" not in run.offers
        if from_gradient and math.isnan(run.gradient(run.x)[i]):
            raise tw.StepFailed(f"partial derivative {i} is NaN")
        # A zero sign may mark a maximum or a plateau, and must not pass for convergence there.
        for fraction in _PROBES:
            for way in (1, -1):
                point = run.x.copy()
                point[i] += way * fraction * max(1.0, abs(point[i]))
                if _free(run, i, way) and self._sweep.compare(run.compare, point, run.x) < 0:
                    return way
        return 0

    def _jump(self, run: tw.Run) -> tw.Array:
        """Steps 12 and 13: to the extrapolated point, or back to the origin for the fallback, or nowhere."""
        sweep, zeta = self._sweep, self._zeta
        assert sweep.origin is not None
        if zeta is None:
            before, after = run.gradient(sweep.origin), run.gradient(run.x)
            zeta = np.nan_to_num(before / (before - after), nan=1.0, posinf=1.0, neginf=1.0)
        jump: tw.Array = (zeta - 1) * (run.x - sweep.origin)
        if not (jump.any() or sweep.armijo_steps):
            return jump
        if sweep.compare(run.compare, run.x + jump, sweep.origin) <= 0:
            return jump
        if not sweep.armijo_steps:
            return np.zeros(run.n)
        sweep.armijo_left = sweep.armijo_steps
        run.note("fallback", reason="the sweep ended higher than it began")
        return sweep.origin - run.x

    def reread(self, cursor: LogCursor) -> Reading:
        """Whether the log shows that `max_sweeps` ended the run."""
        end, last = cursor.audit.finished, cursor.latest.get("sweep")
        reached = end and not end.success and last and last[0].fields["sweep"] == self.max_sweeps
        return bool(reached), f"the limit is {self.max_sweeps} sweeps"


def _free(run: tw.Run, i: int, way: int) -> bool:
    """Whether the bounds let coordinate i move that way."""
    return run.bounds is None or bool(run.x[i] != run.bounds[way > 0][i])
