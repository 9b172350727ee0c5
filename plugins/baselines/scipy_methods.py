"""The methods of scipy.optimize.minimize."""

import difflib
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs

import thalweg as tw
from thalweg.plugins._options import positive
from thalweg.plugins.baselines.adapter import SolverAdapter
from thalweg.plugins.baselines.baseline import (
    UNLIMITED,
    Baseline,
    count_field,
    options_field,
    quiet,
    refuse_remedies_without_values,
    rehearse,
)
from thalweg.plugins.baselines.ranks import Ranks


class _Traits(NamedTuple):
    limits: tuple[str, ...] = ("maxiter",)
    uses: tuple[str, ...] = ("gradient",)
    requires: tuple[str, ...] = ()
    bounds: bool = False
    lowest: bool = False
    """Its answer so far is the lowest value seen, not what it gives its callback."""
    endings: tuple[tuple[int, tw.Status], ...] = ()
    """SciPy's status codes for failures. Any other is a stall."""


_FAILED, _NAN, _SPENT = tw.Status.STEP_FAILED, tw.Status.NON_FINITE, tw.Status.MAX_ITERATIONS
_LINE = ((1, _SPENT), (2, _FAILED), (3, _NAN))
_TRUST = ((1, _SPENT), (2, _FAILED), (3, _FAILED))
_BOTH, _FEV = ("gradient", "hessian"), ("maxiter", "maxfev")
_METHODS = {
    "BFGS": _Traits(endings=_LINE),
    "CG": _Traits(endings=_LINE),
    "L-BFGS-B": _Traits(("maxiter", "maxfun"), bounds=True, endings=_LINE),
    "TNC": _Traits(("maxfun",), bounds=True, endings=((3, _SPENT), (4, _FAILED))),
    # SLSQP calls back with the first trial of its line search, which it may go on to reject.
    "SLSQP": _Traits(bounds=True, lowest=True, endings=((8, _FAILED), (9, _SPENT))),
    "Nelder-Mead": _Traits(_FEV, (), bounds=True, lowest=True, endings=((1, _SPENT), (2, _SPENT))),
    "Powell": _Traits(_FEV, (), bounds=True, endings=((1, _SPENT), (2, _SPENT), (3, _NAN))),
    "COBYQA": _Traits(_FEV, (), bounds=True, lowest=True, endings=((5, _SPENT), (6, _SPENT))),
    "COBYLA": _Traits(uses=(), bounds=True, lowest=True, endings=((3, _SPENT), (20, _SPENT))),
    "Newton-CG": _Traits(uses=_BOTH, requires=("gradient",), endings=_TRUST),
    "trust-ncg": _Traits(uses=_BOTH, requires=("gradient",), endings=_TRUST),
    "trust-krylov": _Traits(uses=_BOTH, requires=("gradient",), endings=_TRUST),
    "trust-exact": _Traits(uses=_BOTH, requires=_BOTH, endings=_TRUST),
    "dogleg": _Traits(uses=_BOTH, requires=_BOTH, endings=_TRUST),
    "trust-constr": _Traits(uses=_BOTH, bounds=True, endings=((0, _SPENT),)),
}
_COBYLA_MOST = 1_000_000
"""COBYLA sizes its history, and its count of steps, by its limit."""


def _spelled(method: str) -> str:
    names = {name.lower(): name for name in _METHODS}
    word = str(method).lower()
    if word in names:
        return names[word]
    near = difflib.get_close_matches(word, names, n=1)
    hint = f"Did you mean {names[near[0]]!r}?" if near else f"Choose from: {', '.join(_METHODS)}."
    raise tw.ConfigError(f"SciPy has no method {method!r}. {hint}")


@attrs.define
class Scipy(Baseline):
    """A method of scipy.optimize.minimize, with its own options and its own finite differences.

    Its limits on iterations and evaluations are lifted, unless options sets them. Nelder-Mead also runs
    on comparisons alone. Each value or gradient is the mean of repeats measurements, and a NaN is measured
    again up to retries times. With difference_step, the gradient comes from central differences over that
    fraction of max(1, |x|) to each side.
    """

    name = "scipy"
    method: str = attrs.field(default="BFGS", converter=_spelled)
    options: dict[str, Any] = options_field()
    retries: int = count_field(0)
    repeats: int = count_field(1)
    difference_step: float | None = positive(None)

    @property
    def needs(self) -> tuple[str, ...]:
        return ("compare",) if self.method == "Nelder-Mead" else ("value",)

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        traits = _METHODS[self.method]
        if setting.bounded and not traits.bounds:
            able = ", ".join(name for name, each in _METHODS.items() if each.bounds)
            raise tw.NotApplicableError(f"SciPy's {self.method} cannot take bounds. These can: {able}.")
        if missing := [kind for kind in traits.requires if kind not in setting.offers]:
            raise tw.NotApplicableError(
                f"SciPy's {self.method} needs the oracle's own {' and '.join(missing)}."
            )
        if self.difference_step and "gradient" not in traits.uses:
            raise tw.ConfigError(f"SciPy's {self.method} uses no gradient, so it takes no difference_step.")
        return tw.Recipe(self)

    def start(self, run: tw.Run) -> None:
        refuse_remedies_without_values(run, self.retries, self.repeats)
        if self.options:
            rehearse(self, lambda begin: self._minimize(run, begin, begin, begin, None))

    def solve(self, run: tw.Run) -> None:
        traits = _METHODS[self.method]
        adapter = SolverAdapter(run, lowest=traits.lowest, retries=self.retries, repeats=self.repeats)
        gradient: Callable[[tw.Array], tw.Array] = adapter.gradient
        if self.difference_step:
            gradient = functools.partial(adapter.central_differences, step=self.difference_step)

        def callback(x: tw.Array, *_: object) -> None:
            if traits.lowest:
                adapter.tick(x)
            else:
                adapter.move(x)

        value = adapter.value if "value" in run.offers else Ranks(run)
        with quiet():
            try:
                found = self._minimize(run, value, gradient, adapter.hessian, callback)
            except ValueError as error:
                if "infs or NaNs" not in str(error):
                    raise
                run.end(_NAN, f"SciPy's {self.method} cannot go on from a value that is NaN or infinite.")
        ending = dict(traits.endings).get(found.get("status"), tw.Status.STALLED)
        message = f"SciPy's {self.method}: {str(found.message).strip().rstrip('.:')}."
        adapter.end(found.x, tw.Status.CONVERGED if found.success else ending, message)

    def _minimize(self, run: tw.Run, value: Callable[..., Any], jac: Any, hess: Any, callback: Any) -> Any:
        from scipy.optimize import Bounds, minimize

        traits = _METHODS[self.method]
        used = run.offers.intersection(traits.uses)
        if "hessian" not in used:
            hess = "2-point" if self.method in ("trust-ncg", "trust-krylov") else None
        own: dict[str, Any] = dict.fromkeys(
            traits.limits, _COBYLA_MOST if self.method == "COBYLA" else UNLIMITED
        )
        if "value" not in run.offers:
            own["fatol"] = math.inf  # The gaps between ranks mean nothing.
        bounds = None
        if run.bounds is not None:
            lower, upper = run.bounds
            bounds = Bounds(lower.copy(), upper.copy())
        return minimize(
            value,
            run.x.copy(),
            method=self.method,
            jac=jac if "gradient" in used or self.difference_step else None,
            hess=hess,
            bounds=bounds,
            callback=callback,
            options=own | self.options,
        )
