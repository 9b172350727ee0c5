"""The values that the model may draw on, and a check on how much of their scatter is noise."""

import math
from collections import deque

import numpy as np

import thalweg as tw

_NEAR = 2.3
_FAR = 12.0
_OUTLIER = 4.0


class Archive:
    """A ring of the latest points. Each value may be the mean of several calls."""

    def __init__(self, n: int, most_used: int) -> None:
        self.most_used, self._added, room = most_used, 0, 6 * most_used
        self.x = np.zeros((room, n))
        self.y, self.calls, self.order = np.zeros(room), np.zeros(room), np.zeros(room)
        self.doubt = np.zeros(room)
        """The standard deviation that an outlier is given on top of the noise."""
        self._pairs: deque[tuple[float, float]] = deque(maxlen=12)

    @property
    def size(self) -> int:
        return min(self._added, len(self.y))

    def add(self, x: tw.Array, y: float, calls: int) -> None:
        if y < math.inf:
            i = self._added % len(self.y)
            self._added += 1
            self.x[i], self.y[i], self.calls[i], self.order[i], self.doubt[i] = x, y, calls, self._added, 0

    def choose(self, distance: tw.Array) -> tuple[np.ndarray, float]:
        """The latest of the near points, then the nearest of the rest; and the calls spent near."""
        near = distance < _NEAR
        ranked = np.where(near, -self.order[: self.size], distance).argsort()[: self.most_used]
        kept = (distance[ranked] < _FAR) | (np.arange(ranked.size) < 2 * self.x.shape[1] + 2)
        return ranked[kept], float(self.calls[: self.size][near].sum())

    def discount(self, used: np.ndarray, spread: tw.Array, surprise: tw.Array, unit: float) -> None:
        """Widen each value's error until it is no more than a few deviations from what the others predict."""
        variance = (self.doubt[used] / unit) ** 2 + spread * (surprise / _OUTLIER**2 - 1)
        self.doubt[used] = np.sqrt(np.maximum(variance, 0)) * unit

    def witness(self, level: float, deviation: float) -> None:
        """Keep a direct measure of the noise, from points too close for f itself to differ."""
        if abs(deviation) < math.inf:
            self._pairs.append((level, deviation))

    def ceiling(self, absolute: float, relative: float) -> float:
        """The factor that brings a noise model down to what direct measures allow; else 1.

        Without it a poor fit passes for noise, which calls for a wider region, where the fit is poorer still.
        """
        if not self._pairs:
            return 1.0
        levels, deviations = np.transpose(self._pairs)
        ratio = np.mean((deviations / np.hypot(absolute, relative * levels)) ** 2)
        return math.sqrt(min(max(3 * (1 + 4 / len(levels)) * ratio, 1e-6), 1.0))
