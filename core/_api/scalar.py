"""`minimize_scalar`."""

import math
from collections.abc import Callable, Sequence
from typing import Any, cast

import attrs

from thalweg._api.callbacks import as_observer
from thalweg._api.inputs import as_bounds, as_list
from thalweg._api.launch import launch, make_plan
from thalweg._api.minimize import Injections, Watcher
from thalweg._api.resume import seed_to_use
from thalweg._api.subject import Subject, as_args, as_subject
from thalweg._contracts.components import Step
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.stop import Stop
from thalweg._log.paths import fixed
from thalweg._log.sinks import Target
from thalweg._loop.objective import Objective
from thalweg._loop.result import Result

_HUGE = 1e15
"""Bounds this many times wider than the variable's size stand for no bounds, and say nothing of the start."""


def minimize_scalar(
    objective: Callable[..., Any] | Oracle | str,
    x0: float | None = None,
    args: Any = (),
    *,
    bounds: tuple[float | None, float | None] | None = None,
    jac: Callable[..., Any] | bool | None = None,
    hess: Callable[..., Any] | bool | None = None,
    method: str | Step | None = None,
    stop: str | Stop | None = None,
    inject: Injections = (),
    max_evals: int | None = None,
    seed: int | None = None,
    log: Target | None = None,
    resume: bool = False,
    callback: Watcher | Sequence[Watcher] | None = None,
) -> Result[float]:
    """Minimize a function of one variable. Functions are given floats, and `result.x` is one.

    Arguments that are not listed here are as in `minimize`.

    Args:
        objective: A function `f(x, *args)`, an Oracle, or a registered problem's name.
        x0: The start. By default a problem's own, or a point inside the bounds, or else 0.
            If f is not finite there, other points are tried.
        bounds: One (lower, upper) pair, with None for no bound. No evaluation is outside them.
        method: "brent", "golden", "fibonacci", "dichotomy", "equal-division", "newton", "tangents",
            "fd-newton" or "secant", with options as in `"golden(tol=1e-3)"`. The default is "brent",
            or "golden" if the oracle only compares. If the default finds that the values are noisy, it
            goes on with the regression of `minimize`, and `result.fun` estimates their mean.
        stop: Replaces the method's own test.

    Raises:
        ConfigError: An input is wrong. Nothing has been evaluated.
    """
    log = fixed(log)
    subject = scalar_subject(objective, args, jac, hess)
    if x0 is None and not len(subject.problem.starts):
        x0 = _start(subject.problem.bounds if bounds is None else bounds)
    plan = make_plan(
        subject,
        x0,
        bounds=bounds,
        method="axis",
        step=method,
        stop=stop,
        inject=inject,
        max_evals=max_evals,
        seed=seed_to_use(seed, log, resume),
    )
    observers = [as_observer(each, lambda x: float(x[0])) for each in as_list(callback)]
    result: Result[Any] = launch(subject, plan, log, observers, resume=resume)
    return attrs.evolve(result, x=float(result.x[0]), method=cast(Step, plan.components.step).spec)


def _start(bounds: Any) -> float:
    """The first point of a golden section, so that the start's value is not wasted, or else a point near 0.

    It is never on a bound, where f is often singular.
    """
    box = as_bounds(bounds, 1)
    lower, upper = (-math.inf, math.inf) if box is None else (float(box[0][0]), float(box[1][0]))
    nearest = min(max(0.0, lower), upper)
    size = max(1.0, abs(nearest))
    if upper - lower < _HUGE * size:
        return lower + (3 - math.sqrt(5)) / 2 * (upper - lower)
    return nearest + size * ((nearest == lower) - (nearest == upper))


def scalar_subject(objective: Any, args: Any, jac: Any, hess: Any) -> Subject:
    subject = as_subject(objective, args, jac, hess)
    if subject.oracle is not objective and callable(objective) and not isinstance(objective, type):
        return as_subject(_on_floats(objective), args, _on_floats(jac), _on_floats(hess))._replace(
            name=subject.name
        )
    # Any oracle that does not ask for floats keeps its contract, and gets arrays.
    if getattr(objective, "_takes_floats", False):
        if subject.objective.seeded:
            on_floats = {"value": _on_floats(objective.simulate)}
            return subject._replace(objective=Objective(on_floats, as_args(args), seeded=True))
        calls: dict[str, Callable[..., Any]] = {
            "compare": lambda x, y: objective.compare(float(x[0]), float(y[0])),
            "partial_sign": _on_floats(objective.partial_sign),
        }
        return subject._replace(objective=Objective({kind: calls[kind] for kind in subject.offers}))
    return subject


def _on_floats(function: Any) -> Any:
    return (lambda x, *args: function(float(x[0]), *args)) if callable(function) else function
