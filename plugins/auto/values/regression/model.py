"""A Gaussian process fitted to noisy values, which also learns how large each of its terms is."""

from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.evidence import inverse_root, likelier
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.kernel import Kernel, fill_terms, radial
from thalweg.plugins.auto.values.regression.variances import MISFIT, SEED_OFFSET, SEED_SLOPE


class Data(NamedTuple):
    z: tw.Array
    y: tw.Array
    repeats: tw.Array
    groups: tw.Array
    """Values of one group share their random numbers. NaN is a group of its own."""
    noise_factor: tw.Array
    scatter: tw.Array
    """Rows of independent errors, each to be multiplied by a variance that is learned."""
    known: tw.Array
    """A further variance for each value."""


class RegressionModel:
    """y = f(z) + what its seed adds + its own error. A seed adds a random plane."""

    def __init__(self, data: Data, common: tw.Array, variances: tw.Array) -> None:
        z, y, count = data.z, data.y, len(data.y)
        terms = np.empty((MISFIT if variances[SEED_OFFSET] else SEED_OFFSET, count, count))
        fill_terms(terms, z, common)
        if variances[SEED_OFFSET]:
            shared = ((data.groups[:, None] == data.groups) | np.eye(count, dtype=bool)) / data.repeats
            terms[SEED_OFFSET], terms[SEED_SLOPE] = shared, shared * terms[0]
        flat, unused = terms.reshape(len(terms), -1), np.zeros(MISFIT - len(terms))
        constant = th.VAGUE * (1 + variances[SEED_OFFSET])
        fixed = constant + radial(terms[0].diagonal(), terms[0].diagonal())
        proposed = variances
        for _ in range(2 if count < th.FEW else 1):
            used, own = proposed, proposed[MISFIT:] @ data.scatter + data.known
            root = inverse_root((used[: len(terms)] @ flat).reshape(count, count) + fixed, own)
            precision, whitened = root.T @ root, root @ y
            weights = root.T @ whitened
            explained = used * np.concatenate([terms @ weights @ weights, unused, data.scatter @ weights**2])
            freedom = used * np.concatenate(
                [flat @ precision.ravel(), unused, data.scatter @ precision.diagonal()]
            )
            proposed = likelier(used, explained, freedom)
        self.data, self.variances, self._root, self._weights = data, used, root, weights
        self._kernel = Kernel(constant, used, common)
        self.proposed = proposed
        """Variances under which the values are more likely. They serve the next fit."""
        self.freedom: tw.Array = freedom
        """How many of the values each variance accounts for."""
        self.evidence = float(np.log(root.diagonal()).sum() - whitened.dot(whitened) / 2)
        """The logarithm of the marginal likelihood, but for a constant."""
        self.spreads: tw.Array = 1 / precision.diagonal()
        """The variance of each value, given all the others."""
        self.vagueness: tw.Array = np.sqrt(np.maximum(self.spreads - own, 0))
        """The standard error of what the others predict for it."""
        self.residuals: tw.Array = weights * self.spreads
        """Each value less that prediction."""
        self.adjusted: tw.Array = y - used[SEED_OFFSET : len(terms)] @ (terms[SEED_OFFSET:] @ weights)
        """The values less what their seeds added."""

    def mean(self, z: tw.Array) -> float:
        return float(self._weights @ self._kernel(self.data.z, z[None])[:, 0])

    def gradients(self, points: tw.Array) -> tw.Array:
        of_a, of_b, of_common = self._kernel.slope_factors(self.data.z, points)
        weights = self._weights
        found: tw.Array = (of_a.T * weights) @ self.data.z + (weights @ of_b)[:, None] * points
        return found + float(weights @ of_common) * self._kernel.common

    def expansion(self, z: tw.Array) -> tuple[tw.Array, tw.Array]:
        """The mean's gradient and Hessian."""
        return self.gradients(z[None])[0], self._kernel.hessian(self.data.z, self._weights, z)

    def posterior(self, points: tw.Array) -> tuple[tw.Array, tw.Array]:
        """The means and the covariance of f at the points."""
        across = self._kernel(self.data.z, points)
        known = self._root @ across
        return self._weights @ across, self._kernel(points, points) - known.T @ known

    def prospect(self, points: tw.Array, at: tw.Array, group: float, repeats: int) -> tuple[tw.Array, ...]:
        """Of new values in that group: f's means, their covariance, and their covariance with ∇f at `at`."""
        kernel, z = self._kernel, self.data.z
        across, prior = kernel(z, points), kernel(points, points)
        means = self._weights @ across
        if self.variances[SEED_OFFSET]:
            offset, slope = self.variances[[SEED_OFFSET, SEED_SLOPE]] / repeats
            across += (self.data.groups == group)[:, None] * (offset + slope * z @ points.T)
            prior += offset + slope * points @ points.T
        known = self._root @ across
        with_gradient = kernel.slopes(points, at).T - (self._root @ kernel.slopes(z, at)).T @ known
        return means, prior - known.T @ known, with_gradient
