"""`scipy_method`."""

import numbers
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from thalweg._api.launch import launch, make_plan
from thalweg._api.resume import inherited
from thalweg._api.scalar import minimize_scalar
from thalweg._api.subject import as_subject
from thalweg._contracts.components import Direction, Method, Step
from thalweg._contracts.errors import ConfigError, NotApplicableError, suggest
from thalweg._contracts.plugin import Plugin, options_of
from thalweg._contracts.status import Status
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Json
from thalweg._loop.plan import Components
from thalweg._loop.result import Result
from thalweg._registry.build import build
from thalweg._workers.pools import as_pool

_OWN = ("direction", "step", "stop", "inject", "max_evals", "seed", "log", "resume")
_FOR_VECTORS = ("noise", "workers", "batch", "warm_start")
_CODES = {
    # SciPy's global methods throw away what is no success, which on a noisy objective would be every run.
    0: (Status.CONVERGED, Status.NOISE_FLOOR),
    1: (Status.MAX_EVALS, Status.MAX_ITERATIONS, Status.MAX_TIME),
    2: (Status.STEP_FAILED, Status.STALLED, Status.FLAT),
    3: (Status.NON_FINITE,),
    4: (Status.UNBOUNDED, Status.DIVERGED, Status.INFEASIBLE),
    99: (Status.STOPPED,),
}
_TIGHTEST = 1e-16
"""What `tol=0` stands for."""


def scipy_method(method: str | Method | Direction | Step = "auto", **options: Any) -> Callable[..., Any]:
    """A `method=` for SciPy's `minimize` and `minimize_scalar`, and so for its global methods too.

    Args:
        method: As in `minimize`, or as in `minimize_scalar` if that is SciPy's function that will call it.
        options: `direction`, `step`, `stop`, `inject`, `max_evals`, `seed`, `log` or `resume`, and for SciPy's
            `minimize` also `noise`, `workers`, `batch` or `warm_start`, as in `minimize`.
            SciPy's `options=` may hold them too, and then wins.

    Raises:
        ConfigError: An option is not one of these.
    """
    for key in options:
        if key not in _OWN + _FOR_VECTORS:
            raise ConfigError(f"scipy_method has no option {key!r}. {suggest(key, _OWN + _FOR_VECTORS)}")
    return _SciPyMethod(method, options)


