"""The model of f and its gradient near the current point, and the steps of the algorithm that act on it."""

import math
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.common.region import curvatures, preconditioning
from thalweg.plugins.auto.common.trust import SHORT, VISIBLE, TrustRadius
from thalweg.plugins.auto.gradients.regression import thresholds as th
from thalweg.plugins.auto.gradients.regression.archive import Archive, PrincipalRegion
from thalweg.plugins.auto.gradients.regression.design import companions, directions, survey
from thalweg.plugins.auto.gradients.regression.fit import FieldFit
from thalweg.plugins.auto.gradients.regression.polynomial import terms_for
from thalweg.plugins.auto.gradients.regression.variances import ErrorSource, FieldVariances


class FieldTrial(NamedTuple):
    x: tw.Array
    predicted: float
    """The decrease in f."""


@attrs.define
class Field:
    """Shared by the stage's components. Its points hold only the free variables."""

    patience: int = state(0)
    archive: Archive = state()
    region: PrincipalRegion = state()
    variances: FieldVariances = state()
    fit: FieldFit = state()
    """None until the stage has begun. It is in the region's present coordinates."""
    radius: TrustRadius = state(TrustRadius)
    centre: tw.Array = state()
    """The last point accepted."""
    trial: FieldTrial | None = state()
    """A point that has been proposed and not yet tested."""
    level: float = state(0.0)
    """What is subtracted from the values before a fit."""
    longest: float = state(0.0)
    """The furthest that the region may reach."""
    last_fall: tuple[float, int] = state((math.inf, 0))
    """The level after the last clear fall in f, and the evaluations made by then."""
    broken: bool = state(False)
    """Whether a fit has failed, so that the last one no longer matches the region."""
    _crowding: float = state(0.0)
    """How many fits the evaluations made inside the region would fill."""
    _suspect: int | None = state()
    """The archive's row that is to be replicated."""

    def begin(self, run: tw.Run) -> None:
        """Step 1: size the region, and fit the first model."""
        widths, unit = survey(run, self.archive)
        self.centre, self.level = run.x[self.archive.free], run.fun or 0.0
        self.longest = max(norm(self.centre), th.REACH * widths.max())
        self.region = PrincipalRegion(self.centre, widths, self.archive.box)
        self.region.align()
        self.variances = FieldVariances.first(NoiseEstimator.of(run), widths, unit)
        self._refit(run)
        self.last_fall = self.mean(self.centre), run.nevals

    def propose(self) -> FieldTrial:
        """Step 2: minimize the model within the trust radius."""
        z, decrease = self.region.lowest(self.fit.model, self.region.inward(self.centre), self.radius.length)
        self.trial = FieldTrial(self.region.outward(z), decrease * self.variances.unit)
        return self.trial

    def test(self, run: tw.Run) -> bool:
        """Steps 3 to 6: sample the trial and its companions, reshape, refit, and accept or reject the trial."""
        assert self.trial is not None
        trial, self.trial = self.trial, None
        seen, spread = self._sample(run, trial)
        self._reshape(run, trial, spread)
        self._refit(run)
        achieved = self.mean(self.centre) - self.mean(trial.x)
        margin = self.fit.margins(np.ones(1))[0, 0] * self.variances.unit
        if seen - self.level > margin:
            achieved = min(achieved, self.level - seen)  # The model may have discounted it as a wall.
        noise = self.threshold(run) * self.variances.unit
        if max(trial.predicted, -achieved) < VISIBLE * noise:
            # So small a change says nothing of the model, and must not shrink the region.
            self.radius.length = max(self.radius.length, SHORT)
        else:
            self.radius.update(norm(self.region.inward(trial.x)), trial.predicted, achieved, noise)
        if achieved > 0:
            self.centre = trial.x
            # The model may overshoot, and a level that f cannot reach would hide all later progress.
            if (reached := max(self.mean(trial.x), seen - margin)) < self.last_fall[
                0
            ] - th.CLEAR_FALL * noise:
                self.last_fall = reached, run.nevals
        return achieved > 0

    def mean(self, x: tw.Array) -> float:
        return self.level + self.fit.model.mean(self.region.inward(x)) * self.variances.unit

    @property
    def noise(self) -> float:
        """The standard deviation of a value near the centre."""
        return self.variances.deviation(ErrorSource.VALUE) * self.variances.unit

    @property
    def exhausted(self) -> bool:
        """Whether the region or the unit of f has gone beyond what doubles can hold."""
        tiny = self.region.lengths[0] < th.SMALLEST * self.longest
        return tiny or not th.UNITS[0] < self.variances.unit < th.UNITS[1]

    def threshold(self, run: tw.Run) -> float:
        """The least change in f across the region that one evaluation can show, in the unit of f."""
        by_slope = self.variances.deviation(ErrorSource.GRADIENT) * float(self.region.lengths[0])
        return (
            min(by_slope, self.variances.deviation(ErrorSource.VALUE)) if "value" in run.offers else by_slope
        )

    def _sample(self, run: tw.Run, trial: FieldTrial) -> tuple[float, float]:
        """Returns the trial's value, inf if it failed or NaN without values, and the companions' typical radius."""
        n, idle = self.centre.size, run.nevals - self.last_fall[1]
        repeats = max(1, int(self._crowding)) if NoiseEstimator.of(run).random else 1
        most = th.MOST_PICKS + th.MOST_PICKS_PER_VARIABLE * n
        count = int(max(2 + n // 2, min(th.IDLE_FRACTION * idle / repeats, most)))
        ends = self.region.inward(np.array([self.centre, trial.x]))
        points, wanted, spread = companions(run, self.fit, self.region, ends, count, repeats)
        new = self.archive.measure(
            run, np.vstack([trial.x, points]), np.vstack([(True, True), wanted]), repeats
        )
        if self._suspect is not None:
            self.archive.replicate(run, self._suspect)
        if math.isnan(new.values[0] if "value" in run.offers else new.gradients[0, 0]):
            return math.inf, spread
        return float(new.values[0]), spread

    def _reshape(self, run: tw.Run, trial: FieldTrial, spread: float) -> None:
        """Centre the region, and stretch it towards one in which the gradient varies alike along every axis."""
        region, model, n = self.region, self.fit.model, self.centre.size
        z, threshold = region.inward(self.centre), self.threshold(run)
        step, spokes = norm(region.inward(trial.x) - z), directions(run.rng(), th.SPOKES + 2 * n, n)
        curvature, axes = curvatures(model, z, np.vstack([spokes, -spokes]))
        growth = self.radius.growth(spread**th.FOLLOW, step, curved=curvature.mean() > th.CURVED * threshold)
        self.level, self.longest = self.mean(self.centre), max(self.longest, norm(self.centre))
        region.centre = self.centre
        stretch = region.reshape(axes, growth * preconditioning(curvature), np.full(n, self.longest))
        region.align()
        after = norm(region.inward(trial.x))
        self.radius.rescale(after / step if after and step else 1 / growth)
        slope = norm(model.gradients(z[None])[0]) * growth / math.sqrt(n)
        self.variances.rescale(
            growth, max((curvature * stretch**2).mean() / 2, slope, threshold), terms_for(n).top
        )

    def _refit(self, run: tw.Run) -> None:
        terms, variances = terms_for(self.centre.size), self.variances
        room = max(th.LEAST_ROWS, th.ROWS_PER_TERM * terms.size)
        samples, rows, self._crowding = self.archive.near(self.region, self.level, variances.unit, room)
        self.fit = FieldFit(terms, samples, variances.sizes, self.region.lengths)
        self._suspect = None if self.fit.suspect is None else int(rows[self.fit.suspect])
        variances.learn(self.fit.variances, NoiseEstimator.of(run))
