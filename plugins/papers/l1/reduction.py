"""Tall data: get near the optimum in a few Newton-like steps, then work on the rows that can change sign."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.papers.l1.plan import SupportPlan
from thalweg.plugins.papers.l1.rows import Rows, chunks


def working_size(rows: Rows) -> int:
    """How many residuals to keep at first: the order of Portnoy and Koenker's sample."""
    count, n = rows.matrix.shape
    return int(0.3 * (n * count) ** (2 / 3) + 10 * n)


def newton_shift(plan: SupportPlan) -> tw.Array:
    """A shift of the support along which f falls. With many rows, f curves about as their Gram matrix does."""
    now = plan.activity[plan.slots]
    on_low, on_high = now <= plan.low + plan.tie, now >= plan.high - plan.tie
    free = (plan.excess > 0) | ~(on_low | on_high)
    while True:
        shift, edges = np.zeros(plan.n), plan.whitened[free]
        if free.any():
            shift[free] = np.linalg.lstsq(edges @ edges.T, -plan.y[free], rcond=None)[0]
        outward = (on_low & (shift < 0)) | (on_high & (shift > 0))
        if not outward.any():
            return shift
        free &= ~outward


class ResidualScreen:
    """Leaves out the residuals that keep their sign throughout a ball. Inside it, f and β are exact."""

    def __init__(self, rows: Rows, metric: tw.Array) -> None:
        self._all = rows
        self._metric = metric
        self._size = working_size(rows)
        self._leverage = np.empty(rows.target.size)
        whitener = np.linalg.inv(metric).T
        for part in chunks(rows.matrix):
            block = rows.matrix[part] @ whitener
            self._leverage[part] = np.sqrt(np.einsum("ij,ij->i", block, block))
        self.kept = np.arange(rows.target.size)
        """The place of each working row among all rows."""
        self.pull = np.zeros(rows.target.size)
        """The pull of the rows that are left out, and 0 for the others."""
        self._centre, self._radius = np.zeros(len(metric)), math.inf

    def draw(self, plan: SupportPlan) -> None:
        """Centre a ball on x. Each holds twice as many rows as the last, so few are ever needed."""
        rows, slots = self._all, self.kept[plan.slots]
        activity, pull = rows.matrix @ plan.x - rows.target, self.pull
        activity[self.kept], pull[self.kept] = plan.activity, plan.pull
        # Cauchy-Schwarz: a residual cannot vanish while x is nearer than this.
        distance = np.where(self._leverage > 0, np.abs(activity) / self._leverage, math.inf)
        distance[np.abs(activity) <= 100 * plan.tie] = distance[: rows.ranges] = distance[slots] = 0
        size = self._size + int(np.count_nonzero(distance == 0))
        self._size *= 2
        self._radius = float(np.partition(distance, size)[size]) if 2 * size < distance.size else math.inf
        self._centre, self.kept = plan.x, np.flatnonzero(distance < self._radius)
        working = pull[self.kept]
        pull[self.kept] = 0
        plan.slots = self.kept.searchsorted(slots)
        slope, level = pull @ rows.matrix, float(pull @ activity)
        plan.load(rows.take(self.kept), activity[self.kept], working, slope, level)

    def reach(self, x: tw.Array, direction: tw.Array) -> float:
        """The step at which x leaves the ball."""
        if self._radius == math.inf:
            return math.inf
        offset, heading = (x - self._centre) @ self._metric, direction @ self._metric
        a, b, c = heading.dot(heading), heading.dot(offset), offset.dot(offset) - self._radius**2
        return max(float((np.sqrt(max(b * b - a * c, 0.0)) - b) / a), 0.0)
