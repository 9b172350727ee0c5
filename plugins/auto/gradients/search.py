"""A weak Wolfe search that spends few evaluations, and trusts slopes where values can no longer tell."""

import math
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import ROUNDING
from thalweg.plugins._options import fraction, positive, state
from thalweg.plugins.auto.common.curvature import Escape
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.gradients import bfgs_thresholds as limits
from thalweg.plugins.auto.gradients.mean import MeanGradient
from thalweg.plugins.basic.steps.descent import first_trial, stationary


class _TrialStep(NamedTuple):
    t: float
    gain: float
    """φ(t) - φ(0). NaN where the values are missing or tell nothing."""
    slope: float
    """NaN where it was not asked for."""


def _unit_length(line: tw.Line) -> float:
    return 1 / norm(line.direction)


@attrs.define
class TolerantWolfe(tw.Step, tw.Auditable):
    """Find a step with φ(t) ≤ φ(0) + c1·t·φ'(0) and φ'(t) ≥ c2·φ'(0), both up to the oracle's noise.

    Where the change in φ is within its noise or rounding, or there are no values, |φ'(t)| ≤ c2·|φ'(0)| stands
    for the first test. No gradient is paid for at a trial that its value rules out. Repeated rejections have
    the noise measured. The search fails after `max_trials` trials inside a bracket.
    """

    name = "tolerant-wolfe"
    needs = ("gradient",)

    c1: float = fraction(1e-4)
    c2: float = fraction(0.9)
    max_trials: int = positive(20)
    _gain: float | None = state()

    def __attrs_post_init__(self) -> None:
        if self.c1 > self.c2:
            raise ValueError(f"c1 must not exceed c2, or no step may exist: {self.c1} > {self.c2}")

    def choose(self, line: tw.Line) -> float:
        """Step 3 of docs/methods/auto-exact.md."""
        run = line.run
        if (whole := run.shared(Escape).step(line)) is not None:
            return whole
        estimator, mean = NoiseEstimator.of(run), run.shared(MeanGradient)
        slope = float(mean.at(run, line.x).dot(line.direction))
        if stationary(line, slope):
            return 1.0
        guess, self._gain = first_trial(line, slope, self._gain, _unit_length), None
        believed = estimator.noise
        t = self._search(line, slope, guess)
        if t is None and estimator.noise > believed:
            t = self._search(line, slope, guess)
        if t is None and estimator.gradient_noise and not mean.misled:
            # A restart would be misled again. The direction needs a better gradient.
            mean.misled = True
            return 0.0
        if t is None:
            raise tw.StepFailed("no step met the Wolfe conditions, even allowing for noise")
        self._gain = t * slope
        if estimator.noise:
            # So that the run does not end on its luckiest draw.
            run.estimate(line.point(t), line.value(t))
        return t

    def _search(self, line: tw.Line, slope: float, t: float) -> float | None:
        """Extrapolate until a trial is too far, then narrow the bracket. None if it fails, or finds more noise."""
        run, cap, mean = line.run, line.max_step, line.run.shared(MeanGradient)
        noise = (
            math.inf
            if run.fun is None
            else limits.VAGUE * NoiseEstimator.of(run).noise + ROUNDING * abs(run.fun)
        )
        flat = -self.c2 * slope
        if error := mean.error(run):
            flat += error * norm(line.direction) / math.sqrt(run.n)
        # The first search knows nothing of the scale, so it finds one by values, even where slopes come free.
        joint = run.joint and run.iteration > 0
        low = before = _TrialStep(0.0, 0.0, slope)
        rejected: list[_TrialStep] = []
        high, trials = None, 0
        while trials < self.max_trials:
            gain = _gain(line, t := min(t, cap))
            vague = abs(gain) <= noise
            if (
                gain < limits.STRAIGHT * t * slope - noise
                and high is None
                and not (low.t or joint)
                and t < cap
            ):
                # One more value, at the parabola's minimum, costs half as much as another iteration.
                far = min(t / max(2 - 2 * gain / t / slope, 1 / limits.REACH), cap)
                if (further := _gain(line, far)) < gain:
                    t, gain = far, further
            if vague or (gain <= self.c1 * t * slope and not gain > low.gain + noise):
                trial = _TrialStep(t, math.nan if vague else gain, _slope(line, t))
                if -flat <= trial.slope <= (flat if vague else math.inf):
                    return t
                before, low, high = (low, trial, high) if trial.slope < 0 else (before, low, trial)
            else:
                high = _TrialStep(t, gain, _slope(line, t) if joint and mean.repeats == 1 else math.nan)
                rejected.append(high)
                if _found_noise(run, rejected):
                    return None
            if high is None:
                if t >= cap or t * norm(line.direction) > limits.FAR * max(1.0, norm(line.x)):
                    return t
                t = _beyond(before, low)
                continue
            trials += 1
            if trials > limits.KINK_TRIALS and low.gain < 0:
                return low.t
            t = _between(low, high)
            if np.array_equal(line.point(t), line.point(low.t)):
                break
        return None


