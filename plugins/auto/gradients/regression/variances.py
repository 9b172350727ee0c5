"""The variances that the regression learns, in the units of its region."""

import enum
import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.gradients.regression import thresholds as th


class ErrorSource(enum.IntEnum):
    """What a variance belongs to. Those before BIAS are errors of single observations."""

    VALUE, GRADIENT = 0, 1
    """Noise."""
    HIGH_VALUE, STEEP_GRADIENT = 2, 3
    """Noise that grows with the observation."""
    NEAR, FAR, WALL = 4, 5, 6
    """What the polynomial misses: as a cubic does, as the first omitted degree does, and where f is high."""
    BIAS = 7
    """A constant error in the gradients."""
    CUBIC = 8
    """The coefficients of degree 3. Those of each higher degree follow."""


_POWERS_OF_F = np.array([1.0, 1, 0, 0, 1, 1, -1, 1, 1, 1, 1, 1])


@attrs.define
class FieldVariances:
    sizes: tw.Array
    unit: float
    """The unit of f: the size of its changes across the region."""

    @classmethod
    def first(cls, estimator: NoiseEstimator, widths: tw.Array, unit: float) -> "FieldVariances":
        sizes, across = np.array(th.FIRST_VARIANCES), 1 / widths.max() ** 2
        on_slope = (estimator.gradient_noise / unit) ** 2 / len(widths)
        sizes[ErrorSource.VALUE] = (estimator.noise / unit) ** 2 or th.UNMEASURED[0]
        sizes[ErrorSource.GRADIENT] = on_slope or th.UNMEASURED[0] * across
        # Gradients that repeat exactly, and have led here all the same, are likely to be wrong.
        sizes[ErrorSource.BIAS] = th.FIRST_BIAS * on_slope or across
        return cls(sizes, unit)

    def deviation(self, source: ErrorSource) -> float:
        return math.sqrt(self.sizes[source])

    def learn(self, sizes: tw.Array, estimator: NoiseEstimator) -> None:
        most = np.array(th.MOST_VARIANCES)
        if not estimator.noise:
            most[[ErrorSource.VALUE, ErrorSource.HIGH_VALUE]] = th.UNMEASURED[1]
        self.sizes = sizes.clip(th.LEAST_VARIANCES, most)

    def rescale(self, growth: float, change: float, degree: int) -> None:
        """Carry over to a region `growth` times as wide, and a unit of f `change` times as large."""
        change = min(max(change, 1 / th.UNIT_CHANGE), th.UNIT_CHANGE)
        powers_of_z = np.array([0, 0, 0, 0, 3, degree + 1, 0, 0, 3, 4, 5, 6])
        self.sizes = self.sizes * (growth**powers_of_z / change**_POWERS_OF_F) ** 2
        self.unit *= change
