"""A Bayesian polynomial fitted to noisy values: a Gaussian process whose kernel has one term for each degree."""

from typing import NamedTuple

import numpy as np

import thalweg as tw

DEGREE = 5
TERMS = DEGREE - 1
"""Degrees 2 and up each have a variance to be learned."""
_VAGUE = 100.0
"""The variance of the constant, the slopes and the mean curvature: wide, since values are of size 1."""
_DOUBT = 0.05
"""A variance that decides less than this share of a value hardly changes."""


class Samples(NamedTuple):
    z: tw.Array
    y: tw.Array
    scatter: tw.Array
    """Rows of independent errors, each to be multiplied by a variance that is learned."""
    known: tw.Array
    """A further variance for each value."""


class Unfit(Exception):
    """The values admit no model."""


def _horner(coefficients: tw.Array, t: tw.Array) -> tw.Array:
    total: tw.Array = coefficients[-1] * t
    for each in coefficients[-2:0:-1]:
        total += each
        total *= t
    total += coefficients[0]
    return total


class Model:
    """k(a, b) = V·(1 + a·b + |a|²|b|²) + Σ θₚ(a·b)ᵖ. Far points count for less, as in a Taylor series."""

    def __init__(self, samples: Samples, variances: tw.Array) -> None:
        z, y, scatter, known = samples
        self._z, count = z, len(y)
        inner = z @ z.T
        squares = inner.diagonal().copy()
        powers = np.empty((TERMS, count, count))
        np.multiply(inner, inner, out=powers[0])
        for p in range(1, TERMS):
            np.multiply(powers[p - 1], inner, out=powers[p])
        flat = powers.reshape(TERMS, -1)
        vague = _VAGUE * (1 + inner + np.outer(squares, squares))
        self.proposed = variances
        """Variances under which the values are more likely, by MacKay's fixed point. They serve the next fit."""
        for _ in range(2 if count < 40 else 1):
            self.variances = used = self.proposed
            kernel = (used[:TERMS] @ flat).reshape(count, count) + vague
            self._root = _inverse_root(kernel, used[TERMS:] @ scatter + known)
            precision = self._root.T @ self._root
            self._weights = weights = self._root.T @ (self._root @ y)
            explained = np.concatenate([powers @ weights @ weights, scatter @ weights**2]) * used
            self.freedom = np.concatenate([flat @ precision.ravel(), scatter @ precision.diagonal()]) * used
            """How many of the values each variance accounts for."""
            ratio = (np.maximum(explained, 0) + _DOUBT) / (np.maximum(self.freedom, 0) + _DOUBT)
            self.proposed = used * ratio.clip(0.2, 10)
        if not np.isfinite(self.proposed).all():
            raise Unfit
        self.spread = 1 / precision.diagonal()
        """The variance of each value, given all the others."""
        self.surprise = weights**2 * self.spread
        """Each value's squared distance from what the others predict, in units of `spread`."""
        self._bowl = _VAGUE * weights.dot(squares)
        self._values = np.concatenate([[_VAGUE, _VAGUE], used[:TERMS]])
        self._slopes = self._values[1:] * np.arange(1, DEGREE + 1)
        self._bends = self._slopes[1:] * np.arange(1, DEGREE)

    def mean(self, z: tw.Array) -> float:
        return float(self._weights.dot(_horner(self._values, self._z @ z)) + self._bowl * z.dot(z))

    def gradients(self, points: tw.Array) -> tw.Array:
        found: tw.Array = (_horner(self._slopes, points @ self._z.T) * self._weights) @ self._z
        return found + 2 * float(self._bowl) * points

    def expansion(self, z: tw.Array) -> tuple[tw.Array, tw.Array]:
        """The mean's gradient and Hessian."""
        powers = np.vander(self._z @ z, DEGREE, increasing=True) * self._weights[:, None]
        hessian = (self._z.T * (powers[:, :-1] @ self._bends)) @ self._z
        hessian.flat[:: z.size + 1] += 2 * self._bowl
        return powers @ self._slopes @ self._z + 2 * self._bowl * z, hessian

    def belief(self, points: tw.Array, at: tw.Array) -> tuple[tw.Array, tw.Array, tw.Array]:
        """The values' means, their covariance, and their covariance with the gradient at `at`."""
        across = self._kernel(self._z, points)
        known = self._root @ across
        with_gradient = self._slope(points, at).T - (self._root @ self._slope(self._z, at)).T @ known
        return self._weights @ across, self._kernel(points, points) - known.T @ known, with_gradient

    def _kernel(self, a: tw.Array, b: tw.Array) -> tw.Array:
        kernel = _horner(self._values, a @ b.T)
        kernel += _VAGUE * np.outer(np.vecdot(a, a), np.vecdot(b, b))
        return kernel

    def _slope(self, a: tw.Array, at: tw.Array) -> tw.Array:
        bowl: tw.Array = 2 * _VAGUE * np.outer(np.vecdot(a, a), at)
        bowl += _horner(self._slopes, a @ at)[:, None] * a
        return bowl


def _inverse_root(kernel: tw.Array, scatter: tw.Array) -> tw.Array:
    """L⁻¹, where LLᵀ is the kernel plus the scatter, with the least jitter that rounding allows."""
    from scipy.linalg import lapack

    diagonal = kernel.diagonal().copy()
    for jitter in (1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4):
        kernel.flat[:: len(kernel) + 1] = diagonal * (1 + jitter) + scatter
        factor, failed = lapack.dpotrf(kernel.T, lower=1, clean=1)
        if not failed:
            root: tw.Array = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
            return root
    raise Unfit
