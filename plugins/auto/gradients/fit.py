"""One Bayesian regression of a polynomial on values and gradients, which also learns how far to trust each."""

from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.gradients.polynomial import Polynomial, Terms
from thalweg.plugins.auto.gradients.variances import (
    BIAS,
    CUBIC,
    FAR,
    GRADIENT,
    NEAR,
    RELATIVE_GRADIENT,
    RELATIVE_VALUE,
    VALUE,
    WALL,
)

_FLOOR = 1e-11
"""No answer counts as more exact than this variance, which keeps the normal equations solvable."""
_OUTLIER = 12.0


class Sample(NamedTuple):
    """Answers in the region's units. What was not asked is NaN."""

    points: tw.Array
    values: tw.Array
    gradients: tw.Array
    repeats: tw.Array
    doubt: tw.Array
    """How many times its due variance each point is given, for having fitted badly."""


class Fit:
    """`lengths` are the axes' lengths in x, and `level` is what was subtracted from the values."""

    def __init__(
        self, terms: Terms, sample: Sample, variances: tw.Array, lengths: tw.Array, level: float
    ) -> None:
        self._terms, self._lengths, self._level = terms, lengths, level
        self._noise = variances[[VALUE, GRADIENT]]
        n = len(lengths)
        valued, sloped = np.isfinite(sample.values), np.isfinite(sample.gradients[:, 0])
        on_values, on_slopes = self._rows(sample.points[valued], sample.points[sloped])
        rows = np.vstack([on_values, on_slopes.reshape(-1, terms.size + n)])
        answers = np.concatenate([sample.values[valued], sample.gradients[sloped].ravel()])
        owner = np.concatenate([np.flatnonzero(valued), np.flatnonzero(sloped).repeat(n)])
        by_value, by_slope = self._sources(sample.points, sample.values, sample.gradients, sample.repeats)
        sources = np.hstack([by_value[:, valued], by_slope[:, sloped].reshape(BIAS, -1)])
        due = variances[:BIAS] @ sources + _FLOOR * (1 + answers**2)
        weights = 1 / np.sqrt(due * sample.doubt[owner])
        group = np.concatenate([np.where(terms.degree > 2, terms.degree - 3 + CUBIC, 0), np.full(n, BIAS)])
        shape = np.concatenate([terms.orderings, np.ones(n)])
        prior = np.where(group > 0, variances[group] * shape, 1e4)

        rows *= weights[:, None]
        normal = rows.T @ rows
        normal.flat[:: len(normal) + 1] = normal.diagonal() * (1 + 1e-13) + 1 / prior
        self._root = _inverse_root(normal)
        whitened = rows @ self._root
        coefficients = self._root @ (answers * weights @ whitened)
        self.model = Polynomial(terms, coefficients[: terms.size])

        # MacKay's fixed point: each variance moves by the ratio of the misfit it explains to the misfit due.
        misfit = (answers * weights - rows @ coefficients) ** 2
        freedom = np.maximum(1 - np.einsum("ij,ij->i", whitened, whitened), 1e-6)
        shares = variances[:BIAS, None] * sources / due
        found = np.bincount(group, coefficients**2 / prior, len(variances))
        expected = np.bincount(group, 1 - (self._root**2).sum(axis=1) / prior, len(variances))
        found[:BIAS], expected[:BIAS] = shares @ misfit, shares @ freedom
        self.variances: tw.Array = variances * np.clip((found + 0.05) / (expected.clip(0) + 0.05), 0.1, 30)
        count = len(sample.points)
        surprise = np.bincount(owner, misfit, count) / (np.bincount(owner, freedom, count) + 0.01)
        self.doubt: tw.Array = np.clip(sample.doubt * surprise / _OUTLIER, 1, 1e12)

    def worth(self, points: tw.Array, z: tw.Array, spread: float, repeats: int) -> tuple[tw.Array, tw.Array]:
        """What a value, and a gradient, at each point would take off the slope's variance within `spread` of z."""
        n = len(z)
        around = z + spread * np.vstack([np.eye(n), -np.eye(n)])
        target = self._terms.slopes(self._terms.values(around))
        target = np.vstack([target.mean(axis=0), *(target[:n] - target[n:]) / (2 * n**0.5)])
        target = target @ self._root[: self._terms.size]
        on_values, on_slopes = self._rows(points, points)
        on_values = on_values @ self._root
        on_slopes = (on_slopes.reshape(-1, len(self._root)) @ self._root).reshape(len(points), n, -1)
        by_value, by_slope = self._sources(
            points, self.model.values(points), self.model.gradients(points), np.full(len(points), repeats)
        )
        noise = self.variances[:BIAS]
        value = ((on_values @ target.T) ** 2).sum(axis=1)
        value /= (on_values**2).sum(axis=1) + noise @ by_value + _FLOOR
        covariance = on_slopes @ on_slopes.transpose(0, 2, 1)
        covariance[:, range(n), range(n)] *= 1 + 1e-9
        covariance[:, range(n), range(n)] += np.tensordot(noise, by_slope, 1) + _FLOOR
        cross = on_slopes @ target.T
        return value, (cross * np.linalg.solve(covariance, cross)).sum(axis=(1, 2))

    def _rows(self, valued: tw.Array, sloped: tw.Array) -> tuple[tw.Array, tw.Array]:
        terms, n = self._terms, len(self._lengths)
        on_slopes = np.empty((len(sloped), n, terms.size + n))
        on_slopes[:, :, : terms.size] = terms.slopes(terms.values(sloped))
        on_slopes[:, :, terms.size :] = np.diag(self._lengths)
        return np.hstack([terms.values(valued), np.zeros((len(valued), n))]), on_slopes

    def _sources(
        self, points: tw.Array, values: tw.Array, gradients: tw.Array, repeats: tw.Array
    ) -> tuple[tw.Array, tw.Array]:
        """How much of each variance falls on each value, and on each component of each gradient."""
        top, squares, n = self._terms.top, self._lengths**2, len(self._lengths)
        r2 = (points**2).sum(axis=1)
        by_value, by_slope = np.zeros((BIAS, len(r2))), np.zeros((BIAS, len(r2), n))
        # Only what stands clear of the noise may lower an answer's weight, or lucky draws would count the most.
        margin = 3 * np.sqrt(self._noise[:, None] / repeats)
        steepness = (np.abs(gradients) / self._lengths - margin[1, :, None]).clip(0)
        by_value[VALUE] = 1 / repeats
        by_value[RELATIVE_VALUE] = (np.abs(values + self._level) - margin[0]).clip(0) ** 2 / repeats
        by_value[NEAR], by_value[FAR], by_value[WALL] = (
            r2**3,
            r2 ** (top + 1),
            (values - margin[0]).clip(0) ** 4,
        )
        by_slope[GRADIENT] = squares / repeats[:, None]
        by_slope[RELATIVE_GRADIENT] = by_slope[GRADIENT] * (steepness**2).mean(axis=1)[:, None]
        by_slope[NEAR] = (9 * r2**2)[:, None]
        by_slope[FAR] = ((top + 1) ** 2 * r2**top)[:, None]
        # The shortest axis has the least noise, so it tells best how steep the function is there.
        by_slope[WALL] = (steepness[:, -1:] * self._lengths[-1]) ** 4
        return by_value, by_slope


def _inverse_root(normal: tw.Array) -> tw.Array:
    """R with R Rᵀ the inverse of a positive definite matrix."""
    from scipy.linalg import lapack

    for jitter in (0, 1e-10, 1e-7, 1e-4):
        factor, failed = lapack.dpotrf(normal + np.diag(jitter * normal.diagonal()), clean=1)
        if not failed:
            root: tw.Array = lapack.dtrtri(factor, overwrite_c=1)[0]
            if np.isfinite(root).all():
                return root
    raise np.linalg.LinAlgError("the normal equations are singular")
