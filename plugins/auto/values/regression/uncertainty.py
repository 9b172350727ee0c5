"""How far the true minimum may lie from a point, by drawing quadratics from the model's posterior."""

import math
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.trust import AT_THE_EDGE, LONGEST
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.fit import ValueFit


class Uncertainty(NamedTuple):
    x_error: tw.Array
    remaining: float
    """The expected height of f at the point above the minimum."""


def uncertainty(fit: ValueFit, x: tw.Array, rng: "np.random.Generator") -> Uncertainty:
    frame, z = fit.frame, fit.frame.inward(x)
    n, x_error = z.size, np.zeros(x.size)
    if np.linalg.norm(z) > LONGEST:
        x_error[frame.axes.free] = math.inf
        return Uncertainty(x_error, math.inf)
    slope, hessian = fit.model.expansion(z)
    curvatures, axes = np.linalg.eigh(hessian)
    # Only the errors come from differences. The means would take the walls of a curved valley for curvature.
    _, covariance = fit.model.posterior(z + th.STENCIL * np.vstack([np.zeros(n), axes.T, -axes.T]))
    sizes, directions = np.linalg.eigh(covariance)
    errors = rng.standard_normal((th.DRAWS, 2 * n + 1)) * np.sqrt(sizes.clip(0)) @ directions.T
    ahead, behind = errors[:, 1 : n + 1] - errors[:, :1], errors[:, n + 1 :] - errors[:, :1]
    steps, gains = np.empty((th.DRAWS, n)), np.empty(th.DRAWS)
    for k in range(th.DRAWS):
        gradient = slope + axes @ (ahead[k] - behind[k]) / (2 * th.STENCIL)
        hessian = axes * (curvatures + (ahead[k] + behind[k]) / th.STENCIL**2) @ axes.T
        steps[k] = step = frame.region.step(z, gradient, hessian, LONGEST)
        gains[k] = -step @ (gradient + hessian @ step / 2)
    x_error = np.sqrt(np.mean((frame.outward(z + steps) - x) ** 2, axis=0))
    if np.mean(np.linalg.norm(steps, axis=1) > AT_THE_EDGE * LONGEST) > th.ESCAPED:
        x_error[frame.axes.free[x_error[frame.axes.free] > frame.extent(x) / math.sqrt(n)]] = math.inf
        return Uncertainty(x_error, math.inf)
    return Uncertainty(x_error, float(gains.mean()) * fit.unit)
