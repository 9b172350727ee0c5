"""One local search: propose a trial from the model, sample it and its companions, refit, and assess the trial."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.scales import Scales, free_variables
from thalweg.plugins.auto.common.trust import TrustRadius
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.design import Design, design
from thalweg.plugins.auto.values.regression.fit import ValueFit, fit
from thalweg.plugins.auto.values.regression.frame import Frame
from thalweg.plugins.auto.values.regression.incumbent import Incumbent
from thalweg.plugins.auto.values.regression.replicates import Probe, Replicate
from thalweg.plugins.auto.values.regression.samples import Samples
from thalweg.plugins.auto.values.regression.shape import Shape
from thalweg.plugins.auto.values.regression.survey import Survey
from thalweg.plugins.auto.values.regression.variances import Variances


@attrs.frozen
class RegionTrial:
    """A step from the centre, in the coordinates of the latest fit."""

    origin: tw.Array
    end: tw.Array
    decrease: float
    """What the model predicts, in f's own units."""


@attrs.define
class RegionSearch:
    samples: Samples
    variances: Variances
    shape: Shape
    fit: ValueFit
    centre: tw.Array
    measured: float
    """The value that the oracle gave at the centre."""
    iteration: int = 0
    retreat: tw.Array | None = None
    """While the centre has not been measured: where to go back to if f has no value somewhere near it."""

    @classmethod
    def begin(cls, run: tw.Run, x: tw.Array, value: float, *, first: bool) -> "RegionSearch":
        """Step 1: look around x, and fit a model. The `first` search draws on the run's known data instead."""
        estimator, free = NoiseEstimator.of(run), free_variables(run)
        samples = Samples.empty(run, free.size)
        samples.seeded &= bool(estimator.random)
        samples.add(x, value, 2 if estimator.random and not estimator.stated else 1, math.nan, value)
        survey = Survey(run, samples, x, value)
        known = survey.known() if first else None
        frame, unit = known or survey.region()
        if estimator.stated is True:
            estimator.noise = estimator.noise or th.GUESSED_NOISE * unit
        variances, sizes = Variances(estimator, samples.seeded, value, unit), Scales.of(run).at(x)[free]
        reach = Shape.first_reach(sizes, frame.extent(x), noisy=unit < th.LOUD * estimator.noise)
        shape = Shape(variances, TrustRadius(), sizes, reach, samples.most_fitted)
        for _ in range(th.SETTLING_FITS if known else 1):
            fitted = fit(samples, frame, variances, x, 0)
        search = cls(samples, variances, shape, fitted, x, value)
        if estimator.random and (known or (run.noise and run.batch > 1)):
            search.centre, search.retreat = search.foreseen(), x  # So much data is worth a step of its own.
        return search

    def size(self, run: tw.Run) -> float:
        """The region's largest reach, as a fraction of its variable's size."""
        frame = self.fit.frame
        return float((frame.extent(self.centre) / Scales.of(run).at(self.centre)[frame.axes.free]).max())

    def trial(self) -> RegionTrial:
        """Step 2: the model's lowest point within the trust radius."""
        origin = self.fit.frame.inward(self.centre)
        end, decrease = self.fit.frame.region.lowest(self.fit.model, origin, self.shape.radius.length)
        return RegionTrial(origin, end, decrease * self.fit.unit)

    def plan(self, run: tw.Run, trial: RegionTrial, idle: int) -> Design:
        """Step 3: the trial's companions. `idle` evaluations have passed since the last progress."""
        n, room, variances = self.fit.frame.n, self.samples.most_fitted, self.variances
        # Once more has been spent in this region than a fit can hold, each point is a mean of several values.
        crowding = min(self.fit.nearby, idle) / max(room, n * n)
        repeats = max(1, int(crowding + th.CROWDING)) if variances.estimator.random else 1
        flat = len(self.fit.used) == room and trial.decrease < th.SETTLED * variances.noise() * variances.unit
        count = max(th.LEAST_ROUND, n) if repeats > 1 or flat or n > th.LARGE else max(1, round(n / 2))
        if run.batch > 1:
            count, repeats = self._fill(run.batch, count, repeats)
        group = self.samples.next_group(run, repeats)
        return design(
            run, self.fit, variances, (trial.origin, trial.end), count=count, repeats=repeats, group=group
        )

    def _fill(self, batch: int, count: int, repeats: int) -> tuple[int, int]:
        """The nearest count of companions, and of repeats, that makes a whole number of batches."""
        seeded, n = self.samples.seeded, self.fit.frame.n
        most = n + th.SPARE if seeded else int(th.ROUND_OF_FIT * self.samples.most_fitted)
        if self.variances.estimator.random:
            repeats = max(repeats, math.ceil(batch / most))
        total = batch * max(1, round((count + 1) * repeats / batch))
        return max(min(total // repeats, most) - 1, 1), repeats

    def sample(self, run: tw.Run, planned: Design, incumbent: Incumbent) -> tw.Array:
        """Step 4: measure the design in one round, along with the checks that are due. Returns its values.

        With a batch the checks take the places of the last companions, so there may be fewer values than points.
        """
        self.iteration += 1
        estimator = self.variances.estimator
        check: Replicate | Probe | None = None
        if estimator.random:
            unsized = estimator.stated is True and self.iteration <= th.FIRST_REPLICATES
            scheduled = unsized or self.iteration % th.REPLICATE_EVERY == 0
            check = Replicate.due(self.samples, self.fit, planned, scheduled)
        elif not estimator.jump:
            check = Probe.due(planned, self.iteration)
        parts = [(check.points, check.expected)] if check else []
        if retest := incumbent.doubtful and self.iteration % th.RETEST_EVERY == 0:
            parts.append((incumbent.start.x[None], np.array([incumbent.start.value.mean])))
        count = len(planned.points)
        if run.batch > 1:
            count = max(count - sum(len(points) for points, _ in parts), 2)
        parts.insert(0, (planned.points[:count], planned.expected[:count]))
        points, expected = map(np.concatenate, zip(*parts, strict=True))
        values = self.samples.measure(run, points, planned.repeats, expected)
        if check and math.isfinite((finding := check.finding(values[0], values[count:]))[1]):
            self.variances.replicates.append(finding)
        if retest and values[0] + values[-1] < math.inf:
            incumbent.retests.append((values[-1], values[0]))
        if self.retreat is not None and values.max() == math.inf:
            self.centre = self.retreat
        self.retreat = None
        self.shape.failing = bool(np.mean(values[1:count] == math.inf) > 1 / 2)
        return values[:count]

    def refit(self, frame: Frame) -> None:
        """Step 5."""
        turn, rest = divmod(self.iteration, th.SCALES_EVERY)
        self.fit = fit(self.samples, frame, self.variances, self.centre, 0 if rest else turn)

    def assess_trial(self, trial: RegionTrial, points: tw.Array, values: tw.Array) -> None:
        """Step 6: move to the trial if the new model finds it lower, or to a companion that is clearly lower."""
        model, variances, estimator = self.fit.model, self.variances, self.variances.estimator
        z, origin, noise = (
            self.fit.frame.inward(points),
            self.fit.frame.inward(self.centre),
            variances.noise(),
        )
        seen, predicted = (self.fit.level - values) / self.fit.unit, trial.decrease / self.fit.unit
        here, radius = model.mean(origin), self.shape.radius
        achieved = here - model.mean(z[0])
        if seen[0] < -th.DECISIVE * max(variances.deviation() / self.fit.unit, noise) - predicted:
            achieved = min(achieved, seen[0])  # The model may have doubted it as an outlier.
        radius.update(float(np.linalg.norm(z[0] - origin)), predicted, achieved, noise)
        # Under a faint signal a step fails by chance, which is no reason to shorten the next.
        if values[0] < math.inf:
            radius.length = max(radius.length, min(variances.faintness(), 1.0))
        best = int(seen.argmax())
        if min(seen[best], here - model.mean(z[best])) < max(achieved, 0) + th.DECISIVE * noise:
            best = 0
            if not achieved > 0 or (self.shape.blind and not estimator.random):
                return
        if estimator.random or estimator.noise or values[best] < self.measured:
            self.centre, self.measured = points[best], float(values[best])

    def foreseen(self) -> tw.Array:
        """The next trial if it lies inside the region and the model is sure of its gain, or else the centre."""
        trial = self.trial()
        covariance = self.fit.model.posterior(np.array([trial.origin, trial.end]))[1]
        error = math.sqrt(max(covariance.trace() - 2 * covariance[0, 1], 0.0)) * self.fit.unit
        sure = trial.decrease > th.SURE * error and np.linalg.norm(trial.end) < th.NEAR
        return self.fit.frame.outward(trial.end) if sure else self.centre

    def go_to(self, x: tw.Array, value: float) -> None:
        self.centre, self.measured, self.variances.level = x, value, value
        self.refit(self.fit.frame.centred(x))
