"""The ratio test: how far x may go before a row meets a bound, or before f stops falling."""

import math
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.papers.l1.plan import SupportPlan
from thalweg.plugins.papers.l1.rows import Indices

_LEAST_PIVOT = 1e-11
_FEW = 160
_NONE: Indices = np.empty(0, dtype=np.intp)


class Block(NamedTuple):
    theta: float
    row: int | None
    """The row that ends the step. None if the step went as far as it was allowed."""
    passed: Indices
    """The residuals that changed sign on the way."""
    shadow: float = 0.0
    """The length of a step of 0 in the perturbed problem."""


def ratio_test(
    plan: SupportPlan, change: tw.Array, length: float, fall: float, limit: float, shadow: tw.Array | None
) -> Block:
    """Follow a direction of this `length`, which changes the activities at the rates `change`.

    Kinks are passed until they have used up `fall`, the rate at which f falls at first; with 0, none is.
    `shadow` is an infinitely small addition to the activities, which puts tied rows in an order.
    """
    speed = np.abs(change)
    exact = np.maximum((plan.ceiling - plan.activity) / change, (plan.floor - plan.activity) / change)
    # Adding the tie makes the fastest of several tied rows come first, which is the steadiest pivot.
    order = exact + plan.tie / speed
    order[speed <= _LEAST_PIVOT * length] = math.inf
    if shadow is not None:
        tied = np.flatnonzero(order * speed <= 10 * plan.tie)
        order[tied] = -1 / (np.abs(shadow[tied] / change[tied]) + 1e-100)
    ranges = plan.rows.ranges if fall else order.size
    nearest = int(order[:ranges].argmin())
    row, end = (nearest, order[nearest]) if order[nearest] < limit else (None, limit)
    passed = _NONE
    if fall and (kinks := (order < end).nonzero()[0]).size:
        # A kink raises the slope by twice its weight times its speed.
        passed, kink = _weighted_median(kinks, order, plan.rows.weight * speed, fall * (0.5 - 1e-12))
        row = row if kink is None else kink
    if row is None:
        return Block(limit, None, passed)
    if shadow is not None and order[row] < 0:
        return Block(0.0, row, passed, abs(shadow[row] / change[row]))
    return Block(float(exact[row]) if exact[row] * speed[row] > plan.tie else 0.0, row, passed)


def _weighted_median(
    rows: Indices, order: tw.Array, rise: tw.Array, need: float
) -> tuple[Indices, int | None]:
    """Take rows in order until their rises add up to `need`: those before the last, and the last."""
    before = []
    while rows.size > _FEW:
        # Twice the number that average rises would call for, so that one cut usually discards most rows.
        guess = 2 * need / rise[rows[:: rows.size // 32]].mean() + 32
        cut = int(min(guess, rows.size // 2))
        rows = rows[order[rows].argpartition(cut)]
        if (used := rise[rows[:cut]].sum()) >= need:
            rows = rows[:cut]
        else:
            before.append(rows[:cut])
            rows, need = rows[cut:], need - used
    rows = rows[order[rows].argsort()]
    last = int(rise[rows].cumsum().searchsorted(need))
    passed = np.concatenate([*before, rows[:last]]) if before else rows[:last]
    return passed, int(rows[last]) if last < rows.size else None


def long_dual_step(plan: SupportPlan, row: int, tau: tw.Array, gamma: float, rest: tw.Array) -> int | None:
    """The slot that `row` should take, found by following y + στ while the dual value rises.

    `gamma` is the first dual slope, and `rest` the part of the shift that the step did not make. None means
    that the row's own multiplier crosses its whole range first: its sign flips and the support stays.
    """
    size, up = np.abs(tau), tau > 0
    drop = size * np.abs(np.where(up, plan.low, plan.high) - plan.activity[plan.slots] - rest)
    slots = ((size > 1e-9 * size.max()) & (drop > 1e-12 * gamma)).nonzero()[0]
    if not slots.size:
        return int((size * (rest != 0)).argmax())
    sigma = ((np.copysign(plan.cap, tau) - plan.y) / tau)[slots]
    ranked = sigma.argsort()
    last = ranked[min(drop[slots[ranked]].cumsum().searchsorted(gamma * (1 - 1e-12)), slots.size - 1)]
    return None if 0 < 2 * plan.rows.weight[row] < sigma[last] else int(slots[last])
