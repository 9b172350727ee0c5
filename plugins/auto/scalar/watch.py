"""Looks for noise, but only when the values give cause, so that a smooth f pays nothing."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.scalar import thresholds as th
from thalweg.plugins.auto.scalar.profile import Profile


@attrs.define
class NoiseWatch:
    """Ends the stage as `noise_floor` if the estimator finds noise. `run.x` must be the profile's best point."""

    run: tw.Run
    profile: Profile
    surveyed: float = math.inf
    """How close to x the hill was that led to the last survey."""

    def follow(self, size: float) -> None:
        """A bulge calls for a repeat. A hill calls for a survey too, which finds noise that repeats."""
        least = self.profile.rounding(size)
        hills = self.profile.hills(least)
        hill, height = min(hills, default=(math.inf, 0.0))
        if (hills or self.profile.bulges(least)) and NoiseEstimator.of(self.run).doubt():
            self.repeat()
        if hill < min(th.NEAR * self.surveyed, th.SHRUNK * size):
            self.surveyed, estimator = hill, NoiseEstimator.of(self.run)
            estimator.survey(self.run)
            if estimator.noise > least:
                if not estimator.random and estimator.noise < th.TRACE * height:
                    # A ripple is smooth on the survey's scale, where only a trace of its height shows.
                    estimator.jump = (self.profile.fx, height)
                self._end()

    def repeat(self, times: int = 1) -> None:
        """The best of many noisy values is a lucky one, so a repeat that differs takes its place."""
        run, fx, estimator = self.run, self.profile.fx, NoiseEstimator.of(self.run)
        for _ in range(times):
            again = run.value(np.array([self.profile.x]), fresh=True)
            if math.isfinite(again) and not estimator.is_rounding(abs(again - fx), fx):
                estimator.random, estimator.noise = True, abs(again - fx) / math.sqrt(2)
                run.estimate(run.x, again)
                self._end()

    def _end(self) -> None:
        noise = NoiseEstimator.of(self.run).noise
        # The interval came from comparisons that the noise decided.
        self.run.report(interval=None, noise=noise)
        self.run.end(tw.Status.NOISE_FLOOR, f"The values scatter by about {noise:.2g}.")
