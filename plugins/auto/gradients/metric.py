"""Estimates of the inverse Hessian: a dense one, and one in O(n) memory."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import two_loop
from thalweg.plugins.auto.gradients import bfgs_thresholds as limits


@attrs.define
class Dense:
    """The BFGS update, after scaling up an estimate that the pair shows to be too small.

    BFGS soon corrects an estimate that is too large, but is slow to enlarge one (Al-Baali's self-scaling).
    """

    inverse: tw.Array | None = None
    shape: tw.Array | float = 1.0
    """The diagonal of the first estimate, up to a factor."""

    @property
    def learned(self) -> bool:
        return self.inverse is not None

    def learn(self, s: tw.Array, y: tw.Array, sy: float) -> None:
        if self.inverse is None:
            self.inverse = np.eye(s.size) * self.shape * (sy / y.dot(self.shape * y))
        hy = self.inverse.dot(y)
        ratio = float(y.dot(hy)) / sy
        if 0 < ratio < 1:
            growth = min(1 / ratio, limits.MOST_GROWTH)
            self.inverse *= growth
            hy, ratio = hy * growth, ratio * growth
        half = ((1 + ratio) / 2 * s - hy)[:, None].dot((s / sy)[None])
        self.inverse += half + half.T

    def adopt(self, hessian: tw.Array, free: np.ndarray) -> bool:
        """Invert the Hessian of the free variables, with its eigenvalues made positive. False if it is no use."""
        block = np.ix_(free, free)
        part = hessian[block]
        if not (np.isfinite(part).all() and part.any()):
            return False
        diagonal = np.abs(part.diagonal())
        units = np.sqrt(np.where(diagonal > 0, diagonal, np.abs(part).max()))
        values, axes = np.linalg.eigh((part + part.T) / 2 / units / units[:, None])
        root = (
            axes
            / units[:, None]
            / np.sqrt(np.maximum(np.abs(values), np.abs(values).max() / limits.MOST_CONDITION))
        )
        self.inverse = np.eye(len(hessian)) / units.max() ** 2
        self.inverse[block] = root @ root.T
        return True

    def descend(self, x: tw.Array, gradient: tw.Array) -> tw.Array:
        if self.inverse is None:
            self.shape = _first_shape(x, gradient)
            return -self.shape * gradient
        step: tw.Array = -self.inverse.dot(gradient)
        return step


@attrs.define
class Limited:
    """The last few pairs, applied by Nocedal's two-loop recursion."""

    memory: int
    pairs: list[tuple[tw.Array, tw.Array, float]] = attrs.field(factory=list)
    scale: float = 1.0

    @property
    def learned(self) -> bool:
        return bool(self.pairs)

    def learn(self, s: tw.Array, y: tw.Array, sy: float) -> None:
        self.pairs, self.scale = [*self.pairs, (s, y, sy)][-self.memory :], sy / y.dot(y)

    def descend(self, x: tw.Array, gradient: tw.Array) -> tw.Array:
        return two_loop(self.pairs, self.scale, gradient)


def _first_shape(x: tw.Array, gradient: tw.Array) -> tw.Array:
    """Smaller for a variable that is both far smaller and far steeper. A start can be near 0 by chance."""
    size, slope = np.abs(x), np.abs(gradient)
    reach = np.maximum(size, (size * slope).max() / slope) / size.max() / limits.SMALL_VARIABLE
    shape: tw.Array = np.where((size > 0) & (reach < 1), reach, 1.0).clip(1 / limits.MOST_CONDITION) ** 2
    return shape
