"""Every observation that the regression has paid for, and the ellipsoid in whose coordinates it reads them."""

import math
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.evidence import by_relevance
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.common.region import Region
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import box_of, free_variables
from thalweg.plugins.auto.gradients.regression import thresholds as th


class PrincipalRegion(Region):
    """A region whose axes are orthogonal, the longest first. So noise that is independent between the
    components of a gradient stays so in its coordinates."""

    @property
    def axes(self) -> tw.Array:
        return self._axes

    @property
    def lengths(self) -> tw.Array:
        lengths: tw.Array = np.linalg.norm(self._axes, axis=0)
        return lengths

    @property
    def box(self) -> tuple[tw.Array, tw.Array]:
        return self._lower, self._upper

    def align(self) -> None:
        """Turn the coordinates to the ellipsoid's principal axes."""
        turn = np.linalg.svd(self._axes)[2]
        self._axes, self._inverse = self._axes @ turn.T, turn @ self._inverse


class GradientSamples(NamedTuple):
    """One row for each point. What was not asked for, or not finite, is NaN."""

    points: tw.Array
    values: tw.Array
    gradients: tw.Array
    repeats: tw.Array
    """Each observation is the mean of this many."""
    gaps: tw.Array
    """By how much the value, and the gradient, differed from a replicate."""


@attrs.define
class Archive:
    """Its points and gradients hold only the variables that the bounds leave free."""

    _start: tw.Array
    free: np.ndarray
    box: tuple[tw.Array, tw.Array]
    _all: GradientSamples | None = None

    @classmethod
    def of(cls, run: tw.Run) -> "Archive":
        free, (lower, upper) = free_variables(run), box_of(run)
        return cls(run.x, free, (lower[free], upper[free]))

    def whole(self, x: tw.Array) -> tw.Array:
        point = self._start.copy()
        point[self.free] = x
        return point

    def measure(self, run: tw.Run, points: tw.Array, wanted: np.ndarray, repeats: int = 1) -> GradientSamples:
        """`wanted` says of each point whether its value is, and whether its gradient is. Each repeat is a round."""
        # On a bound, the run hides the components of the gradient that press against it.
        points = points.clip(np.nextafter(*self.box), np.nextafter(*self.box[::-1]))
        whole = [self.whole(point) for point in points]
        valued, sloped = (wanted | run.joint).T
        observations = np.full((repeats, len(points), 1 + self.free.size), math.nan)
        for each in observations:
            if "value" in run.offers:
                each[valued, 0] = run.shared(Sampler).values(run, [whole[k] for k in np.flatnonzero(valued)])
            for k in np.flatnonzero(sloped & (each[:, 0] != math.inf)):
                each[k, 1:] = run.gradient(whole[k], fresh=not run.joint)[self.free]
        finite = np.isfinite(observations)
        finite[..., 1:] = finite[..., 1:].all(axis=2, keepdims=True)
        means = observations.sum(axis=0, where=finite) / finite.sum(axis=0)
        new = GradientSamples(
            points, means[:, 0], means[:, 1:], np.full(len(points), repeats), wanted * math.nan
        )
        self._all = (
            new
            if self._all is None
            else GradientSamples(*map(np.concatenate, zip(self._all, new, strict=True)))
        )
        return new

    def replicate(self, run: tw.Run, row: int) -> None:
        """Measure a sample again, to learn whether it was the noise that made it stand out."""
        assert self._all is not None
        point, value, gradient, repeats, _ = (column[row] for column in self._all)
        new = self.measure(run, point[None], np.isfinite([[value, gradient[0]]]), int(repeats))
        gaps = np.nan_to_num([abs(new.values[0] - value), norm(new.gradients[0] - gradient)])
        self._all.gaps[[row, -1]] = gaps
        if gaps.any():
            estimator = NoiseEstimator.of(run)
            estimator.random, estimator.noise = True, max(estimator.noise, gaps[0] * math.sqrt(repeats / 2))

    def near(
        self, region: PrincipalRegion, level: float, unit: float, room: int
    ) -> tuple[GradientSamples, np.ndarray, float]:
        """The samples that give a fit `room` numbers, in the region's units; their rows here; and how many
        such fits the evaluations made inside the region would fill."""
        assert self._all is not None
        points, values, gradients, repeats, gaps = self._all
        scaled = GradientSamples(
            region.inward(points),
            (values - level) / unit,
            gradients @ region.axes / unit,
            repeats,
            gaps / unit,
        )
        n, distance = self.free.size, np.linalg.norm(scaled.points, axis=1)
        numbers = np.isfinite(values) + n * np.isfinite(gradients[:, 0])
        numbers[np.fmax(np.abs(scaled.values), np.abs(scaled.gradients[:, -1])) > th.OVERFLOW] = 0
        distance[numbers == 0] = math.inf
        rows = by_relevance(distance, np.arange(len(points), dtype=float), near=th.NEAR, least=n + 2)
        rows = rows[(numbers[rows].cumsum() <= room) & (numbers[rows] > 0)]
        crowding = float((numbers * repeats)[distance < th.NEAR].sum()) / room
        return GradientSamples(*(column[rows] for column in scaled)), rows, crowding
