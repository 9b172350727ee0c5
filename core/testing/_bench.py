"""Finds a problem and partners with which a plugin can run, and runs it there."""

import functools
from collections.abc import Callable, Collection, Iterator
from typing import Any

import attrs
import numpy as np

from thalweg._api.l1_problem import L1Problem
from thalweg._api.launch import default_starts, launch, make_plan
from thalweg._api.subject import Subject, as_subject
from thalweg._contracts.errors import NotApplicableError
from thalweg._contracts.oracle import Oracle, Problem
from thalweg._contracts.plugin import Plugin
from thalweg._contracts.types import KINDS, Array
from thalweg._log.sinks import MemoryLog
from thalweg._loop.objective import Objective
from thalweg._loop.plan import Plan
from thalweg._loop.result import Result
from thalweg._registry.catalog import catalog
from thalweg.testing._watch import class_state

BUDGET = 120
Setup = dict[str, Any]
Calls = dict[str, Callable[..., Any]]


@attrs.define
class Quadratic(Problem):
    """Coupled and convex, with curvatures under 2 so that a plain step of 1 converges too."""

    name = "quadratic"
    minimum = 0.0
    n: int = 3

    @property
    def starts(self) -> list[list[float]]:
        return [[3.1, -1.7, 2.3][: self.n]]

    @property
    def minimizers(self) -> list[list[float]]:
        return [[0.7, 0.4, -0.6][: self.n]]

    def value(self, x: Array) -> float:
        return float((x - self.minimizers[0]) @ self.gradient(x)) / 2

    def gradient(self, x: Array) -> Array:
        return np.asarray(self.hessian(x) @ (x - self.minimizers[0]))

    def hessian(self, x: Array) -> Array:
        return np.array([[0.8, 0.2, 0.1], [0.2, 0.5, -0.1], [0.1, -0.1, 1.2]])[: self.n, : self.n]


def _problems(given: Any) -> Iterator[tuple[Subject, float | None]]:
    """The problems to try, each with its least value."""
    if given is None:
        yield as_subject(Quadratic()), 0.0
        yield as_subject(Quadratic(1)), 0.0
        # Each variable is the median of three numbers, which leaves their range as its residual.
        yield as_subject(L1Problem(np.tile(np.eye(3), (3, 1)), [4, -7, 2, 5, -6, 3, 7, -4, 6])), 10.0
    for each in catalog().named("problem") if given is None else [given]:
        try:
            subject = as_subject(each)
        except Exception:  # Another plugin's fault is no finding about this one.
            if given is not None:
                raise
        else:
            yield subject, subject.problem.minimum


def _setups(kind: str, plugin: Plugin) -> list[Setup]:
    """The plugin among partners, the usual ones first. The last ask as little of the oracle as any can."""
    if kind == "method":
        return [{"method": plugin}]
    if kind == "direction":
        return [{"direction": plugin}, {"direction": plugin, "step": "fixed", "stop": "iterations(20)"}]
    if kind == "injection":
        return [{"inject": plugin, "method": method} for method in ("support", "bfgs", "rprop")]
    shared = set(plugin.needs) - {*KINDS, "data"}
    directions = catalog().named("direction").items()
    providers = [name for name, entry in directions if shared <= set(getattr(entry.cls, "provides", ()))]
    partners = providers if shared and providers else ["steepest-descent", "rprop"]
    return [{kind: plugin, "direction": name} for name in partners]


@attrs.define
class Bench:
    kind: str
    plugin: Plugin
    subject: Subject
    minimum: float | None
    setup: Setup
    pristine: dict[str, str]
    """What the plugin's class held before its first run."""
    asked: int = 0
    """How often the latest run called the objective."""

    @property
    def setups(self) -> list[Setup]:
        return _setups(self.kind, self.plugin)

    @property
    def measurable(self) -> bool:
        """Whether the problem has a true value. An L1 problem has one, though it offers none to a run."""
        return type(self.subject.oracle).value is not Oracle.value

    @property
    def start(self) -> Array:
        return np.array(default_starts(self.subject)[0], dtype=np.float64)

    def calls(self, kinds: Collection[str] | None = None) -> Calls:
        """The objective's functions for those of the queries that it has or whose signs it can give."""
        oracle = self.subject.oracle
        calls: Calls = {kind: getattr(oracle, kind) for kind in self.subject.objective.offers}
        if kinds is None:
            return calls
        if "value" in calls:
            calls.setdefault("compare", lambda x, y: np.sign(oracle.value(x) - oracle.value(y)))
        if "gradient" in calls:
            calls.setdefault("partial_sign", lambda x, i: np.sign(oracle.gradient(x)[i]))
        return {kind: call for kind, call in calls.items() if kind in kinds}

    def plan(self, subject: Subject | None = None, **changes: Any) -> Plan:
        options = {"x0": self.start, "seed": 1, "max_evals": BUDGET, **self.setup, **changes}
        return make_plan(subject or self.subject, **options)

    def run(
        self, calls: Calls | None = None, log: MemoryLog | None = None, resume: bool = False, **changes: Any
    ) -> Result[Array]:
        self.asked = 0
        counted: Calls = {
            kind: functools.partial(self._ask, call) for kind, call in (calls or self.calls()).items()
        }
        subject = self.subject._replace(objective=Objective(counted))
        return launch(subject, self.plan(subject, **changes), log, None, resume=resume)

    def refusal(self, calls: Calls | None = None) -> NotApplicableError | None:
        """Run, and return the error if the run is turned away before anything is paid for."""
        try:
            self.run(calls)
        except NotApplicableError as error:
            if self.asked:
                raise
            return error
        return None

    def _ask(self, call: Callable[..., Any], *question: Any) -> Any:
        self.asked += 1
        with np.errstate(all="ignore"):
            return call(*question)


def find_bench(kind: str, plugin: Plugin, problem: Any) -> Bench:
    """The first problem and partners that the plugin accepts. If none, it raises a refusal."""
    refusals, pristine = [], class_state([type(plugin)])
    # A direction has to work with its own defaults.
    setups = _setups(kind, plugin)[: 1 if kind == "direction" else None]
    for subject, minimum in _problems(problem):
        for setup in setups if len(default_starts(subject)) else ():
            bench = Bench(kind, plugin, subject, minimum, setup, pristine)
            if not (refusal := bench.refusal()):
                return bench
            refusals.append(refusal)
    if not refusals:
        raise NotApplicableError("The problem has no start. Give it `starts`.")
    raise refusals[len(setups) - 1]
