"""`minimize_l1`."""

import numbers
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from thalweg._api.l1_problem import L1Problem, require_variables
from thalweg._api.launch import launch, make_plan
from thalweg._api.minimize import Injections, Watcher
from thalweg._api.resume import seed_to_use
from thalweg._api.subject import as_subject
from thalweg._contracts.components import Method
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array
from thalweg._log.sinks import Target
from thalweg._loop.result import Result
from thalweg._registry.build import build


def minimize_l1(
    A: Any,
    b: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    x0: ArrayLike | None = None,
    tol: float = 1e-8,
    method: str | Method = "support",
    stop: str | Stop | None = None,
    inject: Injections = (),
    seed: int | None = None,
    log: Target | None = None,
    resume: bool = False,
    callback: Watcher | Sequence[Watcher] | None = None,
) -> Result[Array]:
    """Minimize Σ w·|Ax - b| exactly. The result's `dual` proves its `gap`, once x is feasible.

    Arguments that are not listed here are as in `minimize`. Series and DataFrames must agree in their labels.

    Args:
        A: An array, a list of rows, a DataFrame or a SciPy sparse matrix. A large one stays sparse.
        b: One number for each row.
        weights: One number ≥ 0 for each row. The default is 1.
        constraints: `(G, lower, upper)` for lower ≤ Gx ≤ upper, or SciPy `LinearConstraint`s.
        x0: Where to start. If it is not feasible, the first iterations find a point that is.
        tol: Stop once the gap is at most `tol`, and at most `tol` times the objective.
        method: `"support(step='short', reduce=False)"` is the paper's method.
        stop: A further reason to stop, such as `"iterations(100)"`.

    Raises:
        ConfigError: An input is wrong. Constraints that contradict each other are a status instead.
    """
    if not isinstance(tol, numbers.Real) or not tol >= 0:
        raise ConfigError(f"tol must be a number, at least 0, not {tol!r:.60}.")
    problem = L1Problem(A, b, weights, bounds, constraints)
    require_variables(problem, x0, "x0")
    subject = as_subject(problem)
    gap = build(Stop, f"gap(tol={float(tol)})")
    stop = gap if stop is None else gap | build(Stop, stop)
    plan = make_plan(
        subject, x0, method=method, stop=stop, inject=inject, seed=seed_to_use(seed, log, resume)
    )
    return launch(subject, plan, log, callback, resume=resume)
