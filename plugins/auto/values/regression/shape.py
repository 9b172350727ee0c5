"""How the region's size and shape follow the model."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.region import curvatures, preconditioning
from thalweg.plugins.auto.common.trust import TrustRadius
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.design import Design, spokes
from thalweg.plugins.auto.values.regression.fit import ValueFit
from thalweg.plugins.auto.values.regression.frame import Frame
from thalweg.plugins.auto.values.regression.variances import ABSOLUTE, FEATURES, MISFIT, Variances


@attrs.define
class Shape:
    variances: Variances
    radius: TrustRadius
    sizes: tw.Array
    """Of the free variables at the start."""
    reach: tw.Array
    """The region's limit along each. Where f is flat, nothing else would end its growth."""
    most_fitted: int
    failing: bool = False
    """Whether most of the latest companions had no value."""
    blind: int = 0
    """For how many iterations all the values in sight have differed by noise alone."""
    _blind_evaluations: int = 0

    @staticmethod
    def first_reach(sizes: tw.Array, extent: tw.Array, noisy: bool) -> tw.Array:
        if noisy:
            return np.maximum(_loud_reach(sizes.size) * sizes, extent)
        return np.asarray(th.REACH * np.maximum(sizes, extent))

    def follow(self, run: tw.Run, fit: ValueFit, centre: tw.Array, planned: Design) -> Frame:
        """The next frame, in which f curves more alike along every axis. The other units change with it."""
        model, variances = fit.model, self.variances
        here, noise = fit.frame.inward(centre), variances.noise()
        step = float(np.linalg.norm(fit.frame.inward(planned.points[0]) - here))
        curvature, axes = curvatures(model, here, spokes(run.rng(), fit))
        slope = float(np.linalg.norm(model.gradients(here[None]))) / math.sqrt(here.size)
        variances.signal = math.hypot(curvature.mean() / 2, slope)
        wanted = self.radius.growth(
            planned.distance**th.FOLLOW, step, curved=curvature.mean() / 2 > th.CLEAR * noise
        )
        size, stretch = self._growth(fit, wanted), preconditioning(curvature)
        self._watch_blindness(fit, centre, len(planned.points))
        if self.blind and not variances.estimator.random:
            size, stretch = th.BLIND_GROWTH, np.ones(here.size)

        frame = fit.frame.centred(centre)
        asked = stretch * size
        stretch = frame.region.reshape(axes, asked, self._limits(frame))
        size *= math.exp(np.log(stretch / asked).mean())
        variances.level += model.mean(here) * variances.unit
        # What a blind model makes of f's shape is only its prior.
        unit = noise if self.blind else max((curvature * stretch**2).mean() / 2, slope * size, noise)
        variances.rescale(1.0 if self.blind else size, min(max(unit, 1 / th.UNIT_CHANGE), th.UNIT_CHANGE))
        after = float(np.linalg.norm(frame.inward(planned.points[0])))
        self.radius.rescale(after / step if step > th.FINEST else 1 / size)
        return frame

    def _limits(self, frame: Frame) -> tw.Array:
        """The reach along each axis. A log scale is flat towards 0, so the design may always get back to the start."""
        back = (
            np.arcsinh(np.minimum(self.sizes / frame.axes.knees, 1 / th.KNEE)) - np.abs(frame.region.centre)
        ) / 2
        return np.where(frame.logarithmic, np.maximum(_loud_reach(frame.n), back), self.reach)

    def _growth(self, fit: ValueFit, wanted: float) -> float:
        """By how much to scale the region, given what the design and the trust radius want."""
        variances, noise, faintness = self.variances, self.variances.noise(), self.variances.faintness()
        misfit = math.sqrt(variances.sizes[MISFIT]) > max(noise, th.TOLERATED) and faintness < 1
        rough = math.sqrt(variances.sizes[FEATURES]) > max(noise, th.TOLERATED_FEATURES * variances.signal)
        if misfit or rough or self.failing:
            return min(wanted, th.SHRINK)
        if faintness > 1:
            return min(math.sqrt(math.sqrt(faintness)), th.GROW)
        # While the values pay for higher degrees with ease, a wider design buys a sharper slope.
        freedom, count = fit.model.freedom, len(fit.used)
        spent = freedom[2 : FEATURES + 1].sum() + 2 * freedom[MISFIT:ABSOLUTE].sum()
        roomy = count > th.FULL * self.most_fitted and spent < th.SPENT * count
        return max(wanted, th.EASE) if roomy and variances.is_even() and noise > th.EXACT else wanted

    def _watch_blindness(self, fit: ValueFit, centre: tw.Array, evaluations: int) -> None:
        """If f shows no signal, a variable may be far larger than its start suggests, so extend the reach."""
        random, noise, (z, y, *_) = self.variances.estimator.random, self.variances.noise(), fit.model.data
        near = y[np.linalg.norm(z, axis=1) < th.NEAR]
        if random:
            visible = self.variances.signal > th.INVISIBLE * noise
        else:
            visible = (
                near.size <= 2 * fit.frame.n
                or near.var() > 2 * noise**2
                or np.abs(y).max() > th.STANDS_OUT * noise
            )
        if self.variances.faintness() < 1 and random:
            self._blind_evaluations = 0
        if visible:
            self.blind = 0
            return
        self.blind += 1
        self._blind_evaluations += evaluations
        further = th.BLIND_GROWTH * fit.frame.extent(centre)
        if random and self._blind_evaluations < th.BLIND_FOR * (fit.frame.n + 1):
            further = np.minimum(further, 1.0)  # A start near 0 says nothing, and 1 is the usual size.
        self.reach = np.maximum(self.reach, np.minimum(further, th.WIDEST * self.sizes))


def _loud_reach(n: int) -> float:
    """As a fraction of each variable's size. The points of a ball move each of n variables by only 1/√n."""
    return th.LOUD_REACH * max(1.0, math.sqrt(n) / 2)
