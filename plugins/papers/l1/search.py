"""The state that the direction, the step and the stop share, and what each iteration does to it."""

import math
from typing import Any, NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.papers.l1.plan import SupportPlan
from thalweg.plugins.papers.l1.ratio import Block, long_dual_step, ratio_test
from thalweg.plugins.papers.l1.reduction import ResidualScreen, newton_shift, working_size
from thalweg.plugins.papers.l1.rows import Rows, Scaled, dense, rank

_TALL = 5000
_DRIFT = 1e-11


class Pivot(NamedTuple):
    kind: str
    """"adaptive" is the paper's direction, "release" frees one row, and "approach" is Newton-like."""
    shift: tw.Array
    """The rate of change of each row of the support."""
    direction: tw.Array
    fall: float
    limit: float


class SupportSearch:
    """Made empty by `run.shared`, and filled by `begin`."""

    def begin(self, problem: Scaled, x: tw.Array, rng: "np.random.Generator", *, reduce: bool) -> None:
        self.problem, self.rank = problem, rank(problem)
        self._metric, self._rng, self._reduce = problem.metric(), rng, reduce
        self.origin = np.zeros(x.size)
        """The plan's x is measured from here."""
        self._shifts, self._weight = 0, float(problem.rows.weight.sum())
        self._pivots = 0
        self._start(problem.rows, x)

    def _start(self, rows: Rows, x: tw.Array) -> None:
        self._rows, self.plan = rows, SupportPlan(rows, self._metric, x)
        self.value = self.plan.value()
        self.screen: ResidualScreen | None = None
        self.move: Pivot | None = None
        tall = self._reduce and rows.target.size > max(_TALL, 3 * working_size(rows))
        self._approaches = (
            20 + 3 * min(x.size, int(np.isfinite([rows.lower, rows.upper]).sum())) if tall else 0
        )
        self._stalls = 0
        self._shadow: tw.Array | None = None
        self._slack = 2.0

    @property
    def optimal(self) -> bool:
        return self.plan.beta == 0

    @property
    def exhausted(self) -> bool:
        """Whether it has taken far more pivots than any search needs that rounding does not mislead."""
        return self._pivots > 1000 + 20 * len(self.problem.row)

    def propose(self) -> Pivot:
        plan = self.plan
        if self._approaches:
            shift = newton_shift(plan)
            if (fall := -float(plan.y.dot(shift))) > 0:
                room = np.where(shift < 0, plan.low, plan.high) - plan.activity[plan.slots]
                limit = float((room / shift)[shift != 0].min())
                return Pivot("approach", shift, shift @ plan.edges, fall, limit)
            self._screen()
        if plan.beta < math.inf and self._shadow is None and self._stalls <= plan.n:
            shift = plan.shift()
            return Pivot("adaptive", shift, shift @ plan.edges, plan.beta, 1.0)
        if self._stalls and self._shadow is None:
            self._cast_shadow()
        slot = int((plan.excess / plan.lengths[1]).argmax())
        shift = np.zeros(plan.n)
        shift[slot] = -math.copysign(1.0, plan.y[slot])
        return Pivot("release", shift, shift[slot] * plan.edges[slot], plan.excess[slot], plan.room[slot])

    def take(self, move: Pivot, *, long: bool) -> tuple[float, int | None, int | None]:
        """Make the step and change the support. Returns θ, and the rows that entered and left."""
        plan = self.plan
        self._pivots += 1
        change, length = plan.rows.matrix.dot(move.direction), math.sqrt(move.direction.dot(move.direction))
        error = change[plan.slots] - move.shift
        drifted = error.dot(error) > (_DRIFT * length) ** 2
        change[plan.slots] = move.shift
        limit = (
            move.limit if self.screen is None else min(move.limit, self.screen.reach(plan.x, move.direction))
        )
        fall = move.fall if long or move.kind == "approach" else 0.0
        block = ratio_test(plan, change, length, fall, limit, self._shadow)
        if block.theta == math.inf:
            return self._dead_end(move)
        if block.theta:
            plan.advance(block.theta, move.direction, change)
            self._stalls, self._shadow = 0, None
        else:
            self._stalls += 1
            if self._shadow is not None:
                self._shadow += block.shadow * change
        if block.passed.size:
            plan.flip(block.passed)
        entered, left = self._change_support(move, block, change)
        plan.price()
        if move.kind == "approach":
            self._approached(block)
        elif block.row is None and limit < move.limit:
            self._screen()
        if drifted or self.optimal:
            plan.refresh(self._slack)
            self._slack *= 1 if drifted else 4  # Rounding must not keep reopening a finished search.
        self.value = plan.value()
        # With a huge offset in b, rounding at the size of x would blur the residuals into ties.
        if self._shifts < 3 and 1e-7 * self.value < plan.tie * self._weight < 3 * self.value:
            self._shifts, self.origin = self._shifts + 1, self.origin + plan.x
            self._start(self._rows.seen_from(plan.x), np.zeros(plan.n))
        return block.theta, entered, left

    def name(self, row: int | None) -> Any:
        return None if row is None else " ".join(map(str, self.problem.name(row)))

    def _change_support(self, move: Pivot, block: Block, change: tw.Array) -> tuple[int | None, int | None]:
        plan, row = self.plan, block.row
        if row is None or (move.kind == "approach" and row >= plan.rows.ranges):
            return None, None
        tau = plan.edges @ dense(plan.rows.matrix[row : row + 1])[0]
        if move.kind == "adaptive" and not block.passed.size:
            heading, rest = math.copysign(1.0, change[row]), 1 - block.theta
            slot = long_dual_step(plan, row, heading * tau, rest * abs(change[row]), rest * move.shift)
            if slot is None:
                plan.flip(row)
                return None, None
            side = -heading * tau[slot]
        else:
            slot = int(np.abs(tau * move.shift).argmax())
            side = move.shift[slot]
        left = int(plan.slots[slot])
        plan.exchange(slot, row, tau, side)
        return (row, left) if self.screen is None else (self.screen.kept[row], self.screen.kept[left])

    def _dead_end(self, move: Pivot) -> tuple[float, None, None]:
        """f is never negative, so a fall that nothing ends is a rounding error."""
        plan = self.plan
        if self._approaches:
            self._screen()
        elif not plan.fresh:
            plan.refresh(self._slack)
        else:
            plan.distrust()
        return 0.0, None, None

    def _approached(self, block: Block) -> None:
        """Stop approaching once a step is short beside the ball that the working rows will span."""
        plan = self.plan
        self._approaches -= 1
        kink = block.row is not None and block.row >= plan.rows.ranges
        near = kink and block.passed.size < working_size(plan.rows) / (12 * math.sqrt(plan.n))
        if near or not self._approaches:
            self._screen()

    def _screen(self) -> None:
        self.screen = self.screen or ResidualScreen(self._rows, self._metric)
        self.screen.draw(self.plan)
        self._approaches, self._shadow = 0, None

    def _cast_shadow(self) -> None:
        """Wolfe's cure for cycling: tied rows are moved a random, infinitely small way to their own side."""
        plan = self.plan
        side = np.where(plan.activity - plan.floor < plan.ceiling - plan.activity, 1.0, -1.0)
        self._shadow = side * self._rng.uniform(0.5, 1.5, side.size) * (plan.floor < plan.ceiling)
        self._shadow[plan.slots] = 0
