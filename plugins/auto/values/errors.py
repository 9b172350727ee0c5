"""How far values may lie from the model: its missing degrees, its misfit, and the noise."""

import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.values.archive import Archive
from thalweg.plugins.auto.values.model import DEGREE, TERMS, Model

# One entry for each degree from 2, and then for the three kinds of misfit.
_FIRST = np.array([0.3, 0.03, 0.01, 1e-4, 1e-4, 1e-5, 1e-4])
_LEAST = np.array([1e-3, 1e-7, 1e-9, 1e-12, 1e-10, 1e-14, 1e-10])
_POWER_OF_SIZE = 2 * np.array([*range(2, DEGREE + 1), 2, DEGREE + 1, 0])
_POWER_OF_UNIT = np.array([-2] * (TERMS + 2) + [2])


class Errors:
    """The model sees values as (f - level) / unit. The noise has a fixed part, and one in proportion to f."""

    def __init__(self, estimator: NoiseEstimator, level: float, unit: float) -> None:
        self.level, self.unit, self._estimator = level, unit, estimator
        self._shape = _FIRST
        self._absolute = 0.7 * (estimator.noise or 1e-4 * unit)
        self._relative = min(self._absolute / (abs(level) + 1e-300), 0.1)

    def variances(self) -> tw.Array:
        return np.concatenate([self._shape, [(self._absolute / self.unit) ** 2, self._relative**2]])

    def scatter(self, z: tw.Array, y: tw.Array, calls: tw.Array | int) -> tw.Array:
        """Misfit that grows slowly and steeply with distance, and with height; then the two parts of the noise."""
        squares, share = np.vecdot(z, z), np.ones(len(y)) / calls
        misfit = [squares**2, squares ** (DEGREE + 1) / 100, np.maximum(y, 0) ** 4 / 100]
        return np.array([*misfit, share, (y + self.level / self.unit) ** 2 * share])

    def rounding(self, y: tw.Array) -> tw.Array:
        values = y * self.unit + self.level
        return np.asarray(
            np.square((self._estimator.quantum(values) + EPS * np.abs(values)) / self.unit) / 12
        )

    def noise(self, y: float = 0.0) -> float:
        """The standard deviation of one call, in units."""
        relative = self._relative * (y + self.level / self.unit)
        rounding = float(self.rounding(np.array(y)))
        return float(np.sqrt((self._absolute / self.unit) ** 2 + relative**2 + rounding))

    def deviation(self) -> float:
        """The same at the centre, in f's own units."""
        return float(self.noise() * self.unit)

    def misfit(self) -> float:
        """The standard deviation, at the ellipsoid's surface, of what neither a polynomial nor noise explains."""
        return float(np.sqrt(self._shape[TERMS]))

    def is_even(self) -> bool:
        """Whether the noise is about the same all over the ellipsoid, so that wider samples lose nothing."""
        return self.noise() > 0.2 * self._relative * (abs(self.level) / self.unit + 1)

    def learn(self, model: Model, archive: Archive) -> None:
        self._shape = model.proposed[:-2].clip(_LEAST, 1e4)
        absolute, relative = np.sqrt(model.proposed[-2:])
        ceiling = archive.ceiling(absolute * self.unit, relative)
        self._absolute = max(
            max(ceiling * absolute, 1e-6) * self.unit, 0.2 * self._estimator.roughness(self.level)
        )
        self._relative = min(max(ceiling * relative, 1e-17), 0.5)

    def rescale(self, size: float, unit: float) -> None:
        """The ellipsoid has grown by `size`, and the unit by `unit`."""
        self._shape = self._shape * size**_POWER_OF_SIZE * unit**_POWER_OF_UNIT
        self.unit *= unit
