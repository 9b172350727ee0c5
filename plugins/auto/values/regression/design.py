"""Where to sample next."""

import math
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.fit import ValueFit
from thalweg.plugins.auto.values.regression.variances import MISFIT, Variances

_LEAST_VARIANCE = 1e-12
"""Keeps the divisions finite where the model is exact to rounding."""


class Design(NamedTuple):
    points: tw.Array
    """The trial, and then its companions."""
    expected: tw.Array
    """The model's values there."""
    repeats: int
    distance: float
    """The geometric mean of the companions' distances from the step's midpoint."""


def spokes(rng: "np.random.Generator", fit: ValueFit, least: int = 0) -> tw.Array:
    """Unit vectors in opposite pairs, which give a slope even where the curvature is unknown."""
    found = rng.standard_normal((max(th.CANDIDATES + 2 * fit.frame.n, least), fit.frame.n))
    found[:2] = fit.frame.common()
    found /= np.linalg.norm(found, axis=1)[:, None]
    return np.vstack([found, -found])


def design(
    run: tw.Run,
    fit: ValueFit,
    variances: Variances,
    step: tuple[tw.Array, tw.Array],
    *,
    count: int,
    repeats: int,
    group: float,
) -> Design:
    """The step's end, and the `count` points that tell most about the gradient halfway along it.

    Near points tell little through the noise, and far ones through the model's error, so this finds a distance too.
    """
    directions, middle = spokes(run.rng(), fit, 2 * count), (step[0] + step[1]) / 2
    radii = np.tile(2 ** run.rng().uniform(*th.OCTAVES, len(directions) // 2), 2)
    candidates = fit.frame.region.confine(np.vstack([step[1], middle + directions * radii[:, None]]))
    means, covariance, with_gradient = fit.model.prospect(candidates, middle, group, repeats)
    scatter = variances.scatter(
        candidates, means, variances.heights(means), fit.noise_factor(candidates) / repeats
    )
    noise = fit.model.variances[MISFIT:] @ scatter + variances.rounding(means) + _LEAST_VARIANCE
    picks = _most_telling(covariance, with_gradient, noise, count)
    distance = math.exp(np.log(radii[picks[1:] - 1]).mean())
    return Design(
        fit.frame.outward(candidates[picks]), fit.level + means[picks] * fit.unit, repeats, distance
    )


def _most_telling(covariance: tw.Array, with_gradient: tw.Array, noise: tw.Array, count: int) -> np.ndarray:
    """Candidate 0, and then greedily the candidates that most reduce the gradient's variance."""
    variance = np.maximum(covariance.diagonal(), 0) + noise
    picks, factors = [0], np.empty((count, len(noise)))
    for k in range(count):
        last = picks[-1]
        deviation = math.sqrt(variance[last])
        factors[k] = (covariance[last] - factors[:k, last] @ factors[:k]) / deviation
        with_gradient = with_gradient - np.outer(with_gradient[:, last] / deviation, factors[k])
        variance = np.maximum(variance - factors[k] ** 2, noise)
        scores = np.einsum("ij,ij->j", with_gradient, with_gradient) / variance
        scores[picks] = -1
        picks.append(int(scores.argmax()))
    return np.array(picks)
