"""A line search on values."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._options import positive
from thalweg.plugins.auto.common.curvature import Escape
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.prediction import Prediction
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.values import bfgs_thresholds as limits


@attrs.define
class Parabolic(tw.Step, tw.Auditable):
    """Search by parabolas through values, with the slope at the start only.

    That suits gradients by differences, each of which costs n values. It goes on while the next parabola
    predicts a further tenth of the gain, asks again after a NaN, and fails after `max_trials` without a gain.
    """

    name = "parabolic"
    needs = ("forecast",)

    max_trials: int = positive(12)

    def choose(self, line: tw.Line) -> float:
        run = line.run
        if (whole := run.shared(Escape).step(line)) is not None:
            return whole
        prediction, estimator, start = run.shared(Prediction), NoiseEstimator.of(run), run.fun
        assert start is not None
        slope, cap = -2 * prediction.decrease, line.max_step
        changes, best, t = {0.0: 0.0}, 0.0, min(prediction.first_trial, cap)
        for _ in range(self.max_trials if slope < 0 else 0):
            tried = _values(line, t)
            changes |= {step: value - start for step, value in tried.items()}
            value = tried[t]
            surprised = 0 < changes[t] < math.inf and estimator.doubts < limits.REPEATED_TRIALS
            if surprised and estimator.doubt() and estimator.contradicts(run, line.point(t), value):
                return 0.0
            best = min(changes, key=changes.__getitem__)
            t, further = _next_trial(changes, best, slope)
            t = min(t, cap)
            enough = best and further < -limits.WORTHWHILE * changes[best]
            if enough or t in changes or -slope * t < prediction.noise:
                break
        if not (best or prediction.negligible or prediction.tentative):
            raise tw.StepFailed("no value along the line is lower")
        return best


def _values(line: tw.Line, t: float) -> dict[float, float]:
    """The value at step t. With a batch, also those at steps around it, in the same round."""
    run, sampler = line.run, line.run.shared(Sampler)
    if run.batch == 1 or run.shared(Prediction).negligible:
        return {t: sampler.along(line, t)}
    steps = [t * each for each in limits.LADDER[: run.batch] if t * each <= line.max_step]
    return dict(zip(steps, sampler.values(run, [line.point(each) for each in steps]).tolist(), strict=True))


def _next_trial(changes: dict[float, float], best: float, slope: float) -> tuple[float, float]:
    """The lowest point of a parabola through the best trial and its neighbours, and what it would add."""
    steps = sorted(changes)
    k = steps.index(best)
    if k == 0 or len(steps) == 2:
        t = steps[1]
        bend = (changes[t] / t - slope) / t
        if k == 0:
            least, most = limits.BACKTRACK
            back = (
                limits.BACKTRACK_BLIND if bend == math.inf else min(max(-slope / (2 * bend * t), least), most)
            )
            return back * t, 0.0
        tilt = slope + 2 * bend * t
    else:
        a, b, c = steps[min(k + 2, len(steps)) - 3 :][:3]
        if changes[c] == math.inf:
            return best, 0.0
        left, right = (changes[b] - changes[a]) / (b - a), (changes[c] - changes[b]) / (c - b)
        bend = (right - left) / (c - a)
        tilt = left + bend * (2 * best - a - b)
    move = min(-tilt / (2 * bend) if bend > 0 else math.inf, limits.EXTRAPOLATION * best)
    return best + move, -move * (tilt + bend * move)
