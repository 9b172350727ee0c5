"""The gradient as the quasi-Newton stage sees it: a mean of repeats, without the failures."""

import math
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.common.sampler import RETRIES, Sampler


class MeasuredPoint(NamedTuple):
    x: tw.Array
    value: float | None
    gradient: tw.Array
    size: float
    """The gradient's norm."""


@attrs.define
class MeanGradient:
    """Shared by the direction, the step and the stop: `run.shared(MeanGradient)`."""

    repeats: int = 1
    """How many gradients are averaged at each point."""
    contradicted: bool = False
    """Whether the values have shown a slope where the gradient shows none."""
    misled: bool = False
    """Whether a search has failed along a noisy gradient, and no direction has yet acted on that."""
    _latest: tuple[tw.Array, tw.Array, float] | None = None

    def error(self, run: tw.Run) -> float:
        """The noise that is left in the mean."""
        return run.shared(NoiseEstimator).gradient_noise / math.sqrt(self.repeats)

    def here(self, run: tw.Run) -> MeasuredPoint:
        return MeasuredPoint(run.x, run.fun, *self._measure(run, run.x))

    def at(self, run: tw.Run, x: tw.Array) -> tw.Array:
        return self._measure(run, x)[0]

    def average(self, repeats: int) -> None:
        self.repeats, self._latest = repeats, None

    def _measure(self, run: tw.Run, x: tw.Array) -> tuple[tw.Array, float]:
        if self._latest is not None and self._latest[0] is x:
            return self._latest[1:]
        gradient = run.gradient(x)
        size = norm(gradient)
        if not size < math.inf:
            sampler = run.shared(Sampler)
            for _ in range(RETRIES if x is run.x else sampler.retries()):
                if (size := norm(gradient := run.gradient(x))) < math.inf:
                    sampler.recovered(run)
                    break
        if self.repeats > 1 and size < math.inf:
            gradient, count = gradient.copy(), 1
            for _ in range(self.repeats - 1):
                if np.isfinite(another := run.gradient(x, fresh=True)).all():
                    count += 1
                    gradient += (another - gradient) / count
            size = norm(gradient)
        self._latest = (x, gradient, size) if size < math.inf else None
        return gradient, size
