"""OPTBIS's step, Steps 7 to 9 of Algorithm 3.1: bisection for the other point on the current level."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.checks.postconditions.cursor import Move
from thalweg.plugins.checks.postconditions.descent import Descent
from thalweg.plugins.papers.vrahatis.options import PerCoordinate, per_coordinate, spread
from thalweg.plugins.papers.vrahatis.sweep import Sweep

ARMIJO = "armijo(initial=1, c=0.5)"
_RELATIVE = 2.0**-6
"""The default accuracy, as a fraction of the distance. More is wasted when the next coordinate moves."""
_FINEST = 2.0**-51
"""The relative width at which rounding ends a bisection, whatever `delta` is."""
_MOST_DOUBLINGS = 100
_DEEPEST = 2.0**-60
"""The least fraction of the first bracket that is searched. Near x = 0 rounding alone would set no limit."""


@attrs.define
class LevelBisection(tw.Step, tw.Auditable):
    """Bisect for the t > 0 where φ(t) = φ(0), by comparisons alone, and go a fraction `gamma` of the way.

    `h` is the first bracket's length in x, doubled until it holds such a point; by default it is twice the
    last distance to the level. `delta` is the accuracy in x; by default 1/64 of the distance, since more is
    wasted when the next coordinate moves. `gamma` = 1/2 is exact on a parabola, and "estimate" takes the
    crossing of the tangents at both ends, which needs gradients. Each is a number or one for each coordinate.
    With `monotone`, one more comparison checks that the step goes down, and the search goes on if not.
    """

    name = "level-bisection"

    h: PerCoordinate | None = per_coordinate(None, 0)
    gamma: PerCoordinate | str = per_coordinate(0.5, 0, 1, word="estimate")
    delta: PerCoordinate | None = per_coordinate(None, 0)
    monotone: bool = True
    _sweep: Sweep = state()
    _armijo: tw.Step = state()
    _h: tw.Array | None = state()
    _gamma: tw.Array | None = state()
    _delta: tw.Array | None = state()
    _reach: dict[int, float] = state(dict)
    """The next first bracket, as a length in x, for each leading coordinate."""

    @property
    def needs(self) -> tuple[str, ...]:
        return ("compare", "gradient") if isinstance(self.gamma, str) else ("compare",)

    def start(self, run: tw.Run) -> None:
        self._h = spread("h", self.h, run.n)
        self._gamma = spread("gamma", self.gamma, run.n)
        self._delta = spread("delta", self.delta, run.n)
        self._sweep = run.shared(Sweep)
        self._armijo = tw.build(tw.Step, ARMIJO)

    def choose(self, line: tw.Line) -> float:
        sweep = self._sweep
        if sweep.move == "jump":  # Steps 12 and 13 have fixed the point.
            return 1.0
        if sweep.move == "armijo":  # Step 14.
            return self._armijo.choose(line)
        if not line.direction.any():
            # A step of 1 shows a stop that x has come to rest, which is untrue if this sweep has moved it.
            return float(sweep.origin is None or np.array_equal(sweep.origin, line.x))
        t = self._search(line)
        if not t and sweep.origin is None:
            raise tw.StepFailed("no point along the direction is lower")
        return t

    def _search(self, line: tw.Line) -> float:
        """Steps 7 to 9. Step 8's test comes first, so that no bisection is spent on an empty bracket."""
        lead = int(np.abs(line.direction).argmax())
        speed, scale = abs(float(line.direction[lead])), max(1.0, abs(float(line.x[lead])))
        # The far end of Step 6's interval.
        if self._h is not None:
            first = _within(self._h, line)
        elif line.scaled and self._sweep.origin is None:
            first = 2.0  # Where a parabola with its minimum at 1 regains its level.
        else:
            first = self._reach.get(lead, scale / 10) / speed
        low, high, found = self._bracket(line, first, scale / speed)
        if found:  # Steps 7 and 9.
            t, level = self._descend(line, low, high)
        elif self._sweep.has_fallback and high < line.max_step:  # Step 8: go to Step 14.
            self._sweep.abandon(line.run)
            return 0.0
        else:  # A bound is in the way or the level never returns, so take the lower point.
            t = level = low
        if t:
            self._reach[lead] = 2 * level * speed
        return t

    def _bracket(self, line: tw.Line, high: float, wide: float) -> tuple[float, float, bool]:
        """(low, high, True) around a level point, or (a lower point, the farthest trial, False)."""
        low, end, turned = 0.0, line.max_step, False
        for _ in range(_MOST_DOUBLINGS):
            high = min(high, end)
            sign = self._compare(line, high, 0.0)
            # A tie close by may be a plateau, so look further before taking it for the level point.
            if sign > 0 or (sign == 0 and (low or high >= min(wide, end) or self._h is not None)):
                return low, high, True
            if sign < 0:
                if high == end:
                    inner = low or high / 2
                    return (high if self._compare(line, high, inner) <= 0 else inner), high, False
                # Once a parabola has turned up, one more doubling passes its level. A curve that
                # stays below may never return to it, and widening would leave the minimum behind.
                if turned or self._sweep.has_fallback:
                    return low, high, False
                turned = bool(low) and self._compare(line, high, low) >= 0
                low = low if turned else high
            high *= 2
        return low, high, False

    def _descend(self, line: tw.Line, low: float, high: float) -> tuple[float, float]:
        """Steps 7 and 9: the step length, and the level point that it came from."""
        floor = max(_within(np.spacing(np.abs(line.x)), line), high * _DEEPEST)
        if self._delta is not None:
            floor = max(floor, _within(self._delta, line))
        while True:
            low, level = self._bisect(line, low, high, floor)  # Step 7.
            t = self._fraction(line, level) * level  # Step 9.
            if not self.monotone or self._compare(line, t, 0.0) < 0:
                return t, level
            if t <= floor:
                return low, level
            # A hump lies between x and that level point, so there is a nearer one.
            low, high = 0.0, min(t, level / 2)

    def _bisect(self, line: tw.Line, low: float, high: float, floor: float) -> tuple[float, float]:
        """Equations 2.8 and 2.12, with φ just beside 0 taken as lower: a lower point, and the level point."""
        relative = _RELATIVE if self._delta is None else _FINEST
        while high - low > max(floor, relative * high):
            middle = (low + high) / 2
            sign = self._compare(line, middle, 0.0)
            if sign == 0:
                return low, middle
            low, high = (middle, high) if sign < 0 else (low, middle)
        return low, (low + high) / 2

    def _fraction(self, line: tw.Line, level: float) -> float:
        """Step 9's γ."""
        if self._gamma is not None:
            weights = np.abs(line.direction)
            return float(self._gamma @ (weights / weights.sum()))
        near, far = line.slope(0.0), line.slope(level)
        # Equation 3.7. The tangents cross between the points only if the slopes have these signs.
        return far / (far - near) if -math.inf < near < 0 < far < math.inf else 0.5

    def _compare(self, line: tw.Line, s: float, t: float) -> int:
        return self._sweep.compare(line.compare, s, t)

    def checks(self) -> list[tw.Check]:
        return [Descent(compares=True, excused=_may_jump)] if self.monotone else []


def _within(lengths: tw.Array, line: tw.Line) -> float:
    """The longest step that moves no coordinate by more than its length."""
    moving = line.direction != 0
    return float((lengths[moving] / np.abs(line.direction[moving])).min())


def _may_jump(audit: tw.Audit, move: Move) -> bool:
    """The move after a sweep may be a jump, which is judged against the sweep's origin and not against x."""
    zeta, fallback = getattr(audit.direction, "zeta", 1), getattr(audit.direction, "fallback", None)
    jumps = fallback == "armijo" or isinstance(zeta, str) or bool(np.any(np.asarray(zeta) != 1))
    return jumps and move.step == 1 and "sweep" in move.notes
