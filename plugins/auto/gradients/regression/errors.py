"""The standard errors of the result, from the covariance of the model's coefficients."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common import outcome
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.gradients.regression import thresholds as th
from thalweg.plugins.auto.gradients.regression.field import Field
from thalweg.plugins.auto.gradients.regression.polynomial import terms_for


def report(run: tw.Run, field: Field, at_start: tw.Array) -> None:
    """`at_start` holds the values that were measured at the run's start."""
    x, unit, covariance = run.x[field.archive.free], field.variances.unit, field.fit.covariance()
    x_error = np.zeros(run.n)
    x_error[field.archive.free], remaining = _minimizer(field, x, covariance)
    if run.fun is None:
        run.report(x_error=x_error.tolist())
        return
    noise = fun_error = 0.0
    if NoiseEstimator.of(run).noise:
        terms = terms_for(x.size).values(field.region.inward(x)[None])[0]
        noise, fun_error = field.noise, math.sqrt(terms @ covariance @ terms) * unit
    count = at_start.size
    start = float(at_start.mean()) if count else math.nan
    start_error = norm(at_start - start) / math.sqrt(count * (count - 1)) if count > 1 else noise
    run.report(noise=noise)
    outcome.report(
        run,
        fun_error=fun_error,
        x_error=x_error,
        gain=start - run.fun,
        gain_error=math.hypot(start_error, fun_error),
        remaining=remaining * unit,
    )


def _minimizer(field: Field, x: tw.Array, covariance: tw.Array) -> tuple[tw.Array, float]:
    """The root mean square distance of each variable from the minimizer, and the mean of f(x) above the minimum.

    The distance is H⁻¹g, where the model's gradient g at x has the mean square ggᵀ + Cov(g).
    """
    region, terms, (lower, upper) = field.region, terms_for(x.size), field.archive.box
    z = region.inward(x)
    gradient, hessian = field.fit.model.expansion(z)
    on_slopes = terms.slopes(terms.values(z[None]))[0]
    scatter = on_slopes @ covariance @ on_slopes.T
    square = np.outer(gradient, gradient) + scatter
    # A variable that clearly presses against its bound is exact.
    to_x = region.axes / region.lengths**2
    pressure = to_x @ gradient * ((x <= lower) * 1.0 - (x >= upper))
    held = pressure > outcome.CLEAR * np.sqrt(np.vecdot(to_x @ scatter, to_x))
    free = np.linalg.qr(region.axes[held].T, mode="complete")[0][:, held.sum() :]
    bends, ways = np.linalg.eigh(free.T @ hessian @ free)
    ways = (free @ ways).T
    # The mean curvature across the region is better known than that at x, so it is what must be clear.
    across = terms.slopes(terms.values(z + th.SECANT * ways) - terms.values(z - th.SECANT * ways))
    on_bends = np.einsum("ki,kit->kt", ways, across)
    doubt = outcome.CLEAR * np.sqrt(np.vecdot(on_bends @ covariance, on_bends))
    pinned = (bends > 0) & (on_bends @ field.fit.model.coefficients > doubt)
    inverse = ways[pinned].T / bends[pinned] @ ways[pinned]
    errors = np.sqrt(np.vecdot(region.axes @ inverse @ square, region.axes @ inverse).clip(0))
    errors[np.linalg.norm(region.axes @ ways[~pinned].T, axis=1) > th.INVOLVED * region.extent()] = math.inf
    return np.where(held, 0.0, errors), float((inverse * square).sum()) / 2 if pinned.all() else math.inf