@attrs.frozen(eq=False)
class _SciPyMethod:
    method: Any
    options: Json

    def lower(self) -> str:
        """`shgo` takes its method for a text, and looks up what to pass it under SciPy's name for a callable."""
        return "_custom"

    def __call__(self, fun: Any, x0: Any = None, args: Any = (), **given: Any) -> Any:
        from scipy.optimize import OptimizeResult, OptimizeWarning

        # Each option is taken out as it is used, so what is left was not honoured.
        left = self.options | {key: value for key, value in given.items() if value is not None}
        constraints = left.pop("constraints", ())
        if not isinstance(constraints, list | tuple) or constraints:
            raise NotApplicableError(
                "Thalweg's methods take bounds, but no constraints. Use SLSQP, COBYQA or trust-constr."
            )
        for alias in ("maxfun", "maxfev"):
            if alias in left:
                left["max_evals"] = left.pop(alias)
        if left.get("max_evals") == np.inf:
            del left["max_evals"]
        disp, return_all = left.pop("disp", False), left.pop("return_all", False)
        result = self._scalar(fun, args, left) if x0 is None else self._vector(fun, x0, args, left)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt  # A caller with a loop of its own would go straight on.
        if left:
            warnings.warn(f"Unknown solver options: {', '.join(left)}", OptimizeWarning, stacklevel=3)
        if disp:
            print(result)
        code = next(code for code, statuses in _CODES.items() if result.status in statuses)
        names = (
            "x",
            "fun",
            "message",
            "nit",
            "nfev",
            "njev",
            "nhev",
            "noise",
            "fun_error",
            "x_error",
            "seed",
        )
        fields = {name: getattr(result, name) for name in names}
        if result.fun is None:
            fields["fun"] = np.nan  # SciPy computes with it.
        if return_all:
            fields["allvecs"] = [each.x for each in result.history]
        return OptimizeResult(fields, success=code == 0, status=code, reason=result.status.value)

    def _vector(self, fun: Any, x0: Any, args: Any, left: Json) -> Result[Any]:
        jac, hess, hessp = (left.pop(key, None) for key in ("jac", "hess", "hessp"))
        # SciPy splits jac=True in two with a cache, which would answer a repeat with the same noise.
        if type(fun).__name__ == "MemoizeJac" and jac == fun.derivative:
            fun, jac = fun.fun, True
        if not callable(hess):  # Any other form asks for an approximation, which the run makes itself.
            hess = hessp and (lambda x, *args: [hessp(x.copy(), unit, *args) for unit in np.eye(x.size)])
        subject = as_subject(fun, args, jac, hess)
        own = {key: left.pop(key) for key in _OWN + _FOR_VECTORS if key in left}
        if "gtol" in left and "stop" not in own:
            if jac:
                own["stop"] = f"gradient-norm(tol={_tolerance(left.pop('gtol'))})"
                left.pop("tol", None)
            else:
                left["tol"] = left.pop("gtol")
        method = build(Method, self.method)
        if "stop" not in own and "direction" not in own:
            method = _take_tol(method, left)
        log, resume = own.pop("log", None), own.pop("resume", False)
        pool = as_pool(own.pop("workers", None))
        own |= inherited(log, resume, pool, **{key: own.get(key) for key in ("seed", "batch", "warm_start")})
        if "direction" not in own or self.method != "auto":
            own["method"] = method
        plan = make_plan(subject, x0, bounds=left.pop("bounds", None), **own)
        plan = attrs.evolve(plan, components=_take_limits(plan.components, left))
        return launch(subject, plan, log, left.pop("callback", None), resume=resume, pool=pool)

    def _scalar(self, fun: Any, args: Any, left: Json) -> Result[Any]:
        bracket = left.pop("bracket", None)
        own = {key: left.pop(key) for key in ("bounds", *_OWN[2:]) if key in left}
        method = None  # The default search, which alone goes on under noise.
        if self.method != "auto" or "tol" in left:
            method = _take_tol(build(Step, "brent" if self.method == "auto" else self.method), left)
        x0 = None if bracket is None else bracket[len(bracket) == 3]
        return minimize_scalar(fun, x0, args, method=method, **own)


def _tolerance(tol: Any) -> float:
    if not isinstance(tol, numbers.Real) or not 0 <= float(tol) < np.inf:
        raise ConfigError(f"A tolerance must be a finite number, at least 0, not {tol!r:.60}.")
    return float(tol) or _TIGHTEST


def _take_tol(plugin: Plugin, left: Json) -> Any:
    """The plugin with SciPy's `tol`, if it has such an option."""
    if "tol" not in left or "tol" not in (options := options_of(plugin)):
        return plugin
    tol = _tolerance(left.pop("tol"))
    try:
        return type(plugin)(**options | {"tol": tol})
    except ValueError as error:
        raise ConfigError(f"{plugin.name!r} cannot take tol={tol}: {error}.") from None


def _take_limits(components: Components, left: Json) -> Components:
    """Give each stage's stop the `tol` that the method had no use for, and add `maxiter` to it."""
    if components.stop is None:
        return components
    then = components.then and _take_limits(components.then, dict(left))
    stop = _take_tol(components.stop, left)
    if (most := left.pop("maxiter", np.inf)) != np.inf:
        if not isinstance(most, numbers.Real) or not (float(most) >= 0 and most % 1 == 0):
            raise ConfigError(f"maxiter must be a whole number, at least 0, not {most!r:.60}.")
        stop |= build(Stop, f"iterations({int(float(most))})")
    return attrs.evolve(components, stop=stop, then=then)
