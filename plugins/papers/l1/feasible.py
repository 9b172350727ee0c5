"""A feasible start, found by the support method itself on a problem with one more variable."""

import numpy as np

import thalweg as tw
from thalweg.plugins.papers.l1.rows import Rows, dense

_SLACK = 1e-11


class Infeasible(Exception):
    """No point meets these range rows together."""

    def __init__(self, rows: list[int]) -> None:
        self.rows = rows


def feasible_start(rows: Rows, x: tw.Array) -> tw.Array:
    """Minimize |s| subject to lower ≤ Gx + s·miss ≤ upper, where `miss` makes (x, 1) feasible."""
    n = x.size
    g, lower, upper = dense(rows.matrix[n : rows.ranges]), rows.lower[n:], rows.upper[n:]
    x = x.clip(rows.lower[:n], rows.upper[:n])
    activity = g @ x
    miss = activity.clip(lower, upper) - activity
    worst = float(np.abs(miss).max(initial=0.0))
    if worst <= 1e-15 * np.abs(x).sum():
        return x
    found = tw.minimize_l1(
        np.eye(1, n + 1, n),
        [0.0],
        bounds=np.column_stack([np.append(rows.lower[:n], 0), np.append(rows.upper[:n], np.inf)]),
        constraints=(np.column_stack([g, miss / worst]), lower, upper),
        x0=np.append(x, worst),
        tol=0,
        seed=0,
    )
    x, left = found.x[:n], found.x[n]
    if left <= _SLACK * (np.abs(x).sum() + 1e-3 * worst):
        return x
    if not found.success or found.dual is None:
        raise tw.StepFailed(f"the search for a feasible start ended early: {found.message}")
    # By Farkas's lemma, the rows that hold s up contradict each other.
    weights = np.abs(np.concatenate([found.dual.bounds[:n], found.dual.constraints]))
    raise Infeasible(np.flatnonzero(weights > 1e-11 * weights.max()).tolist())
