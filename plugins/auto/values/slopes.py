"""Gradients by differences whose intervals fit the noise and the curvature."""

import math
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales, box_of, free_variables

_NARROWEST = 1e-8
_NARROWEST_CENTRAL = 3e-6
_VISIBLE = 100.0
"""A change must be this many times the noise to give a curvature."""


class Slopes(NamedTuple):
    gradient: tw.Array
    error: tw.Array
    """What the noise may have added to each component."""
    curvature: tw.Array
    """The Hessian's diagonal, where central differences resolved it, and 0 elsewhere."""


def forward(run: tw.Run, estimator: NoiseEstimator, noise: float, curvature: tw.Array) -> Slopes:
    """The interval 2√(noise / curvature) balances the two errors."""
    scale = Scales.of(run).at(run.x)
    widths = np.clip(2 * np.sqrt(noise / curvature), _NARROWEST * scale, 0.1 * scale)
    gradient, axis = np.zeros(run.n), _Axis(run, estimator)
    for i in free_variables(run):
        ((offset, change),) = axis.samples(i, widths[i], 1)
        gradient[i] = change / offset
    return Slopes(gradient, 2 * noise / widths + curvature * widths / 2, np.zeros(run.n))


def central(run: tw.Run, estimator: NoiseEstimator, noise: float, curvature: tw.Array | None) -> Slopes:
    scale, axis = Scales.of(run).at(run.x), _Axis(run, estimator)
    widths = 1e-4 * scale if curvature is None else np.sqrt(4 * _VISIBLE * noise / curvature)
    widths = np.clip(widths, _NARROWEST_CENTRAL * scale, 0.03 * scale)
    found = Slopes(np.zeros(run.n), np.zeros(run.n), np.zeros(run.n))
    for i in free_variables(run):
        width = float(widths[i])
        while True:
            samples = axis.samples(i, width, 2)
            visible = any(abs(change) > _VISIBLE * noise for _, change in samples)
            # A start of 1e-12 need not mean that the variable is that small.
            if visible or len(samples) < 2 or 30 * width > min(0.3 * max(float(scale[i]), 1.0), axis.room(i)):
                break
            width *= 30
        Scales.of(run).typical[i] = max(
            float(Scales.of(run).typical[i]), min(10 * width, 1.0) if visible else 0.0
        )
        found.error[i] = noise / width
        if len(samples) == 2:
            (a, fa), (b, fb) = samples
            found.gradient[i] = (fa / a * b - fb / b * a) / (b - a)
            bend = 2 * (fb / b - fa / a) / (b - a)
            found.curvature[i] = bend if abs(bend * a * b) > 10 * noise else 0.0
        else:
            found.gradient[i] = samples[0][1] / samples[0][0]
    return found


class _Axis:
    def __init__(self, run: tw.Run, estimator: NoiseEstimator) -> None:
        self._run, self._estimator = run, estimator
        self._lower, self._upper = box_of(run)

    def room(self, i: int) -> float:
        return float(self._upper[i] - self._lower[i])

    def samples(self, i: int, width: float, count: int) -> list[tuple[float, float]]:
        """Offsets along one axis with the change in f, on whichever side the bounds and the domain allow."""
        found = self._try(i, width, count) or self._try(i, width / 1000, count)
        if not found:
            self._run.end(tw.Status.NON_FINITE, f"The objective is not finite on either side of x[{i}].")
        return found

    def _try(self, i: int, width: float, count: int) -> list[tuple[float, float]]:
        run, found = self._run, []
        assert run.fun is not None
        width = min(width, self.room(i) / 4)
        for share in (1, -1, 2, -2) if count == 2 else (1, -1):
            point = run.x.copy()
            point[i] += share * width
            if self._lower[i] <= point[i] <= self._upper[i] and point[i] != run.x[i]:
                change = run.shared(Sampler).value(run, point) - run.fun
                found += [(point[i] - run.x[i], change)] if change < math.inf else []
            if len(found) == count:
                break
        return found
