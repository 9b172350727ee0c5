"""What a run returns."""

import math
from typing import Generic, NamedTuple, TypeVar, cast

import attrs
import numpy as np

from thalweg._contracts.status import Status
from thalweg._contracts.types import Array, Json
from thalweg._loop.past import Iterate
from thalweg._loop.views import by_name, counted, errors_legend, html_table, with_error

_X = TypeVar("_X")

_MOST_SHOWN = 8
_MEANINGS = {
    "noise": "standard deviation of the values near x",
    "gap": "fun is at most this far above the minimum",
}


class Dual(NamedTuple):
    """u, v and z with Aᵀu + Gᵀv + z = 0 and |u| ≤ w. Positive v and z go with upper bounds."""

    residuals: Array
    constraints: Array
    bounds: Array


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Result(Generic[_X]):
    """The outcome of a run. `x` is an array, or a float from `minimize_scalar`."""

    x: _X
    """The point that the method returns."""
    fun: float | None
    """The value at `x`. None if the run has no unbiased measurement there, as when the oracle gives no values."""
    status: Status
    """Why the run ended."""
    message: str
    """The same in words, with any remarks of the method."""
    method: str
    """The method that ran, with its options."""
    nit: int
    """The number of iterations."""
    nevals: int
    """The evaluations of all kinds, which `max_evals` caps. With `jac=True`, each is in `nfev` and `njev`."""
    nfev: int
    """The evaluations of the value."""
    njev: int
    """The evaluations of the gradient."""
    nhev: int
    """The evaluations of the Hessian."""
    nsign: int
    """The comparisons and the signs of partial derivatives that were asked for."""
    cost: float
    """The total that the injections charged: series terms, say."""
    seed: int
    """The seed of every random draw. Pass it to `minimize` to repeat the run."""
    history: tuple[Iterate, ...]
    """The start, and then one entry for each iteration."""
    info: Json
    """What the plugins reported."""
    params: dict[str, float] | None = None
    """`x` by name, if `x0` was a dict."""
    _maximize: bool = False
    _random: bool = False
    """Whether the method, an injection or a simulation drew on the seed."""

    @property
    def success(self) -> bool:
        """Whether a convergence test held."""
        return self.status is Status.CONVERGED

    @property
    def interval(self) -> tuple[float, float] | None:
        """The last interval of a scalar search that keeps one."""
        ends = self.info.get("interval")
        return None if ends is None else (ends[0], ends[1])

    @property
    def noise(self) -> float | None:
        """The standard deviation of the values' noise near `x`, if the method estimated it."""
        return self.info.get("noise")

    @property
    def fun_error(self) -> float | None:
        """The standard error of `fun` as an estimate of the mean value at `x`. None where it is unknown."""
        return self.info.get("fun_error")

    @property
    def x_error(self) -> _X | None:
        """The standard error of each variable as an estimate of the minimizer. None where it is unknown.

        An entry is inf for a variable that the evaluations do not pin down.
        """
        error = self.info.get("x_error")
        if error is None:
            return None
        return cast(_X, float(error[0]) if isinstance(self.x, float) else np.array(error, dtype=np.float64))

    @property
    def gap(self) -> float | None:
        """For an L1 problem, a bound on how far `fun` is above the minimum."""
        return self.info.get("gap")

    @property
    def dual(self) -> Dual | None:
        """For an L1 problem, the multipliers that prove `gap`."""
        return Dual(**self.info["dual"]) if "dual" in self.info else None

    def _rows(self) -> list[tuple[str, str]]:
        counts = {"value": self.nfev, "gradient": self.njev, "Hessian": self.nhev, "sign": self.nsign}
        work = f"{counted(self.nit, 'iteration')}, {counted(self.nevals, 'evaluation')}"
        if self.nevals != self.nfev or self.njev:
            work += f" ({', '.join(counted(count, kind) for kind, count in counts.items() if count)})"
        rows = [
            ("status", f"{self.status}: {self.message}"),
            ("x", self._show_x(np.asarray(self.x))),
            *([] if self.x_error is None else [("x_error", self._show_errors(np.asarray(self.x_error)))]),
            ("fun", self._show_fun()),
            *([("goal", "maximize")] if self._maximize else []),
            *(
                (key, f"{value:.3g} ({_MEANINGS[key]})" if key in _MEANINGS else _show_number(value))
                for key, value in self.info.items()
                if isinstance(value, int | float) and key != "fun_error"
            ),
            ("method", self.method),
            ("work", work),
        ]
        return [*rows, *([("cost", f"{self.cost:g}")] if self.cost else []), ("seed", str(self.seed))]

    def _show_x(self, x: Array, digits: int | None = None) -> str:
        return by_name(self.params, x.tolist(), digits or 8) if self.params else _show_point(x, digits)

    def _show_errors(self, errors: Array) -> str:
        return f"{self._show_x(errors, 2)} {errors_legend(errors.ravel().tolist())}"

    def _show_fun(self) -> str:
        if self.fun is None:
            if self.nfev:
                return "unknown: the run has no unbiased measurement at x"
            return (
                "unknown: the oracle gives no values, or none was asked for"
                if self.nevals
                else "unknown: nothing was evaluated"
            )
        if math.isnan(self.fun):
            return "nan: the objective gave no number at x"
        return f"{self.fun:.10g}" if self.fun_error is None else with_error(self.fun, self.fun_error)

    def _repr_html_(self) -> str:
        return html_table("Result", self._rows())

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(key) for key, _ in rows)
        return "\n".join(f"{key:>{width}}  {text}" for key, text in rows)


def _show_number(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.6g}"


def _show_point(x: Array, digits: int | None = None) -> str:
    text = np.array2string(
        x,
        threshold=_MOST_SHOWN,
        edgeitems=3,
        separator=", ",
        max_line_width=200,
        formatter=None if digits is None else {"float_kind": lambda each: f"{each:.{digits}g}"},
    )
    return f"{text} ({x.size:,} variables)" if x.size > _MOST_SHOWN else text
