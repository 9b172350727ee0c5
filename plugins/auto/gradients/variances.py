"""The variances that the regression learns, in the units of its region."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator

VALUE, GRADIENT, RELATIVE_VALUE, RELATIVE_GRADIENT, NEAR, FAR, WALL, BIAS, CUBIC = range(9)
"""Four of noise, three of what the polynomial misses, one of a constant error in the gradients, and from
CUBIC on, one for the coefficients of each degree."""
_LEAST = np.array([1e-14, 0, 0, 1e-9, 1e-12, 1e-12, 1e-12, 0, 1e-10, 1e-10, 1e-10, 1e-10])
_POWERS_OF_F = np.array([1.0, 1, 0, 0, 1, 1, -1, 1, 1, 1, 1, 1])


class Variances:
    """Starts from the measured noise. `unit` is the unit of f, and `level` its present value."""

    def __init__(self, estimator: NoiseEstimator, widths: tw.Array, unit: float, level: float) -> None:
        self._measured = (estimator.noise / unit) ** 2
        on_value = self._measured or 1e-8
        on_slope = (estimator.gradient_noise / unit) ** 2 / len(widths) or 1e-8 / widths.max() ** 2
        self._relative = min(on_value / ((level / unit) ** 2 + 1e-100), 1e-2)
        # Gradients that repeat exactly, and have led here all the same, are likely to be wrong.
        bias = on_slope / 1e4 if estimator.gradient_noise else 1 / widths.max() ** 2
        self.sizes: tw.Array = np.array(
            [on_value, on_slope, self._relative / 10, 1e-6, 1e-4, 1e-5, 1e-6, bias, 0.03, 0.01, 1e-4, 1e-5]
        )

    @property
    def gradient_noise(self) -> float:
        return math.sqrt(self.sizes[GRADIENT])

    def value_noise(self, level: float) -> float:
        return math.sqrt(self.sizes[VALUE] + self.sizes[RELATIVE_VALUE] * level**2)

    def learn(self, sizes: tw.Array) -> None:
        # Left free, the noise would soak up what the polynomial misses, and the region would never shrink.
        most = np.full(len(sizes), 10.0)
        most[[VALUE, RELATIVE_VALUE, RELATIVE_GRADIENT]] = 10 * self._measured or 1e-4, 10 * self._relative, 1
        most[[GRADIENT, BIAS]] = math.inf
        self.sizes = sizes.clip(_LEAST, most)

    def rescale(self, growth: float, change: float, top: int) -> None:
        """Carry over to a region `growth` times as wide, and a unit of f `change` times as large."""
        powers_of_z = np.array([0, 0, 0, 0, 3, top + 1, 0, 0, 3, 4, 5, 6])
        self.sizes = self.sizes * (growth**powers_of_z / change**_POWERS_OF_F) ** 2
        self._measured /= change**2
