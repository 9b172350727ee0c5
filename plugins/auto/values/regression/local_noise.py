"""How the size of the noise changes with x."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.values.regression import thresholds as th


@attrs.frozen
class LocalNoiseFactor:
    """A factor on the noise's variance: a local mean of the samples' squared errors, shrunk towards 1."""

    z: tw.Array
    errors: tw.Array
    """Each sample's squared error, over the variance that it would have at a factor of 1."""
    weights: tw.Array
    """How much of that error is noise, rather than the model's own uncertainty."""

    def __call__(self, points: tw.Array) -> tw.Array:
        return self._mean(self._nearness(points))

    def at_samples(self) -> tw.Array:
        """No sample has a say in its own factor, or a spike would lose its weight."""
        nearness = self._nearness(self.z)
        np.fill_diagonal(nearness, 0)
        return self._mean(nearness)

    def _nearness(self, points: tw.Array) -> tw.Array:
        squares = np.vecdot(points, points)[:, None] + np.vecdot(self.z, self.z) - 2 * points @ self.z.T
        return np.asarray(np.maximum(1 - squares / th.NEIGHBOURS**2, 0) ** 2)

    def _mean(self, nearness: tw.Array) -> tw.Array:
        return (nearness @ (self.weights * self.errors) + th.EVEN_PRIOR) / (
            nearness @ self.weights + th.EVEN_PRIOR
        )
