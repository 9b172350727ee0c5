"""A test of convergence that needs no scale from the user."""

import functools
import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common.curvature import Escape, GradientProbes
from thalweg.plugins.auto.common.digits import DOUBLE_NOISE
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.common.scales import Scales
from thalweg.plugins.auto.gradients import bfgs_thresholds as limits
from thalweg.plugins.auto.gradients.mean import MeanGradient, MeasuredPoint


@attrs.define
class _PathSoFar:
    """The run so far. It is shared, so that a later stage measures from the same start."""

    start: MeasuredPoint | None = None
    last: MeasuredPoint | None = None
    implied: float = 0.0
    """The fall in f that the gradients imply, for when the values cannot show it."""

    def advance(self, here: MeasuredPoint) -> MeasuredPoint | None:
        """Returns the point before."""
        last, self.last, self.start = self.last, here, self.start or here
        if last is not None:
            self.implied += abs(float(last.gradient.dot(here.x - last.x))) / 2
        return last

    def fall(self, value: float | None) -> float:
        first = self.start and self.start.value
        return first - value if first is not None and value is not None and first > value else self.implied


@attrs.define
class Stationary(tw.Stop):
    """Stop when the gradient and the move still expected are negligible, and a check of the curvature agrees.

    With D the fall in f since the start, and sᵢ the size of xᵢ: Σ|∂f/∂xᵢ|·sᵢ ≤ tol·D, and the next move is at most
    100·tol·min(sᵢ, 1). That move is the last one, shrunk as the gradient shrank. It also holds when the gradient is
    0, or is at the level of rounding and x has no digits left to gain. Scaling f or adding a constant changes
    nothing. If the values fall where the gradient vanishes, it never holds.
    """

    name = "stationary"
    needs = ("gradient",)

    tol: float = positive(1e-6)
    _resolved: int = state(0)
    """The moves in a row that have changed only the last digits of x."""

    def start(self, run: tw.Run) -> None:
        Scales.of(run)

    def check(self, run: tw.Run) -> str | tw.Verdict | None:
        """Steps 4 and 5 of docs/methods/auto-exact.md."""
        mean, path = run.shared(MeanGradient), run.shared(_PathSoFar)
        here = mean.here(run)
        if mean.contradicted or not here.size < math.inf:
            return None
        last = path.advance(here)
        if not here.size:
            reason = None if mean.error(run) else "the gradient is 0"
        else:
            reason = None if last is None else self._reason(run, last, here, path)
        if reason and last is not None and _contradicted(run, last, here):
            mean.contradicted = True
            run.note("gradient_contradicted")
        elif reason and self._confirmed(run, last or here, here, path.fall(here.value)):
            return reason
        elif self._resolved > limits.RESOLVED_PATIENCE + min(run.n, limits.STALE_MOST_N):
            return tw.Verdict(
                tw.Status.STALLED,
                "x has stopped changing, but the gradient is not small, so f may have a kink",
            )
        return None

    def _reason(self, run: tw.Run, last: MeasuredPoint, here: MeasuredPoint, path: _PathSoFar) -> str | None:
        """Why the point seems stationary, if it does."""
        sizes, error = Scales.of(run).at(here.x), run.shared(MeanGradient).error(run)
        shrink = min(max(here.size / (last.size or here.size), limits.FASTEST_SHRINK), 1.0)
        moved, ahead = last.x is not here.x, np.abs(here.x - last.x) * shrink
        if moved and (ahead <= limits.MOVE * self.tol * sizes.clip(max=1)).all():
            slope, fall = np.abs(here.gradient).dot(sizes) + error * norm(sizes), path.fall(here.value)
            if slope <= self.tol * fall:
                return f"the slope, over the size of x, is only {slope / fall:.1e} of the fall in f"
        if error or not (ahead <= limits.RESOLVED * sizes).all():
            self._resolved = 0
            return None
        self._resolved += moved
        if (self._resolved > 1 or not moved) and _at_rest(run, path.start or here, here, sizes):
            return "the gradient is at the level of rounding, and x has no digits left to gain"
        return None

    def _confirmed(self, run: tw.Run, last: MeasuredPoint, here: MeasuredPoint, fall: float) -> bool:
        """The foot of a steep wall and a saddle end in tiny moves too, and so may a lucky draw."""
        mean, reach = run.shared(MeanGradient), limits.PROBE * self.tol
        widths, level = reach * Scales.of(run).at(run.x), reach * EPS * fall
        probes = GradientProbes(run, functools.partial(mean.at, run), widths, mean.error(run), level)
        probes.recall(here.x - last.x, here.gradient - last.gradient)
        if run.shared(Escape).by_gradients(run, probes, self.tol * fall):
            return False
        return not NoiseEstimator.of(run).survey_gradients(run)


def _at_rest(run: tw.Run, start: MeasuredPoint, here: MeasuredPoint, sizes: tw.Array) -> bool:
    """Whether a gradient is negligible, when there may have been no fall to measure it by."""
    if here.size <= limits.AT_REST * start.size:
        return True
    if not (np.abs(here.x - start.x) <= limits.UNMOVED * sizes).all():
        return False
    nudge = -here.gradient / here.size * sizes * limits.NUDGE
    there = run.shared(MeanGradient).at(run, here.x + nudge)
    return bool(there.dot(nudge) > -limits.NUDGE_TURN * here.gradient.dot(nudge))


def _contradicted(run: tw.Run, last: MeasuredPoint, here: MeasuredPoint) -> bool:
    """Whether the values show a steady slope along the last move that the gradients lack."""
    before, value, move = last.value, here.value, here.x - last.x
    if before is None or value is None or value == before:
        return False
    start, end = last.gradient.dot(move), here.gradient.dot(move)
    missing = value - before - (start + end) / 2
    noise = limits.CONTRADICTION * NoiseEstimator.of(run).noise + DOUBLE_NOISE * abs(value)
    if not abs(missing) > abs(start) + abs(end) + noise:
        return False
    for k in limits.CONTRADICTION_STEPS:
        due = value + k * (end + missing) + k * k * (end - start) / 2
        if not abs(run.value(here.x + k * move) - due) < abs(missing) / limits.CONTRADICTION:
            return False
    return True
