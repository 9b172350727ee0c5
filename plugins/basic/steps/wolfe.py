"""The strong Wolfe search of Moré and Thuente (ACM TOMS 20, 1994)."""

import math
from typing import NamedTuple

import attrs

import thalweg as tw
from thalweg.plugins._numerics import ROUNDING
from thalweg.plugins._options import fraction, positive
from thalweg.plugins.basic.steps.checks import Curvature, SufficientDecrease
from thalweg.plugins.basic.steps.descent import DescentSearch, unit_step
from thalweg.plugins.checks.postconditions.descent import Descent

_REACH = 4.0
"""An extrapolation goes at most this many times further than the last."""
_SHRINK = 0.66
"""Bisect if two trials have not narrowed the bracket to this fraction."""
_FAR = 1e21


class _LinePoint(NamedTuple):
    t: float
    value: float
    slope: float
    """NaN where it was not asked for."""

    def tilted(self, rate: float) -> "_LinePoint":
        return _LinePoint(self.t, self.value - rate * self.t, self.slope - rate) if rate else self


# Options are checked when the run copies them. A hook on assignment would slow every iteration.
@attrs.define(on_setattr=attrs.setters.NO_OP)
class Wolfe(DescentSearch, tw.Auditable):
    """Find a step with φ(t) ≤ φ(0) + c1·t·φ'(0) and |φ'(t)| ≤ c2·|φ'(0)|, by safeguarded interpolation.

    The decrease is tested up to the rounding of φ. Where `max_step` or a bound cuts the search short, a step
    with sufficient decrease alone is taken, and noted as `step_capped`. `initial` fixes the first trial.
    With `frugal`, no gradient is asked for at a trial whose value already rules it out; the default does
    so when gradients are differences. The search fails after `max_trials` trials inside a bracket.
    """

    name = "wolfe"

    c1: float = fraction(1e-4)
    c2: float = fraction(0.9)
    max_step: float = positive(math.inf)
    initial: float | None = positive(None)
    max_trials: int = positive(30)
    frugal: bool | None = None

    def __attrs_post_init__(self) -> None:
        if self.c1 > self.c2:
            raise ValueError(f"c1 must not exceed c2, or no step may exist: {self.c1} > {self.c2}")

    def search(self, line: tw.Line, value: float, slope: float, guess: float) -> float:
        frugal = "gradient" not in line.run.offers if self.frugal is None else self.frugal
        cap, rate, slack = min(self.max_step, line.max_step), self.c1 * slope, ROUNDING * abs(value)
        t = min(self.initial or guess, cap)
        # Values are kept relative to φ(0). `low` is the best trial, and `high` the bracket's other end.
        low: _LinePoint | None = None
        high: _LinePoint | None = None
        widths, tilt = [math.inf, math.inf], rate
        while len(widths) < self.max_trials + 2:
            gain = line.value(t) - value
            decreased = gain <= rate * t + slack
            wanted = math.isfinite(gain) and (decreased or not frugal)
            rise = line.slope(t) if wanted else math.nan
            if decreased and abs(rise) <= -self.c2 * slope:
                return t
            # Most searches end at their first trial, and need no bracket.
            trial, low = _LinePoint(t, gain, rise), low or _LinePoint(0.0, 0.0, slope)
            if decreased and gain < 0 and _is_capped(line, trial, cap, bracketed=high is not None):
                line.run.note("step_capped", step=t)
                return t
            if decreased and trial.slope >= 0:
                tilt = 0.0
            # Until a trial has both decrease and an upward slope, work on φ less the Armijo line.
            t, low, high = _narrow(low, high, trial, tilt if not decreased and gain <= low.value else 0.0)
            if high is None:
                t = min(t, cap)
                continue
            widths.append(abs(high.t - low.t))
            if widths[-1] >= _SHRINK * widths[-3] or not min(low.t, high.t) < t < max(low.t, high.t):
                t = (low.t + high.t) / 2
            if (line.point(t) == line.point(low.t)).all():
                break
        raise tw.StepFailed("no step met the strong Wolfe conditions")

    def checks(self) -> list[tw.Check]:
        return [Descent(), SufficientDecrease(self.c1), Curvature(self.c2, self.max_step)]


