"""Gradients by differences whose intervals fit the noise and the curvature. Their points are asked in rounds."""

import math
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales, box_of, free_variables
from thalweg.plugins.auto.values import bfgs_thresholds as limits

_Samples = dict[int, list[tuple[float, float]]]
"""For each variable, offsets along its axis with the change in f."""


class Slopes(NamedTuple):
    x: tw.Array
    gradient: tw.Array
    error: tw.Array
    """What the noise may have added to each component."""
    curvature: tw.Array | None
    """The Hessian's diagonal, or 0 where the noise hides it. None from forward differences."""


def forward(run: tw.Run, noise: float, curvature: tw.Array) -> Slopes:
    """The interval 2√(noise / curvature) balances the two errors (Shi, Xie, Xuan and Nocedal)."""
    widths = Scales.of(run).clip(2 * np.sqrt(noise / curvature), run.x, limits.FORWARD_WIDTHS)
    gradient = np.zeros(run.n)
    for i, ((offset, change),) in _sample(run, free_variables(run).tolist(), widths, 1).items():
        gradient[i] = change / offset
    return Slopes(run.x, gradient, 2 * noise / widths + curvature * widths / 2, None)


def central(run: tw.Run, noise: float, curvature: tw.Array | None) -> Slopes:
    """The slope and the curvature of a parabola through three values along each axis."""
    scales, visible = Scales.of(run), limits.VISIBLE * noise
    wanted = limits.FIRST_WIDTH * scales.at(run.x) if curvature is None else 2 * np.sqrt(visible / curvature)
    widths, (lower, upper) = scales.clip(wanted, run.x, limits.CENTRAL_WIDTHS), box_of(run)
    # A start of 1e-12 need not mean that the variable is that small.
    widest = np.minimum(limits.WIDEST * np.maximum(scales.at(run.x), 1.0), upper - lower)
    gradient, bends, axes = np.zeros(run.n), np.zeros(run.n), free_variables(run).tolist()
    while axes:
        found, axes = _sample(run, axes, widths, 2), []
        for i, samples in found.items():
            (a, fa), (b, fb) = samples[0], samples[-1]
            if max(abs(fa), abs(fb)) <= visible and a != b and limits.WIDENING * widths[i] <= widest[i]:
                widths[i] *= limits.WIDENING
                axes.append(i)
            half = 0.0 if a == b else (fb / b - fa / a) / (b - a)
            gradient[i] = fa / a - half * a
            bends[i] = 2 * half if abs(2 * half * a * b) > limits.CLEAR * noise else 0.0
    return Slopes(run.x, gradient, noise / widths, bends)


def _sample(run: tw.Run, axes: list[int], widths: tw.Array, count: int) -> _Samples:
    """Up to `count` samples along each axis, and at least one."""
    found = _either_side(run, axes, widths, count)
    if empty := [i for i in axes if not found[i]]:
        found |= _either_side(run, empty, limits.RETREAT * widths, count)
    for i in empty:
        if not found[i]:
            run.end(tw.Status.NON_FINITE, f"The objective is not finite on either side of x[{i}].")
    return found


def _either_side(run: tw.Run, axes: list[int], widths: tw.Array, count: int) -> _Samples:
    """Samples on whichever side the bounds and the domain allow. A later round replaces those that failed."""
    x, value, (lower, upper) = run.x, run.fun, box_of(run)
    assert value is not None
    ends = x + np.outer((1, -1, 2, -2)[: 2 * count], np.minimum(widths, (upper - lower) / 4))
    allowed = (lower <= ends) & (ends <= upper) & (ends != x)
    untried = {i: ends[allowed[:, i], i].tolist() for i in axes}
    found: _Samples = {i: [] for i in axes}
    while due := [(i, end) for i in axes for end in untried[i][: count - len(found[i])]]:
        points = np.tile(x, (len(due), 1))
        for point, (i, _) in zip(points, due, strict=True):
            point[i] = untried[i].pop(0)
        for (i, end), there in zip(due, run.shared(Sampler).values(run, points), strict=True):
            if there - value < math.inf:
                found[i].append((end - x[i], there - value))
    return found
