"""What the Bayesian fits of both regression stages share: the choice of samples, the solve, and the variances."""

import numpy as np

import thalweg as tw

FAR = 12.0
"""A sample further than this from the centre, in units of the region, says nothing of f inside it."""
_JITTERS = (1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)
"""Fractions by which to raise a diagonal, from what rounding needs up to what would change the fit."""
_INERTIA = 0.05
"""A variance that accounts for less than this fraction of one sample hardly changes."""
_CHANGE = (0.2, 10.0)
"""The limits on a variance's change in one update. It rises faster, since too small a variance misleads."""


class FitFailed(Exception):
    """The samples admit no model."""


def by_relevance(distance: tw.Array, order: tw.Array, *, near: float, least: int) -> np.ndarray:
    """The indices of the samples worth fitting, best first. A stage fits as many as it has room for.

    Samples within `near` of the centre come first, the latest (highest `order`, which is not negative) leading.
    The others follow by `distance`. Those beyond FAR are left out, unless it takes them to make up `least`.
    """
    ranked = np.argsort(np.where(distance < near, -order, distance), kind="stable")
    return ranked[(distance[ranked] < FAR) | (np.arange(ranked.size) < least)]


def inverse_root(matrix: tw.Array, diagonal: tw.Array) -> tw.Array:
    """L⁻¹, where LLᵀ = matrix + diag(diagonal), with the least jitter that rounding allows. Overwrites `matrix`."""
    from scipy.linalg import lapack

    own = matrix.diagonal().copy()
    for jitter in _JITTERS:
        matrix.flat[:: len(matrix) + 1] = own * (1 + jitter) + diagonal
        factor, failed = lapack.dpotrf(matrix.T, lower=1, clean=1)
        if not failed:
            root: tw.Array = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
            return root
    raise FitFailed


def likelier(variances: tw.Array, explained: tw.Array, freedom: tw.Array) -> tw.Array:
    """One step of MacKay's fixed point, towards the variances under which the samples are most likely.

    `explained` is the sum of squares that each variance accounts for, in units of that variance. `freedom` is
    the number of samples that it accounts for, which is what `explained` would be if the variance were right.
    """
    ratio = (np.maximum(explained, 0) + _INERTIA) / (np.maximum(freedom, 0) + _INERTIA)
    updated: tw.Array = variances * ratio.clip(*_CHANGE)
    if not np.isfinite(updated).all():
        raise FitFailed
    return updated
