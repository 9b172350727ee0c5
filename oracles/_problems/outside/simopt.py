"""The continuous problems of SimOpt (Eckman, Henderson and Shashaani, 2023) that have bounds at most."""

import functools
import math
import threading
from collections.abc import Iterable

import attrs
import numpy as np

import thalweg as tw

from ..base import Points, Simulation, box, query, whole
from .extras import require
from .simopt_means import EXACT
from .streams import start_of

# Each problem's module in simopt.models. SimOpt's own directory would import all its solvers, for seconds.
_MODULES = {
    "AMBULANCE-1": "ambulance",
    "CNTNEWS-1": "cntnv",
    "DYNAMNEWS-1": "dynamnews",
    "EXAMPLE-1": "example",
    "FIXEDSAN-1": "fixedsan",
    "IRONORECONT-1": "ironore",
    "MM1-1": "mm1queue",
    "PARAMESTI-1": "paramesti",
    "SAN-1": "san",
    "SSCONT-1": "sscont",
}
_FIRST_SCORING_SEED = 2**31
"""A run's seeds are all below this, so that no run is scored on numbers that it has seen."""


class _SimOptModel:
    """One of SimOpt's problems with its generators. Both have state, so threads take turns."""

    def __init__(self, name: str) -> None:
        module = require(f"simopt.models.{_MODULES[name]}", "simopt")
        self._base = require("simopt.base", "simopt")
        named = (each for each in vars(module).values() if getattr(each, "class_name_abbr", "") == name)
        self.problem = next(each for each in named if issubclass(each, self._base.Problem))()
        generator = require("mrg32k3a.mrg32k3a", "simopt").MRG32k3a
        self._generators = [generator() for _ in range(self.problem.model.n_rngs)]
        self._lock = threading.Lock()

    def costs(self, x: tuple[float, ...], seeds: Iterable[int]) -> list[float]:
        """One replication for each seed. It is NaN where the model's arithmetic fails."""
        problem, costs = self.problem, []
        with self._lock:
            problem.model.factors.update(problem.vector_to_factor_dict(x))
            for seed in seeds:
                for substream, generator in enumerate(self._generators):
                    generator.seed(start_of(substream, seed))
                problem.model.before_replicate(self._generators)
                problem.before_replicate(self._generators)
                try:
                    costs.append(-problem.minmax[0] * float(problem.replicate(x).objectives[0].value()))
                except ArithmeticError:
                    costs.append(math.nan)
        return costs


_model = functools.cache(_SimOptModel)


@functools.lru_cache(maxsize=256)
def _sample_mean(name: str, x: tuple[float, ...], replications: int) -> float:
    seeds = range(_FIRST_SCORING_SEED, _FIRST_SCORING_SEED + replications)
    return float(np.mean(_model(name).costs(x, seeds)))


@attrs.define
class SimOpt(Simulation):
    """A stochastic simulation from the SimOpt library, such as simopt('SAN-1'). Needs the simopt extra.

    An evaluation is one replication. A problem that SimOpt maximizes is negated.
    replications: where the mean has no formula, the true value is the average of this many, on fixed seeds.
    """

    name = "simopt"
    problem: str = attrs.field()
    replications: int = whole(200, least=1)

    @problem.validator
    def _is_supported(self, _: object, problem: object) -> None:
        if problem not in _MODULES:
            raise tw.ConfigError(
                f"simopt has no problem {problem!r:.60}. Those with continuous variables and no constraints "
                f"but bounds are {', '.join(_MODULES)}."
            )

    @property
    def n(self) -> int:  # type: ignore[override]
        return int(_model(self.problem).problem.dim)

    @property
    def starts(self) -> Points:
        return (tuple(map(float, _model(self.problem).problem.factors["initial_solution"])),)

    @property
    def bounds(self) -> list[tuple[float, float]] | None:
        problem = _model(self.problem).problem
        return box(problem.lower_bounds, problem.upper_bounds)

    @property
    def minimizers(self) -> Points:
        return (EXACT[self.problem].minimizer,) if self.problem in EXACT else ()

    @query
    def value(self, x: tw.Array) -> float:
        if self.problem in EXACT:
            return EXACT[self.problem].mean(x)
        return _sample_mean(self.problem, tuple(x.tolist()), self.replications)

    def _replicate(self, x: tw.Array, seed: int) -> float:
        return _model(self.problem).costs(tuple(x.tolist()), [seed])[0]


@attrs.define
class SimOptSet(tw.ProblemSet):
    """The ten problems of SimOpt with continuous variables and no constraints but bounds. Needs the simopt extra."""

    name = "simopt-box"
    problems = tuple(f"simopt({name!r})" for name in _MODULES)
