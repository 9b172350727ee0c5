"""The prior of f, as a sum of kernels: a polynomial, a bowl, a common slope, and short features."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.variances import COMMON, FEATURES

_UNDERFLOW = -40.0
"""The exponential of anything less is below rounding, and slow to compute."""


def _horner(coefficients: tw.Array, t: tw.Array) -> tw.Array:
    total: tw.Array = coefficients[-1] * t
    for each in coefficients[-2:0:-1]:
        total += each
        total *= t
    total += coefficients[0]
    return total


def _features(inner: tw.Array, a_squares: tw.Array, b_squares: tw.Array) -> tw.Array:
    exponent = (inner - a_squares[:, None] / 2 - b_squares / 2) / th.FEATURE**2
    return np.asarray(np.exp(np.maximum(exponent, _UNDERFLOW)))


def radial(a_squares: tw.Array, b_squares: tw.Array) -> tw.Array:
    both = a_squares[:, None] * b_squares
    return both * (th.BOWL + th.RIM * both)


def fill_terms(terms: tw.Array, z: tw.Array, common: tw.Array) -> None:
    """Write the kernel matrix of each of f's terms whose variance is learned, at a variance of 1."""
    terms[0] = inner = z @ z.T
    for p in range(1, th.DEGREE):
        np.multiply(terms[p - 1], inner, out=terms[p])
    terms[FEATURES] = _features(inner, inner.diagonal(), inner.diagonal())
    terms[COMMON] = np.outer(z @ common, z @ common)


@attrs.frozen
class Kernel:
    """k(a, b) = V + Σ θₚ(a·b)ᵖ + B|a|²|b|² + R|a|⁴|b|⁴ + θc(w·a)(w·b) + θf·exp(-|a - b|²/2ℓ²)."""

    constant: float
    variances: tw.Array
    common: tw.Array
    """w, along which the variables grow together."""

    def __call__(self, a: tw.Array, b: tw.Array) -> tw.Array:
        inner, a_squares, b_squares = a @ b.T, np.vecdot(a, a), np.vecdot(b, b)
        kernel = _horner(np.append(self.constant, self.variances[: th.DEGREE]), inner)
        kernel += radial(a_squares, b_squares) + self.variances[FEATURES] * _features(
            inner, a_squares, b_squares
        )
        kernel += (self.variances[COMMON] * (a @ self.common))[:, None] * (b @ self.common)
        return kernel

    def slope_factors(self, a: tw.Array, b: tw.Array) -> tuple[tw.Array, tw.Array, tw.Array]:
        """The factors of a, of b and of w in the gradient of k(a, b) in b. The last depends on a alone."""
        inner, a_squares, b_squares = a @ b.T, np.vecdot(a, a), np.vecdot(b, b)
        features = _features(inner, a_squares, b_squares) * (self.variances[FEATURES] / th.FEATURE**2)
        of_a = _horner(self._slopes(), inner) + features
        of_b = a_squares[:, None] * (2 * th.BOWL + 4 * th.RIM * a_squares[:, None] * b_squares) - features
        return of_a, of_b, self.variances[COMMON] * (a @ self.common)

    def slopes(self, a: tw.Array, b: tw.Array) -> tw.Array:
        """The gradient of k(a, b) in the one point b, for each a."""
        of_a, of_b, of_common = self.slope_factors(a, b[None])
        return of_a * a + of_b * b + of_common[:, None] * self.common

    def hessian(self, a: tw.Array, weights: tw.Array, b: tw.Array) -> tw.Array:
        """The Hessian of Σ weights·k(a, b) in the one point b."""
        inner, squares, offsets = a @ b, np.vecdot(a, a), a - b
        features = _features(inner[:, None], squares, b[None] @ b)[:, 0] * weights
        features *= self.variances[FEATURES] / th.FEATURE**2
        bends = _horner(self._slopes()[1:] * np.arange(1, th.DEGREE), inner) * weights
        bowl, rim = th.BOWL * weights.dot(squares), th.RIM * weights.dot(squares**2)
        hessian: tw.Array = (a.T * bends) @ a + (offsets.T * features) @ offsets / th.FEATURE**2
        hessian.flat[:: b.size + 1] += 2 * bowl + 4 * rim * b.dot(b) - features.sum()
        hessian += 8 * rim * b[:, None] * b
        return hessian

    def _slopes(self) -> tw.Array:
        return self.variances[: th.DEGREE] * np.arange(1, th.DEGREE + 1)