def _gain(line: tw.Line, t: float) -> float:
    run = line.run
    return 0.0 if run.fun is None else run.shared(Sampler).along(line, t) - run.fun


def _slope(line: tw.Line, t: float) -> float:
    run, point, heading = line.run, line.point(t), line.direction
    if run.bounds is not None:
        heading = np.where((point <= run.bounds[0]) | (point >= run.bounds[1]), 0.0, heading)
    return float(run.shared(MeanGradient).at(run, point).dot(heading))


def _found_noise(run: tw.Run, rejected: list[_TrialStep]) -> bool:
    """Whether three rises that do not shrink with the step prove to be more noise than was believed."""
    rates = [trial.gain / trial.t for trial in rejected[-3:]]
    if len(rates) < 3 or not rates[2] > rates[1] > 0:
        return False
    estimator = NoiseEstimator.of(run)
    believed = estimator.noise
    if estimator.doubt() or (estimator.random and len(rejected) == len(rates)):
        estimator.survey_gradients(run)
        if estimator.noise > believed:
            return True
    assert run.fun is not None
    rise = max(rejected[-1].gain, rejected[-2].gain)
    if rates[2] > 2 * rates[1] > 4 * rates[0] and believed < rise < limits.ROUGHNESS * (
        estimator.first - run.fun
    ):
        estimator.noise, estimator.rough = rise, True  # Rounding inside f repeats, so no repeat can show it.
        run.note("roughness_found", noise=rise)
        return True
    return False


def _beyond(before: _TrialStep, low: _TrialStep) -> float:
    """The next trial while φ still falls steeply: where the slope would vanish, within limits."""
    span, bend = low.t - before.t, low.slope - before.slope
    return low.t + span * (min(max(-low.slope / bend, 1.0), limits.REACH) if bend > 0 else limits.BLIND_REACH)


def _between(low: _TrialStep, high: _TrialStep) -> float:
    """The minimizer of the cubic, or else the parabola, that fits what is known at the two ends."""
    span = high.t - low.t
    rise, start, end = high.gain - low.gain, low.slope * span, high.slope * span
    place = 0.5
    if math.isfinite(rise) and rise > start:
        place = max(-start / (2 * (rise - start)), limits.BACKTRACK if end != end else 0.0)
        theta = start + end - 3 * rise
        if 0 <= (square := theta * theta - start * end) < math.inf:
            root = math.sqrt(square)
            if (bottom := end - start + 2 * root) > 0:
                cubic = (root + theta - start) / bottom
                place = cubic if cubic < place else (cubic + place) / 2
    elif start < end < math.inf:
        place = start / (start - end)
    elif rise == math.inf:
        place = limits.BACKTRACK
    return low.t + span * min(max(place, limits.INSIDE[0]), limits.INSIDE[1])