def _is_capped(line: tw.Line, trial: _LinePoint, cap: float, *, bracketed: bool) -> bool:
    """Whether the step can grow no further, or the ray has bent at a bound, where φ may have a kink."""
    point = line.point(trial.t)
    if line.run.bounds is not None and ((point != line.x + trial.t * line.direction).any()):
        return True
    if bracketed or not trial.slope < 0:
        return False
    return trial.t >= cap or trial.t > _FAR * max(1.0, float(abs(line.x).max())) * unit_step(line)


def _narrow(
    low: _LinePoint, high: _LinePoint | None, trial: _LinePoint, tilt: float
) -> tuple[float, _LinePoint, _LinePoint | None]:
    """The next trial step, and the new ends of the bracket."""
    best, new = low.tilted(tilt), trial.tilted(tilt)
    if not new.value <= best.value or not math.isfinite(new.slope):
        return _retreat(best, new), low, trial
    if new.slope * best.slope < 0:
        cubic, secant = _cubic(best, new), _secant(best, new)
        return (cubic if abs(cubic - new.t) > abs(secant - new.t) else secant), trial, low
    return _advance(best, new, high and high.tilted(tilt)), trial, high


def _retreat(best: _LinePoint, new: _LinePoint) -> float:
    """The trial went too far."""
    span = new.t - best.t
    bend = new.value - best.value - best.slope * span
    if not 0 < bend < math.inf or new.value <= best.value:
        return best.t + span / 2  # Nothing to interpolate: the value or the slope is not finite.
    quadratic = best.t - best.slope * span * span / (2 * bend)
    cubic = _cubic(best, new)
    if math.isnan(cubic):
        step, least = quadratic, 0.1
    else:
        step, least = (
            (cubic if abs(cubic - best.t) < abs(quadratic - best.t) else (cubic + quadratic) / 2),
            1e-4,
        )
    # Against a steep wall, interpolation would put the trial so close that it vanishes in rounding.
    return step if (step - best.t) / span > least else best.t + least * span


def _advance(best: _LinePoint, new: _LinePoint, high: _LinePoint | None) -> float:
    """The trial is the best yet, and the slope has kept its sign."""
    span = new.t - best.t
    limit = new.t + _REACH * span if high is None else high.t
    if abs(new.slope) >= abs(best.slope):
        return limit if high is None else _cubic(new, high)
    cubic, secant = _cubic(best, new), _secant(best, new)
    if not (cubic - new.t) * span > 0:
        cubic = limit
    nearer, farther = sorted((cubic, secant), key=lambda step: abs(step - new.t))
    if high is None:
        return max(min(farther, limit), new.t + 1.1 * span)
    return min(nearer, new.t + _SHRINK * (limit - new.t), key=lambda step: abs(step - new.t))


def _secant(a: _LinePoint, b: _LinePoint) -> float:
    return b.t + b.slope / (b.slope - a.slope) * (a.t - b.t)


def _cubic(a: _LinePoint, b: _LinePoint) -> float:
    """The minimizer of the cubic through two values and two slopes, or NaN if it has none."""
    span = b.t - a.t
    try:
        theta = 3 * (a.value - b.value) / span + a.slope + b.slope
        size = max(abs(theta), abs(a.slope), abs(b.slope))
        gamma = math.copysign(size * math.sqrt((theta / size) ** 2 - a.slope / size * b.slope / size), span)
        return a.t + span * (gamma - a.slope + theta) / (2 * gamma - a.slope + b.slope)
    except (ValueError, ZeroDivisionError):
        return math.nan
