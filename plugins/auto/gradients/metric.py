"""Estimates of the inverse Hessian: a dense one, and one in O(n) memory."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import two_loop


class Dense:
    """The BFGS update, after scaling up an estimate that the pair shows to be too small.

    BFGS soon corrects an estimate that is too large, but is slow to enlarge one (Al-Baali's self-scaling).
    """

    def __init__(self) -> None:
        self.shape: tw.Array = np.ones(1)
        """The diagonal of the first estimate, up to a factor."""
        self.inverse: tw.Array | None = None

    def learn(self, s: tw.Array, y: tw.Array, sy: float) -> None:
        if self.inverse is None:
            self.inverse = np.eye(s.size) * self.shape * (sy / y.dot(self.shape * y))
        hy = self.inverse.dot(y)
        ratio = float(y.dot(hy)) / sy
        if 0 < ratio < 1:
            growth = 1 / max(ratio, 1e-3)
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
        root = axes / units[:, None] / np.sqrt(np.maximum(np.abs(values), 1e-12 * np.abs(values).max()))
        self.inverse = np.eye(len(hessian)) / units.max() ** 2
        self.inverse[block] = root @ root.T
        return True

    def descend(self, gradient: tw.Array) -> tw.Array:
        assert self.inverse is not None
        step: tw.Array = -self.inverse.dot(gradient)
        return step


class Limited:
    """The last few pairs, applied by Nocedal's two-loop recursion."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._pairs: list[tuple[tw.Array, tw.Array, float]] = []
        self._scale = math.nan

    def learn(self, s: tw.Array, y: tw.Array, sy: float) -> None:
        self._pairs = [*self._pairs, (s, y, sy)][-self._memory :]
        self._scale = sy / y.dot(y)

    def descend(self, gradient: tw.Array) -> tw.Array:
        return two_loop(self._pairs, self._scale, gradient)
