"""What describes one simulation."""

from typing import Protocol

import numpy as np

import thalweg as tw


class RandomCost(Protocol):
    """A random cost and its exact mean. The minimizer is the best that local searches from many starts found."""

    start: tuple[float, ...]
    bounds: tuple[tuple[float, float], ...]
    minimizer: tuple[float, ...]

    def draw(self, x: tw.Array, rng: np.random.Generator) -> float: ...

    def mean(self, x: tw.Array) -> float: ...
