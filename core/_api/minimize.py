"""`minimize`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from thalweg._api.launch import launch, make_plan
from thalweg._api.resume import inherited
from thalweg._api.subject import as_subject
from thalweg._contracts.components import Direction, Method, Step
from thalweg._contracts.events import Observer
from thalweg._contracts.injection import Injection
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array
from thalweg._log.paths import fixed
from thalweg._log.sinks import Target
from thalweg._loop.result import Result
from thalweg._workers.pools import as_pool

Watcher: TypeAlias = Callable[..., Any] | Observer | str
Injections: TypeAlias = str | Injection | Sequence[str | Injection]


def minimize(
    objective: Callable[..., Any] | Oracle | str,
    x0: ArrayLike | Mapping[str, float] | None = None,
    args: Any = (),
    *,
    jac: Callable[..., Any] | bool | None = None,
    hess: Callable[..., Any] | bool | None = None,
    bounds: Any = None,
    method: str | Method | Direction | None = None,
    direction: str | Direction | None = None,
    step: str | Step | None = None,
    stop: str | Stop | None = None,
    inject: Injections = (),
    max_evals: int | None = None,
    seed: int | None = None,
    log: Target | None = None,
    resume: bool = False,
    callback: Watcher | Sequence[Watcher] | None = None,
    maximize: bool = False,
    noise: float | bool | None = None,
    workers: Any = None,
    batch: int | None = None,
    warm_start: Target | tuple[ArrayLike, ArrayLike] | None = None,
) -> Result[Array]:
    """Minimize a function of one or more variables.

    Args:
        objective: A function `f(x, *args)`, an Oracle, or a registered problem's name.
        x0: The start. A problem has its own. One outside the bounds is moved onto them. A dict names the
            variables, and the function then gets each point as a dict.
        args: Extra arguments for `objective`, `jac` and `hess`.
        jac: The gradient's function, or True if `objective` returns (value, gradient). Without one,
            gradients are differences. False withholds a problem's own.
        hess: The Hessian's function. False withholds a problem's own.
        bounds: A (lower, upper) pair for each variable, with None for no bound, or a SciPy `Bounds`.
            With named variables it may be a dict. No evaluation is outside them, and equal bounds fix a variable.
        method: A method or a direction, as `"name"`, `"name(option=value)"` or an instance.
            The default is "auto", unless `direction` is given.
        direction: Replaces the method's direction.
        step: Replaces the method's step.
        stop: Replaces the method's stop. Stops combine with `|`, `&` and `3 *`.
        inject: Imprecision to simulate, applied in order from the objective outward.
        max_evals: A hard cap on oracle calls of all kinds together.
        seed: Decides every random draw. Without it one is drawn, and the result shows it.
        log: A new file's path, or a MemoryLog, to receive every event.
        resume: Continue the run in `log`, if there is one, without asking again what it has answered.
            Only `max_evals` and `workers` may differ.
        callback: Called after each iteration as `callback(x)` or `callback(intermediate_result)`, and may
            raise StopIteration to end the run. An Observer, its name, or a list of these works too.
        maximize: Find the largest value instead. The result and the log keep the function's own sign.
        noise: The standard deviation of the values' noise, or True for noise of unknown size. The default
            method then spends no evaluations on finding out whether there is any.
        workers: Who evaluates the points of a round side by side: a count of local processes (-1 for all
            cores), a function like `map`, an Executor or a Dask client. It never changes the path.
        batch: How many points the method should ask for in a round, which may change the path. The default
            is the count of workers, or the logged batch when a run resumes.
        warm_start: Earlier evaluations, which cost no budget: a log, a CSV file, or a pair (X, y).

    Raises:
        ConfigError: An input is wrong. Nothing has been evaluated.
    """
    log = fixed(log)
    subject, pool = as_subject(objective, args, jac, hess), as_pool(workers)
    plan = make_plan(
        subject,
        x0,
        bounds=bounds,
        method=method,
        direction=direction,
        step=step,
        stop=stop,
        inject=inject,
        max_evals=max_evals,
        maximize=maximize,
        noise=noise,
        **inherited(log, resume, pool, seed=seed, batch=batch, warm_start=warm_start),
    )
    return launch(subject, plan, log, callback, resume=resume, pool=pool)
