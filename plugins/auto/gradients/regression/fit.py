"""One Bayesian regression of a polynomial on values and gradients, which also learns how far to trust each."""

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.evidence import inverse_root, likelier
from thalweg.plugins.auto.gradients.regression import thresholds as th
from thalweg.plugins.auto.gradients.regression.archive import GradientSamples
from thalweg.plugins.auto.gradients.regression.polynomial import Polynomial, Terms
from thalweg.plugins.auto.gradients.regression.variances import ErrorSource

_ERRORS = ErrorSource.BIAS
"""The number of sources of error in a single observation."""


class FieldFit:
    """The unknowns are the polynomial's coefficients and the gradients' bias. `lengths` are the axes' lengths in x.

    An observation counts for less if it is high or steep, but only by what lies beyond the reach of the noise.
    Otherwise skewed noise would lose its long tail, and the fit would not be of the mean.
    """

    def __init__(
        self, terms: Terms, samples: GradientSamples, variances: tw.Array, lengths: tw.Array
    ) -> None:
        self._terms, self._lengths, n = terms, lengths, len(lengths)
        # How far the replicates have shown that the noise can reach, in a value and in a gradient.
        self._tails = th.GAPS * np.nan_to_num(samples.gaps).max(axis=0, initial=0)
        self._deviations = np.sqrt(variances[[ErrorSource.VALUE, ErrorSource.GRADIENT]])
        observations = np.column_stack([samples.values, samples.gradients])
        given = np.isfinite(observations)
        owner, observations = np.nonzero(given)[0], observations[given]
        sources = variances[:_ERRORS, None] * self._sources(*samples[:4])[:, given]
        due = sources.sum(axis=0) + th.PRECISION * (1 + observations**2)
        valued, sloped = given[:, 0], given[:, 1]
        rows, is_value = np.empty((len(observations), terms.size + n)), np.nonzero(given)[1] == 0
        rows[is_value] = self._on_values(samples.points[valued])
        rows[~is_value] = self._on_slopes(samples.points[sloped]).reshape(-1, terms.size + n)
        rows, observations = rows / np.sqrt(due)[:, None], observations / np.sqrt(due)

        group = np.append(
            np.where(terms.degree > 2, terms.degree - 3 + ErrorSource.CUBIC, 0), [ErrorSource.BIAS] * n
        )
        self._prior = np.where(group > 0, variances[group] * np.append(terms.orderings, np.ones(n)), th.VAGUE)
        self._root = inverse_root(rows.T @ rows, 1 / self._prior).T
        whitened = rows @ self._root
        coefficients = self._root @ (observations @ whitened)
        self.model = Polynomial(terms, coefficients[: terms.size])

        residuals = observations - rows @ coefficients
        freedom = np.maximum(1 - np.vecdot(whitened, whitened), th.PRECISION)
        explained = np.bincount(group, coefficients**2 / self._prior, len(variances)).astype(float)
        expected = np.bincount(
            group, 1 - np.vecdot(self._root, self._root) / self._prior, len(variances)
        ).astype(float)
        explained[:_ERRORS], expected[:_ERRORS] = sources @ (residuals**2 / due), sources @ (freedom / due)
        self.variances = likelier(variances, explained, expected)
        """Those under which the samples are more likely. They serve the next fit."""
        if self._tails[0]:
            # Otherwise a wall would pass for noise, which calls for a wider region, with more of the wall in it.
            most = self._tails[0] ** 2 * samples.repeats.max()
            self.variances[ErrorSource.VALUE] = min(self.variances[ErrorSource.VALUE], most)
        self._scores = whitened, residuals / np.sqrt(freedom), owner

        # A residual is surprising if neither the noise nor a smooth misfit accounts for it.
        plain = due - sources[[ErrorSource.HIGH_VALUE, ErrorSource.STEEP_GRADIENT, ErrorSource.WALL]].sum(
            axis=0
        )
        surprise = np.abs(residuals) * np.sqrt(due / plain) * np.isnan(samples.gaps[owner, 0])
        tail = np.where(given, np.append(self._tails[0], self._tails[1] * lengths), 0)[given]
        surprise[np.abs(residuals) * np.sqrt(due) < tail] = 0
        self.suspect = int(owner[surprise.argmax()]) if surprise.max(initial=0) > th.DEVIATIONS else None
        """The sample, not yet replicated, that lies furthest from the model, if the noise cannot explain it."""

    def margins(self, repeats: tw.Array) -> tw.Array:
        """How far the noise can move a value, and a gradient's component, that is a mean of `repeats`."""
        margins: tw.Array = np.maximum(
            th.DEVIATIONS * self._deviations / np.sqrt(repeats)[:, None], self._tails
        )
        return margins.T

    def covariance(self) -> tw.Array:
        """Of the coefficients. The sandwich estimate, which holds even if the noise is not as modelled."""
        whitened, residuals, owner = self._scores
        scores = np.add.reduceat(whitened * residuals[:, None], np.unique(owner, return_index=True)[1])
        factor = (
            self._root[: self._terms.size] @ np.vstack([scores, self._root / np.sqrt(self._prior)[:, None]]).T
        )
        covariance: tw.Array = factor @ factor.T
        return covariance

    def worth(self, points: tw.Array, z: tw.Array, focus: float, repeats: int) -> tw.Array:
        """What a value, and a gradient, at each point would take off the slope's variance within `focus` of z."""
        n, root, model = len(z), self._root, self.model
        target = self._terms.slopes(self._terms.values(z + focus * np.vstack([np.eye(n), -np.eye(n)])))
        target = np.vstack([target.mean(axis=0), *(target[:n] - target[n:]) / (2 * n**0.5)])
        target = target @ root[: self._terms.size]
        sources = self._sources(
            points, model.values(points), model.gradients(points), np.full(len(points), repeats)
        )
        due = np.tensordot(self.variances[:_ERRORS], sources, 1) + th.PRECISION
        on_values = self._on_values(points) @ root
        value = ((on_values @ target.T) ** 2).sum(axis=1) / (np.vecdot(on_values, on_values) + due[:, 0])
        on_slopes = (self._on_slopes(points).reshape(-1, len(root)) @ root).reshape(len(points), n, -1)
        covariance, cross = on_slopes @ on_slopes.transpose(0, 2, 1), on_slopes @ target.T
        covariance[:, range(n), range(n)] += due[:, 1:] + th.PRECISION * np.vecdot(on_slopes, on_slopes)
        return np.column_stack([value, (cross * np.linalg.solve(covariance, cross)).sum(axis=(1, 2))])

    def _on_values(self, points: tw.Array) -> tw.Array:
        return np.hstack([self._terms.values(points), np.zeros(points.shape)])

    def _on_slopes(self, points: tw.Array) -> tw.Array:
        bias = np.broadcast_to(np.diag(self._lengths), (*points.shape, points.shape[1]))
        return np.concatenate([self._terms.slopes(self._terms.values(points)), bias], axis=2)

    def _sources(
        self, points: tw.Array, values: tw.Array, gradients: tw.Array, repeats: tw.Array
    ) -> tw.Array:
        """How much of each variance falls on each point's value, and then on each component of its gradient."""
        beyond, r2, margins = self._terms.top + 1, np.vecdot(points, points), self.margins(repeats)
        height = (values - margins[0]).clip(0)
        steepness = (np.abs(gradients) / self._lengths - margins[1, :, None]).clip(0)
        sources = np.zeros((_ERRORS, len(points), 1 + len(self._lengths)))
        on_value, on_slope = sources[..., 0], sources[..., 1:]
        on_value[ErrorSource.VALUE], on_value[ErrorSource.HIGH_VALUE] = 1 / repeats, height**2 / repeats
        on_slope[ErrorSource.GRADIENT] = self._lengths**2 / repeats[:, None]
        on_slope[ErrorSource.STEEP_GRADIENT] = (
            on_slope[ErrorSource.GRADIENT] * (steepness**2).mean(axis=1)[:, None]
        )
        for source, degree in ((ErrorSource.NEAR, 3), (ErrorSource.FAR, beyond)):
            on_value[source], on_slope[source] = r2**degree, (degree**2 * r2 ** (degree - 1))[:, None]
        # The shortest axis has the least noise, so it tells best how steep the function is there.
        on_value[ErrorSource.WALL], on_slope[ErrorSource.WALL] = (
            height**4,
            (steepness[:, -1:] * self._lengths[-1]) ** 4,
        )
        return sources
