"""Six small simulations with exact means, two from each of three applications, and the sets that hold them."""

from typing import ClassVar, Literal

import attrs
import numpy as np

import thalweg as tw

from ..base import Points, Simulation, query
from .circuits import Qaoa, Vqe
from .controllers import Pid, StateFeedback
from .likelihoods import Psychometric, Synthetic
from .model import RandomCost


class _Application(Simulation):
    _models: ClassVar[dict[str, RandomCost]]
    model: str

    @property
    def n(self) -> int:  # type: ignore[override]
        return len(self.bounds)

    @property
    def starts(self) -> Points:
        return (self._models[self.model].start,)

    @property
    def bounds(self) -> tuple[tuple[float, float], ...]:
        return self._models[self.model].bounds

    @property
    def minimizers(self) -> Points:
        return (self._models[self.model].minimizer,)

    @query
    def value(self, x: tw.Array) -> float:
        return self._models[self.model].mean(x)

    def _replicate(self, x: tw.Array, seed: int) -> float:
        return self._models[self.model].draw(x, np.random.default_rng(seed))


@attrs.define
class Circuit(_Application):
    """A simulation: the energy of a quantum circuit from 32 shots, in 8 angles (vqe) or 4 (qaoa)."""

    name = "circuit"
    _models: ClassVar[dict[str, RandomCost]] = {"vqe": Vqe(), "qaoa": Qaoa()}
    model: Literal["vqe", "qaoa"] = "vqe"


@attrs.define
class Likelihood(_Application):
    """A simulation: an estimated negative log likelihood, in 3 parameters (psychometric) or 4 (synthetic)."""

    name = "likelihood"
    _models: ClassVar[dict[str, RandomCost]] = {"psychometric": Psychometric(), "synthetic": Synthetic()}
    model: Literal["psychometric", "synthetic"] = "psychometric"


@attrs.define
class Controller(_Application):
    """A simulation: the cost of a feedback loop with a noisy sensor, in 3 settings (pid) or 4 (state-feedback)."""

    name = "controller"
    _models: ClassVar[dict[str, RandomCost]] = {"pid": Pid(), "state-feedback": StateFeedback()}
    model: Literal["pid", "state-feedback"] = "pid"


@attrs.define
class Development(tw.ProblemSet):
    """Eight simulations on which to develop a method. Five need the simopt extra."""

    name = "simulations-development"
    problems = (
        *(f"simopt('{name}-1')" for name in ("CNTNEWS", "SAN", "SSCONT", "IRONORECONT", "EXAMPLE")),
        "circuit('vqe')",
        "likelihood('psychometric')",
        "controller('pid')",
    )


@attrs.define
class HeldOut(tw.ProblemSet):
    """Eight other simulations, on which to judge a method once it is finished. Five need the simopt extra."""

    name = "simulations-held-out"
    problems = (
        *(f"simopt('{name}-1')" for name in ("AMBULANCE", "DYNAMNEWS", "FIXEDSAN", "MM1", "PARAMESTI")),
        "circuit('qaoa')",
        "likelihood('synthetic')",
        "controller('state-feedback')",
    )
