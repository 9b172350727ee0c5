"""Py-BOBYQA."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.baselines.adapter import SolverAdapter
from thalweg.plugins.baselines.baseline import (
    UNLIMITED,
    Baseline,
    FreeVariables,
    SeededGlobalGenerator,
    count_field,
    load,
    options_field,
    quiet,
    rehearse,
)

_NO_BOUND = 1e20
"""Py-BOBYQA's own stand-in for infinity."""


@attrs.define
class PyBobyqa(Baseline):
    """Py-BOBYQA: a trust region on quadratic models that interpolate values. Needs the bench extra.

    noise sets objfun_has_noise, which brings full models and restarts. options are keywords of pybobyqa.solve.
    Each value is the mean of repeats measurements, and a NaN is measured again up to retries times.
    """

    name = "pybobyqa"
    needs = ("value",)
    noise: bool = False
    options: dict[str, Any] = options_field()
    retries: int = count_field(0)
    repeats: int = count_field(1)

    def start(self, run: tw.Run) -> None:
        load("pybobyqa")
        free = FreeVariables(run)
        with SeededGlobalGenerator(np.random.default_rng(0)).swapped():
            rehearse(self, lambda begin: self._solve(run, free, begin))

    def solve(self, run: tw.Run) -> None:
        adapter = SolverAdapter(run, lowest=True, retries=self.retries, repeats=self.repeats)
        free = FreeVariables(run)
        generator = SeededGlobalGenerator(run.rng())
        failed = False

        def value(x: tw.Array) -> float:
            nonlocal failed
            with generator.swapped():
                seen = adapter.value(free.whole(x))
            failed |= not math.isfinite(seen)
            return seen

        try:
            with quiet(), generator.swapped():
                found = self._solve(run, free, value)
        except ValueError as error:
            if not failed or "infs or NaNs" not in str(error):
                raise
            run.end(tw.Status.NON_FINITE, "Py-BOBYQA cannot go on from a value that is NaN or infinite.")
        if found.flag == found.EXIT_MAXFUN_WARNING:
            status = tw.Status.MAX_ITERATIONS
        elif found.flag < 0:
            status = tw.Status.NON_FINITE if failed else tw.Status.STEP_FAILED
        elif found.flag != found.EXIT_SUCCESS or "restarts" in found.msg:
            status = tw.Status.STALLED  # Running out of restarts is no test of convergence.
        else:
            status = tw.Status.NOISE_FLOOR if "noise level" in found.msg else tw.Status.CONVERGED
        # Its answer is its lowest value, where the run already is, unless a NaN has displaced that.
        run.end(status, f"Py-BOBYQA: {found.msg}.")

    def _solve(self, run: tw.Run, free: FreeVariables, value: Callable[..., Any]) -> Any:
        own: dict[str, Any] = {"maxfun": UNLIMITED, "objfun_has_noise": self.noise, "do_logging": False}
        if run.bounds is not None:
            own["bounds"] = (np.maximum(free.lower, -_NO_BOUND), np.minimum(free.upper, _NO_BOUND))
            if not self.options.get("scaling_within_bounds"):
                # Its default radius, unless the box is too narrow for that.
                own["rhobeg"] = min(0.1 * max(np.abs(free.x0).max(), 1), (free.upper - free.lower).min() / 2)
                own["rhoend"] = min(1e-8, own["rhobeg"] / 10)
        own |= self.options
        # It allocates a list of this length, which defaults to maxfun.
        window = {"restarts.soft.max_fake_successful_steps": min(int(own["maxfun"] or 1000), 100_000)}
        own["user_params"] = window | (own.get("user_params") or {})
        found = load("pybobyqa").solve(value, free.x0.copy(), **own)
        if found.flag == found.EXIT_INPUT_ERROR:
            raise ValueError(found.msg)
        return found
