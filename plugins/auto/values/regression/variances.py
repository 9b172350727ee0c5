"""The variances that the model learns: of f's terms, of what they miss, and of the noise."""

import math
from collections import deque
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins.auto.common.digits import TINY
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.values.regression import thresholds as th

# A variance's first size (0 if that follows from the noise), its least and its greatest. Then the powers of the
# region's size and of f's unit with which it changes when they do.
_TABLE = np.array(
    [
        (1.0, 0.1, 1e4, 2, -2),  # The terms of degree 1,
        (0.3, 1e-3, 1e4, 4, -2),  # 2,
        (0.03, 1e-7, 1e4, 6, -2),  # 3,
        (0.01, 1e-9, 1e4, 8, -2),  # 4
        (1e-4, 1e-12, 1e4, 10, -2),  # and 5.
        (0.0, 1e-14, 1e4, 4, -2),  # Features that no polynomial follows.
        (2.0, 1e-6, 1e4, 2, -2),  # A slope that the variables have in common.
        (0.0, 1e-12, 1e16, 0, -2),  # What a seed adds to every value,
        (0.0, 1e-12, 1e4, 2, -2),  # and to the slope.
        (1e-4, 1e-10, 1e4, 4, -2),  # Misfit that grows slowly with distance,
        (1e-7, 1e-16, 1e2, 12, -2),  # steeply with distance,
        (1e-6, 1e-12, 1e2, 0, 2),  # and with height.
        (0.0, 1e-12, 1e16, 0, -2),  # Noise of a fixed size,
        (0.0, 1e-34, 4.0, 0, 0),  # and noise in proportion to f.
    ]
)
_FIRST, _LEAST, _GREATEST, _POWER_OF_SIZE, _POWER_OF_UNIT = _TABLE.T
FEATURES, COMMON, SEED_OFFSET, SEED_SLOPE, MISFIT, _, _, ABSOLUTE, RELATIVE = range(th.DEGREE, len(_TABLE))
_OF_SEEDS = slice(SEED_OFFSET, MISFIT)


