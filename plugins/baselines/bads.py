"""PyBADS."""

import logging
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.baselines.adapter import SolverAdapter
from thalweg.plugins.baselines.baseline import Baseline, FreeVariables, load, options_field, quiet, rehearse

_OUT_OF_BUDGET = 0
"""PyBADS's status when one of its limits, rather than a tolerance, ends it."""
_SINK = logging.NullHandler()


@attrs.define
class PyBads(Baseline):
    """PyBADS: mesh adaptive direct search, guided by a Gaussian process. Needs the bench extra.

    noise sets uncertainty_handling. The plausible box is a variable's bounds if both are finite, and otherwise
    x0 ± max(1, |x0|) within them. options are those of pybads.BADS.
    """

    name = "pybads"
    needs = ("value",)
    noise: bool = True
    options: dict[str, Any] = options_field()

    def start(self, run: tw.Run) -> None:
        load("pybads")
        free, rng = FreeVariables(run), np.random.default_rng(0)
        if self.options:
            rehearse(self, lambda begin: self._solver(free, rng, begin, None).optimize())

    def solve(self, run: tw.Run) -> None:
        adapter, free = SolverAdapter(run), FreeVariables(run)

        def value(x: tw.Array) -> float:
            seen = adapter.value(free.whole(x))
            if not math.isfinite(seen):
                run.end(tw.Status.NON_FINITE, "PyBADS cannot go on from a value that is NaN or infinite.")
            return seen

        def report(x: tw.Array, state: dict[str, Any], _: str) -> None:
            # Until the Gaussian process has judged the incumbent, its value is the lowest of some draws.
            lucky = state["uncertainty_handling_level"] > 0 and state["fval"] == state["yval"]
            adapter.recommend(free.whole(x.ravel()), math.nan if lucky else state["fval"])

        with quiet():
            found = self._solver(free, run.rng(), value, report).optimize()
        adapter.recommend(free.whole(found["x"].ravel()), found["fval"])
        status = tw.Status.MAX_ITERATIONS if found["status"] == _OUT_OF_BUDGET else tw.Status.CONVERGED
        run.end(status, f"PyBADS: {found['message']}")

    def _solver(
        self, free: FreeVariables, rng: np.random.Generator, value: Callable[..., Any], report: Any
    ) -> Any:
        own: dict[str, Any] = {
            "uncertainty_handling": self.noise,
            "max_fun_evals": math.inf,
            "max_iter": math.inf,
        }
        own |= {"display": "off", "show_tips": False, "random_seed": rng, "output_fcn": report}
        logging.getLogger("BADS").addHandler(_SINK)
        # Its constructor sends the whole program's logging to standard output, unless that has a handler.
        logging.root.addHandler(_SINK)
        try:
            box = (free.lower, free.upper, *free.plausible_box())
            return load("pybads").BADS(value, free.x0.copy(), *box, options=own | self.options)
        finally:
            logging.root.removeHandler(_SINK)
