"""NLopt's local methods."""

import math
from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.baselines.adapter import SolverAdapter
from thalweg.plugins.baselines.baseline import Baseline, FreeVariables, load, options_field, rehearse

Algorithm = Literal[
    "LN_BOBYQA", "LN_COBYLA", "LN_NELDERMEAD", "LN_SBPLX", "LN_PRAXIS", "LD_LBFGS", "LD_MMA", "LD_SLSQP"
]
_XTOL = 1e-8
"""NLopt has no default tolerance, and without one most of its methods never end."""


@attrs.define
class Nlopt(Baseline):
    """One of NLopt's local methods. Those named LD_ use the gradient. Needs the nlopt extra.

    Each of the options names a setter of nlopt.opt: {'ftol_rel': 1e-6} calls set_ftol_rel(1e-6).
    """

    name = "nlopt"
    algorithm: Algorithm = "LN_BOBYQA"
    options: dict[str, Any] = options_field()

    @property
    def needs(self) -> tuple[str, ...]:
        return ("value", "gradient") if self.algorithm.startswith("LD") else ("value",)

    def start(self, run: tw.Run) -> None:
        load("nlopt", "nlopt")
        free = FreeVariables(run)
        rehearse(self, lambda begin: self._solve(free, 0, begin))

    def solve(self, run: tw.Run) -> None:
        nlopt, adapter, free = load("nlopt", "nlopt"), SolverAdapter(run, lowest=True), FreeVariables(run)
        failed = False

        def value(x: tw.Array, gradient: tw.Array) -> float:
            nonlocal failed
            seen = adapter.value(free.whole(x))
            if gradient.size:
                gradient[:] = free.part(adapter.gradient(free.whole(x)))
            failed |= not (math.isfinite(seen) and np.isfinite(gradient).all())
            return seen

        code = self._solve(free, int(run.rng().integers(2**31)), value)
        endings = {
            nlopt.SUCCESS: (tw.Status.CONVERGED, "it reports success"),
            nlopt.STOPVAL_REACHED: (tw.Status.CONVERGED, "stopval is reached"),
            nlopt.FTOL_REACHED: (tw.Status.CONVERGED, "ftol is reached"),
            nlopt.XTOL_REACHED: (tw.Status.CONVERGED, "xtol is reached"),
            nlopt.MAXEVAL_REACHED: (tw.Status.MAX_ITERATIONS, "maxeval is reached"),
            nlopt.MAXTIME_REACHED: (tw.Status.MAX_TIME, "maxtime is reached"),
            nlopt.ROUNDOFF_LIMITED: (tw.Status.STALLED, "rounding errors limit its progress"),
        }
        status, reason = endings.get(code, (tw.Status.STEP_FAILED, f"it failed with the code {code}"))
        if failed and status is tw.Status.CONVERGED:
            status, reason = tw.Status.NON_FINITE, f"{reason}, but NaN or infinite values may have misled it"
        run.end(status, f"NLopt: {reason}.")

    def _solve(self, free: FreeVariables, seed: int, value: Callable[..., float]) -> int:
        """Returns NLopt's code. No exception crosses its C frames: one is held, and raised once it has stopped."""
        nlopt = load("nlopt", "nlopt")
        solver = nlopt.opt(getattr(nlopt, self.algorithm), free.x0.size)
        held: list[BaseException] = []

        def guarded(x: tw.Array, gradient: tw.Array) -> float:
            try:
                return math.inf if held else value(x, gradient)
            except BaseException as error:
                held.append(error)
                solver.force_stop()
                return math.inf

        solver.set_min_objective(guarded)
        own = {"lower_bounds": free.lower, "upper_bounds": free.upper, "xtol_rel": _XTOL}
        for key, setting in (own | self.options).items():
            getattr(solver, f"set_{key}")(setting)
        nlopt.srand(seed)
        try:
            solver.optimize(free.x0.copy())
        except Exception:
            if not held and solver.last_optimize_result() not in (nlopt.FAILURE, nlopt.ROUNDOFF_LIMITED):
                raise
        if held:
            raise held[0]
        return int(solver.last_optimize_result())