@attrs.define
class Variances:
    """The model sees values as y = (f - level) / unit, and `sizes` are in those units."""

    estimator: NoiseEstimator
    seeded: bool
    level: float
    unit: float
    sizes: tw.Array = attrs.field(init=False)
    signal: float = 1.0
    """How much f changes across the region."""
    noise_factor: float = 1.0
    """The factor on the noise's variance at the centre."""
    replicates: deque[tuple[float, float]] = attrs.field(init=False)
    """Direct measures of the noise: a level of f, and a deviation seen there."""

    def __attrs_post_init__(self) -> None:
        estimator, sizes = self.estimator, _FIRST.copy()
        noise = estimator.noise / self.unit or th.UNMEASURED
        sizes[FEATURES] = noise**2
        sizes[[ABSOLUTE, SEED_OFFSET, SEED_SLOPE]] = noise**2 / 2
        sizes[RELATIVE] = min(noise / (abs(self._height(0.0)) + TINY), th.FIRST_RELATIVE) ** 2 / 2
        sizes[1 : th.DEGREE] *= th.FAINT_CURVES if th.LOUD * noise > 1 else 1
        sizes[_OF_SEEDS] *= self.seeded
        self.sizes, self.replicates = sizes, deque(maxlen=th.REPLICATES if estimator.random else th.PROBES)
        if (estimator.random and estimator.stated is not True) or estimator.jump:
            self.replicates.append((self.level, estimator.noise))
        self._hold_stated()

    def stated(self) -> float:
        """The standard deviation that the caller gave. 0 if there is none, or the replicates refute it."""
        stated = self.estimator.stated
        if stated is True or not stated:
            return 0.0
        shown = math.hypot(*(deviation for _, deviation in self.replicates)) / math.sqrt(len(self.replicates))
        return stated if shown < th.REFUTED * stated else 0.0

    def heights(self, y: tw.Array, vagueness: tw.Array | float = 0.0) -> tw.Array:
        """|f| in units: what relative noise is in proportion to."""
        return np.asarray(np.hypot(self._height(y), th.PREDICTION_ERRORS * vagueness))

    def scatter(self, z: tw.Array, y: tw.Array, heights: tw.Array, noise_factor: tw.Array) -> tw.Array:
        """For each variance from MISFIT on, how much of it falls on each value."""
        squares = np.vecdot(z, z)
        misfit = [squares**2, squares ** (th.DEGREE + 1), np.maximum(y, 0) ** 4]
        return np.array([*misfit, noise_factor, heights**2 * noise_factor])

    def likely(self, y: tw.Array, expected: tw.Array, repeats: tw.Array) -> tw.Array:
        """The values by which to weigh the samples: the predicted ones, as far as the noise allows.

        Weights that followed the draws would favour the low ones, and bias the mean.
        """
        fixed = self.outlier() * np.sqrt((self.sizes[ABSOLUTE] + self.sizes[SEED_OFFSET]) / repeats)
        fraction = th.OUTLIER * np.sqrt(self.sizes[RELATIVE] / repeats)
        margin = fixed + np.abs(self._height(y)) * fraction / (1 + fraction)
        return expected.clip(y - margin, y + fixed + fraction * np.abs(self._height(expected)))

    def rounding(self, y: tw.Array) -> tw.Array:
        values = y * self.unit + self.level
        return np.asarray(((self.estimator.quantum(values) + EPS * np.abs(values)) / self.unit) ** 2 / 12)

    def noise(self) -> float:
        """The standard deviation, in units, of the error in comparing points across the region."""
        return math.sqrt(self._at_centre() + self.sizes[SEED_SLOPE])

    def deviation(self) -> float:
        """The standard deviation of one value at the centre, in f's own units."""
        return math.sqrt(self._at_centre() + self.sizes[SEED_OFFSET]) * self.unit

    def sharing(self) -> float:
        """The fraction of a value's variance that the other values of its group share."""
        return float(self.sizes[SEED_OFFSET] / (self.deviation() / self.unit) ** 2)

    def faintness(self) -> float:
        """The factor by which the signal falls short of its target. 0 unless the noise is random."""
        return th.TARGET * self.noise() / (self.signal + TINY) if self.estimator.random else 0.0

    def is_even(self) -> bool:
        """Whether the noise is about the same all over the region, so that wider samples lose nothing."""
        return self.noise() > th.EVEN * math.sqrt(self.sizes[RELATIVE]) * (abs(self.level) / self.unit + 1)

    def outlier(self) -> float:
        """The deviations beyond which a value is doubted. A spike of noise is not: it is part of the mean."""
        spike = math.sqrt(self._replicated().max(initial=0.0)) if self.estimator.random else 0.0
        return max(th.OUTLIER, th.SPIKE * spike)

    def learn(self, proposed: tw.Array, y: tw.Array) -> None:
        """Take the proposal of the fit to the values y, within what is known from elsewhere."""
        sizes = self.sizes = proposed.copy()
        if self._height(y.min()) <= 0 <= self._height(y.max()):
            sizes[RELATIVE] = min(sizes[RELATIVE], th.SIGNED_RELATIVE**2)
        if (ratios := self._replicated()).size:
            # Or else a poor fit passes for noise, which calls for a wider region, where the fit is poorer still.
            ceiling = th.SLACK * (1 + th.SLACK_OF_FEW / ratios.size) * ratios.mean()
            sizes[[ABSOLUTE, RELATIVE]] *= min(max(ceiling, th.UNMEASURED), 1.0)
        self._hold_stated()
        roughness = th.ROUGHNESS * self.estimator.roughness(self.level) / self.unit
        sizes[ABSOLUTE] = max(sizes[ABSOLUTE], roughness**2, th.UNSHARED**2 * sizes[SEED_OFFSET])
        fading = min(th.LOUD * self.faintness() / th.TARGET, 1.0) ** 2
        unseen = min(th.FEATURE_OF_NOISE * self.noise() * fading, th.FEATURE_OF_SIGNAL * self.signal)
        sizes[FEATURES] = max(sizes[FEATURES], unseen**2)
        if self.faintness() > th.TARGET / th.LOUD:
            sizes[MISFIT] = min(sizes[MISFIT], (th.FAINT_MISFIT * self.noise()) ** 2)
        sizes.clip(_LEAST, _GREATEST, out=sizes)
        sizes[_OF_SEEDS] *= self.seeded

    def rescale(self, size: float, unit: float) -> None:
        """The region has grown by `size`, and the unit by `unit`."""
        self.sizes = self.sizes * size**_POWER_OF_SIZE * unit**_POWER_OF_UNIT
        self.unit, self.signal = self.unit * unit, self.signal * size / unit

    def _hold_stated(self) -> None:
        """Only how much of a stated noise the seeds explain is left to learn."""
        if stated := self.stated():
            parts = [ABSOLUTE, SEED_OFFSET]
            self.sizes[parts] *= (stated / self.unit) ** 2 / self.sizes[parts].sum()
            self.sizes[RELATIVE] = _LEAST[RELATIVE]

    def _height(self, y: Any) -> Any:
        return y + self.level / self.unit

    def _own(self, y: Any) -> Any:
        """The variance of the noise that values do not share."""
        return self.sizes[ABSOLUTE] + self.sizes[RELATIVE] * self._height(y) ** 2

    def _at_centre(self) -> float:
        return float(self._own(0.0) * self.noise_factor + self.rounding(np.array(0.0)))

    def _replicated(self) -> tw.Array:
        """Each replicate's squared deviation, over the variance that is believed in."""
        levels, deviations = np.reshape(self.replicates, (-1, 2)).T
        return np.asarray((deviations / self.unit) ** 2 / self._own((levels - self.level) / self.unit))
