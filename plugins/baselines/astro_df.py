"""ASTRO-DF, from SimOpt."""

from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.baselines.adapter import SolverAdapter
from thalweg.plugins.baselines.baseline import (
    UNLIMITED,
    Baseline,
    FreeVariables,
    load,
    options_field,
    quiet,
    rehearse,
)

_EXTRA = "simopt"
_SEEDS = 2**31
_SMALLEST_RADIUS = 1e-12
"""As a fraction of the largest. ASTRO-DF has no stop of its own, and divides by a power of its radius."""


@attrs.define
class AstroDf(Baseline):
    """ASTRO-DF, SimOpt's trust region that replicates more as its radius shrinks. Needs the simopt extra.

    If the oracle takes seeds, the jth replications of all points share one (common random numbers), unless crn
    is False. options are the factors of SimOpt's solver. It has no test of convergence.
    """

    name = "astro-df"
    needs = ("value",)
    crn: bool = True
    options: dict[str, Any] = options_field()

    def start(self, run: tw.Run) -> None:
        known = load("simopt.solvers.astrodf", _EXTRA).ASTRODFConfig.model_fields.keys()
        if unknown := sorted(self.options.keys() - (known - {"crn_across_solns"})):
            raise tw.ConfigError(f"astro-df takes no option {unknown[0]!r}.")
        rehearse(self, lambda _: self._solver(run))

    def solve(self, run: tw.Run) -> None:
        solver = self._solver(run)
        solver.attach_rngs(
            [None, run.rng()]
        )  # It passes the second to get_random_solution, and uses no other.
        with quiet():
            solver.run(_RunAsProblem(run, solver))

    def _solver(self, run: tw.Run) -> Any:
        factors = self.options | {"crn_across_solns": self.crn and "seed" in run.offers}
        return load("simopt.solvers.astrodf", _EXTRA).ASTRODF(fixed_factors=factors)


class _RunAsProblem:
    """The run, as the members of a SimOpt problem that ASTRO-DF uses."""

    minmax = (-1,)
    gradient_available = False

    def __init__(self, run: tw.Run, solver: Any) -> None:
        self._run, self._solver = run, solver
        self._adapter, self._free = SolverAdapter(run), FreeVariables(run)
        self._box = self._free.plausible_box()
        self._simopt = load("simopt.problem", _EXTRA)
        self._seeds: list[int] = []
        self._incumbent: Any = None
        self.dim = self._free.x0.size
        self.lower_bounds, self.upper_bounds = tuple(self._free.lower), tuple(self._free.upper)
        self.factors = {"initial_solution": tuple(self._free.x0), "budget": UNLIMITED}

    def vector_to_factor_dict(self, vector: tuple[float, ...]) -> dict[str, Any]:
        return {}

    def get_random_solution(self, rng: np.random.Generator) -> tuple[float, ...]:
        """The spread of these points is the solver's largest radius."""
        return tuple(rng.uniform(*self._box))

    def simulate(self, solution: Any, count: int = 1) -> None:
        """Add replications to a solution, as one round."""
        self._follow()
        run, x = self._run, self._free.whole(np.array(solution.x))
        values = run.values([x] * count, seeds=self._common_seeds(solution.n_reps, count))
        if not np.isfinite(values).all():
            run.end(tw.Status.NON_FINITE, "ASTRO-DF cannot go on from a value that is NaN or infinite.")
        for value in values:
            solution.add_replicate_result(self._simopt.RepResult([self._simopt.Objective(value)]))

    def _common_seeds(self, done: int, count: int) -> list[int] | None:
        if not self._solver.config.crn_across_solns:
            return None
        while len(self._seeds) < done + count:
            self._seeds.append(int(self._run.rng("astro-df/seeds").integers(_SEEDS)))
        return self._seeds[done : done + count]

    def _follow(self) -> None:
        """Keep the run on the latest recommended solution, with the mean of its replications."""
        solver = self._solver
        if solver.recommended_solns:
            latest = solver.recommended_solns[-1]
            x, mean = self._free.whole(np.array(latest.x)), float(latest.objectives_mean[0])
            if latest is self._incumbent:
                self._run.estimate(x, mean)
            else:
                self._incumbent = latest
                self._adapter.recommend(x, mean)
        if solver.delta_k < _SMALLEST_RADIUS * solver.delta_max:
            self._run.end(tw.Status.STALLED, "ASTRO-DF's trust region has shrunk to nothing.")
