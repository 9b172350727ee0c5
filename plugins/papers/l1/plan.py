"""The paper's support plan: a feasible point, n independent rows, and a sign for every other residual."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.papers.l1.rows import Indices, Rows, dense

_ROUNDING = 1e-14


def _tie(x: tw.Array) -> float:
    return _ROUNDING * math.sqrt(x.size * x.dot(x)) + 1e-200


class SupportPlan:
    """Arrays over rows: `activity`, `pull`, `floor` and `ceiling`. The others are over the support's slots."""

    y: tw.Array
    """The multipliers: Σ y·row over the support is the gradient of the other rows' cost."""
    excess: tw.Array
    """The rate at which f falls if a slot's row alone moves against its multiplier; 0 if it cannot fall."""
    room: tw.Array
    """How far that row may move."""
    tie: float
    """Activities closer than this are equal but for rounding."""
    beta: float
    """The paper's β. It is infinite if the support is not adequate."""

    def __init__(self, rows: Rows, metric: tw.Array, x: tw.Array) -> None:
        self.x, self.n = x, x.size
        self._metric = metric
        self._noise = _ROUNDING * float(rows.weight.sum())
        self.slots: Indices = np.arange(self.n)
        self.cap = np.zeros(self.n)
        """The largest multiplier at which a slot's row stays where it is: its weight."""
        self.low, self.high = rows.lower[: self.n].copy(), rows.upper[: self.n].copy()
        self.tie = _tie(x)
        self.fresh = True
        """Whether nothing has been updated since it was computed from the data."""
        self._set_edges(np.eye(self.n))
        activity = rows.matrix @ x - rows.target
        self.load(rows, activity, np.copysign(rows.weight, activity), np.zeros(self.n), 0.0)

    def load(self, rows: Rows, activity: tw.Array, pull: tw.Array, slope: tw.Array, level: float) -> None:
        """Work on these rows. All others cost `level` together here, and have the gradient `slope`."""
        self.rows, self.activity = rows, activity
        self.pull = pull
        """Weight times sign: the derivative of a row's cost. It is 0 in the support."""
        self._rest = (slope, level, self.x)
        # The stretch on which a row's cost is linear.
        above = pull > 0
        self.floor, self.ceiling = np.where(above, 0.0, -np.inf), np.where(above, np.inf, 0.0)
        self.floor[: rows.ranges], self.ceiling[: rows.ranges] = rows.lower, rows.upper
        self._hold(self.slots)
        self.price()

    def value(self) -> float:
        slope, level, origin = self._rest
        own = float(self.rows.weight.dot(np.abs(self.activity)))
        return own + level + float(slope.dot(self.x - origin)) if level else own

    def price(self) -> None:
        """Find the multipliers, and from them β."""
        gradient = self.pull @ self.rows.matrix
        self.y = y = self.edges @ (gradient + self._rest[0] if self._rest[1] else gradient)
        self.lengths = np.sqrt(np.vecdot(self._pairs, self._pairs)).T
        """Each edge's plain length, and its length in the metric."""
        excess, now = np.abs(y) - self.cap, self.activity[self.slots]
        self.room = room = np.where(y > 0, now - self.low, self.high - now)
        self._keen = keen = (excess > self._noise * self.lengths[0]) & (room > self.tie)
        self.excess = excess * keen
        self.beta = float(excess[keen].dot(room[keen]))

    def shift(self) -> tw.Array:
        """The paper's w: how far the multipliers would send each row of the support."""
        return np.where(self._keen, np.copysign(self.room, -self.y), 0.0)

    def gap(self, value: float) -> float:
        """A bound on f - f*, adequate or not."""
        if self.beta < math.inf:
            return min(self.beta, value)
        ranged = self._keen & (self.cap == 0)
        beta = float(self.excess[ranged].dot(self.room[ranged]))
        return value - max(value - beta, 0.0) / self.overshoot()

    def overshoot(self) -> float:
        """Multipliers divided by this are within their weights."""
        over = (self.cap > 0) & (self.excess > 0)
        return float((np.abs(self.y[over]) / self.cap[over]).max(initial=1.0))

    def advance(self, theta: float, direction: tw.Array, change: tw.Array) -> None:
        self.x = self.x + theta * direction
        self.activity += theta * change
        self.tie = max(self.tie, _tie(self.x))
        self.fresh = False

    def flip(self, rows: Indices | int) -> None:
        """Change the signs of these residuals."""
        self.pull[rows] = -self.pull[rows]
        self.floor[rows], self.ceiling[rows] = -self.ceiling[rows], -self.floor[rows]
        self.fresh = False

    def exchange(self, slot: int, row: int, tau: tw.Array, side: float) -> None:
        """Put `row`, which is Σ tau·support, in a slot. The row that leaves takes the sign of `side`."""
        rows, left = self.rows, self.slots[slot]
        if left < rows.ranges:
            self.floor[left], self.ceiling[left] = self.low[slot], self.high[slot]
        else:
            self.pull[left] = math.copysign(self.cap[slot], side)
            (self.floor if side > 0 else self.ceiling)[left] = 0.0
        ranged = row < rows.ranges
        self.slots[slot], self.cap[slot] = row, rows.weight[row]
        self.low[slot] = rows.lower[row] if ranged else -math.inf
        self.high[slot] = rows.upper[row] if ranged else math.inf
        self._hold(row)
        pivot = self._table[slot] / tau[slot]
        self._table -= tau[:, None].dot(pivot[None])
        self._table[slot] = pivot
        self.fresh = False

    def refresh(self, slack: float) -> None:
        """Recompute all that was updated. A sign that is wrong by less than `slack` ties counts as a tie."""
        rows, slots = self.rows, self.slots
        basis = dense(rows.matrix[slots])
        try:
            self._set_edges(np.linalg.inv(basis).T.astype(np.float64))
        except np.linalg.LinAlgError:
            raise tw.StepFailed("the support is singular to working precision") from None
        now = self.activity[slots]
        goal = np.where(self.cap > 0, 0.0, now)
        for bound in (self.low, self.high):
            goal = np.where((now - bound) * (now - bound) <= (10 * self.tie) ** 2, bound, goal)
        self.x = self.x + (goal + rows.target[slots] - basis @ self.x) @ self.edges
        units = slots < self.n
        self.x[slots[units]] = goal[units]
        self.tie = _tie(self.x)
        self.activity = rows.matrix @ self.x - rows.target
        self.activity[slots] = goal
        self.flip(np.flatnonzero(self.activity * np.sign(self.pull) < -slack * self.tie))
        self.fresh = True
        self.price()

    def distrust(self) -> None:
        """Take multipliers to be less exact than was assumed."""
        self._noise *= 4
        self.price()

    def _hold(self, rows: Indices | int) -> None:
        self.pull[rows], self.floor[rows], self.ceiling[rows] = 0.0, -math.inf, math.inf

    def _set_edges(self, edges: tw.Array) -> None:
        # One rank-one update keeps both halves current.
        self._table = np.ascontiguousarray(np.hstack([edges, edges @ self._metric]))
        self._pairs = self._table.reshape(self.n, 2, self.n)
        self.edges = self._table[:, : self.n]
        """The inverse of the support: edge j moves slot j's row by 1 and keeps the others still."""
        self.whitened = self._table[:, self.n :]
