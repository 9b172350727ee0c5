"""A line search on values."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._options import positive
from thalweg.plugins.auto.common.forecast import Forecast
from thalweg.plugins.auto.common.sampler import Sampler


@attrs.define
class Parabolic(tw.Step):
    """Search by parabolas through values, with the slope at the start only.

    That suits gradients by differences, each of which costs n values. It goes on while the next parabola
    promises to add a tenth to the gain, asks again after a NaN, and fails after `max_trials` without a gain.
    """

    name = "parabolic"
    needs = ("forecast",)

    max_trials: int = positive(12)

    def choose(self, line: tw.Line) -> float:
        run = line.run
        forecast, start = run.shared(Forecast), run.fun
        assert start is not None
        if forecast.slope is None:
            raise tw.NotApplicableError("'parabolic' needs a direction that forecasts its slope.")
        slope, cap = forecast.slope, line.max_step
        changes, t = {0.0: 0.0}, min(forecast.first_trial, cap)
        for _ in range(self.max_trials if slope < 0 else 0):
            changes[t] = run.shared(Sampler).along(line, t) - start
            best = min(changes, key=changes.__getitem__)
            t, promise = _next_trial(changes, best, slope)
            t = min(t, cap)
            if t in changes or (best and promise < -0.1 * changes[best]) or -slope * t < forecast.noise:
                break
        best = min(changes, key=changes.__getitem__)
        if not best and not forecast.content:
            raise tw.StepFailed("no value along the line is lower")
        if best > 10 and -changes[best] > 100 * forecast.noise:
            forecast.verdict = None  # The direction took the minimum to be near, and it was not.
        return best


def _next_trial(changes: dict[float, float], best: float, slope: float) -> tuple[float, float]:
    """The lowest point of a parabola through the best trial and its neighbours, and what it would add."""
    steps = sorted(changes)
    k = steps.index(best)
    if k == 0 or len(steps) == 2:
        t = steps[1]
        bend = (changes[t] / t - slope) / t
        if k == 0:
            return (0.25 * t if bend == math.inf else min(max(-slope / (2 * bend), 0.1 * t), 0.5 * t)), 0.0
        tilt = slope + 2 * bend * t
    else:
        a, b, c = steps[min(k + 2, len(steps)) - 3 :][:3]
        if changes[c] == math.inf:
            return best, 0.0
        left, right = (changes[b] - changes[a]) / (b - a), (changes[c] - changes[b]) / (c - b)
        bend = (right - left) / (c - a)
        tilt = left + bend * (2 * best - a - b)
    move = min(-tilt / (2 * bend), 4 * best) if bend > 0 else 4 * best
    return best + move, -move * (tilt + bend * move)
