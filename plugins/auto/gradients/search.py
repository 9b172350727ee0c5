"""A weak Wolfe search that spends few calls, and trusts slopes where values can no longer tell."""

import math
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import ROUNDING
from thalweg.plugins._options import fraction, positive, state
from thalweg.plugins._steps.descent import first_trial, stationary
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.gradients.mean import MeanGradient

_FAR = 1e21
_REACH = 30.0
"""An extrapolation goes at most this many times further than the last."""
_STRAIGHT = 0.7
"""A trial that keeps this share of the tangent's fall is well short of the minimum, where the share is 1/2."""


class _Trial(NamedTuple):
    t: float
    gain: float
    """φ(t) - φ(0). NaN where the values are missing or tell nothing."""
    slope: float
    """NaN where it was not asked for."""


def _unit_length(line: tw.Line) -> float:
    return 1 / norm(line.direction)


@attrs.define
class TolerantWolfe(tw.Step):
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
    _estimator: NoiseEstimator = state()
    _gain: float | None = state()

    def __attrs_post_init__(self) -> None:
        if self.c1 > self.c2:
            raise ValueError(f"c1 must not exceed c2, or no step may exist: {self.c1} > {self.c2}")

    def start(self, run: tw.Run) -> None:
        self._estimator = NoiseEstimator.of(run)

    def choose(self, line: tw.Line) -> float:
        run = line.run
        NoiseEstimator.of(run)
        slope = float(run.shared(MeanGradient).at(line.run, line.x).dot(line.direction))
        if stationary(line, slope):
            return 1.0
        guess = first_trial(line, slope, self._gain, _unit_length)
        self._gain = None
        noise = self._estimator.noise
        t = self._search(line, slope, guess)
        if t is None and self._estimator.noise > noise:
            t = self._search(line, slope, guess)
        if t is None and self._estimator.gradient_noise and not run.shared(MeanGradient).misled:
            # A restart would be misled again. The direction needs a better gradient.
            run.shared(MeanGradient).misled = True
            return 0.0
        if t is None:
            raise tw.StepFailed("no step met the Wolfe conditions, even allowing for noise")
        self._gain = t * slope
        if self._estimator.noise:
            # So that the run does not end on its luckiest draw.
            line.run.estimate(line.point(t), line.value(t))
        return t

    def _slope(self, line: tw.Line, t: float) -> float:
        run = line.run
        point, heading, bounds = line.point(t), line.direction, line.run.bounds
        if bounds is not None:
            heading = np.where((point <= bounds[0]) | (point >= bounds[1]), 0.0, heading)
        return float(run.shared(MeanGradient).at(line.run, point).dot(heading))

    def _search(self, line: tw.Line, slope: float, t: float) -> float | None:
        run, estimator, cap = line.run, self._estimator, line.max_step
        value = run.fun
        blur = math.inf if value is None else 3 * estimator.noise + ROUNDING * abs(value)
        enough = -self.c2 * slope
        if estimator.gradient_noise:
            enough += run.shared(MeanGradient).error(run) * norm(line.direction) / math.sqrt(run.n)
        # The first search knows nothing of the scale, so it finds one by values, even where slopes come free.
        joint = run.joint and run.iteration > 0
        low = before = _Trial(0.0, 0.0, slope)
        rejected: list[_Trial] = []
        high, trials = None, 0
        while trials < self.max_trials:
            t = min(t, cap)
            gain = 0.0 if value is None else run.shared(Sampler).along(line, t) - value
            vague = abs(gain) <= blur
            if gain < _STRAIGHT * t * slope - blur and high is None and not (low.t or joint) and t < cap:
                # One more value costs half as much as another iteration.
                assert value is not None
                far = min(t / max(2 - 2 * gain / t / slope, 1 / _REACH), cap)
                if (further := run.shared(Sampler).along(line, far) - value) < gain:
                    t, gain = far, further
            if vague or (gain <= self.c1 * t * slope and not gain > low.gain + blur):
                there = self._slope(line, t)
                if -enough <= there <= (enough if vague else math.inf):
                    return t
                trial = _Trial(t, math.nan if vague else gain, there)
            else:
                trial = _Trial(
                    t,
                    gain,
                    self._slope(line, t) if joint and run.shared(MeanGradient).repeats == 1 else math.nan,
                )
                rejected.append(trial)
                if len(rejected) > 2 and self._found_noise(run, rejected):
                    return None
                high = trial
            if high is not trial:
                if trial.slope < 0:
                    low, before = trial, low
                else:
                    high = trial
            if high is None:
                if t >= cap or t * norm(line.direction) > _FAR * max(1.0, norm(line.x)):
                    return t
                t = _beyond(before, low)
                continue
            trials += 1
            if low.t and trials > 4 and low.gain < 0:
                return low.t  # A kink or a wall: the decrease will do.
            t = _between(low, high)
            if np.array_equal(line.point(t), line.point(low.t)):
                break
        return None

    def _found_noise(self, run: tw.Run, rejected: list[_Trial]) -> bool:
        """Whether rises that do not shrink with the step prove to be more noise than was known."""
        estimator, known = self._estimator, self._estimator.noise
        first, second, third = (trial.gain / trial.t for trial in rejected[-3:])
        if not third > second > 0:
            return False
        if estimator.random is None or (estimator.random and len(rejected) == 3):
            estimator.survey_gradients(run)
            if estimator.noise > known:
                return True
        assert run.fun is not None
        rise = max(rejected[-1].gain, rejected[-2].gain)
        if third > 2 * second > 4 * first and known < rise < 1e-3 * (estimator.first - run.fun):
            estimator.noise = rise  # Rounding inside f repeats exactly, so no repeat can show it.
            run.note("roughness_found", noise=rise)
            return True
        return False


def _beyond(before: _Trial, low: _Trial) -> float:
    """The next trial while φ still falls steeply: where the slope would vanish, within limits."""
    span, bend = low.t - before.t, low.slope - before.slope
    return low.t + span * (min(max(-low.slope / bend, 1.0), _REACH) if bend > 0 else 4.0)


def _between(low: _Trial, high: _Trial) -> float:
    """The minimizer of the cubic, or else the parabola, that fits what is known at the two ends."""
    span = high.t - low.t
    rise, start, end = high.gain - low.gain, low.slope * span, high.slope * span
    share = 0.5
    if math.isfinite(rise) and rise > start:
        share = max(-start / (2 * (rise - start)), 0.1 if end != end else 0.0)
        theta = start + end - 3 * rise
        if 0 <= (square := theta * theta - start * end) < math.inf:
            root = math.sqrt(square)
            if (bottom := end - start + 2 * root) > 0:
                cubic = (root + theta - start) / bottom
                share = cubic if cubic < share else (cubic + share) / 2
    elif start < end < math.inf:
        share = start / (start - end)
    elif rise == math.inf:
        share = 0.1
    return low.t + span * min(max(share, 0.01), 0.7)
