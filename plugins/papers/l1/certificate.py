"""The dual multipliers that prove the gap, in the caller's units, and the test of that proof."""

import math
from collections.abc import Mapping

import numpy as np

import thalweg as tw
from thalweg.plugins.papers.l1.rows import Data, design
from thalweg.plugins.papers.l1.search import SupportSearch


def multipliers(search: SupportSearch) -> dict[str, tw.Array]:
    """u, v and z with Aᵀu + Gᵀv + z = 0 and |u| ≤ w. All are 0 if nothing better than f ≥ 0 is known."""
    plan, problem = search.plan, search.problem
    ranged = plan.cap == 0
    y = plan.y / plan.overshoot()
    # A multiplier that is 0 but for rounding must not point at a bound which is far away, or missing.
    y[ranged & (plan.excess == 0) & (plan.room > 10 * plan.tie)] = 0
    pull = plan.pull / plan.overshoot()
    pull[plan.slots] = -np.where(ranged, y, y.clip(-plan.cap, plan.cap))
    if search.screen is not None:
        working, pull = pull, search.screen.pull / plan.overshoot()
        pull[search.screen.kept] = working
    pull = pull * problem.row if plan.gap(search.value) < search.value else np.zeros(pull.size)
    ranges = problem.rows.ranges
    return {"residuals": pull[ranges:], "constraints": pull[plan.n : ranges], "bounds": pull[: plan.n]}


def value_and_gap(data: Data, x: tw.Array, dual: Mapping[str, tw.Array]) -> tuple[float, float]:
    """f(x), and f(x) less the dual value: summed as terms that are each ≥ 0, so that nothing cancels."""
    residuals = design(data) @ x - data["b"]
    costs = data["weights"] * np.abs(residuals)
    terms = [(costs - dual["residuals"] * residuals).sum()]
    for pull, activity, lower, upper in (
        (dual["constraints"], data["G"] @ x, data["lower"], data["upper"]),
        (dual["bounds"], x, data["x_lower"], data["x_upper"]),
    ):
        terms.append(pull.dot(np.where(pull > 0, upper, np.where(pull < 0, lower, activity)) - activity))
    return float(costs.sum()), max(math.fsum(terms), 0.0)
