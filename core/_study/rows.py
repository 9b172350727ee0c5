"""A run's outcome, scored by the true value at the point that it returned."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from thalweg._contracts.status import Status
from thalweg._contracts.types import Array, Json
from thalweg._study.grid import Task

COUNTS = ("nit", "nevals", "nfev", "njev", "nhev", "nsign", "cost")
FAILURES = ("error", "crashed", "timeout")
"""The statuses of a run that gave no result."""
MEASURES = ("evals_to_accuracy", "error", "true_value", "x", *COUNTS)


@attrs.define(kw_only=True, eq=False)
class StudyRow:
    """One run of a study. What a failed run could not give is None or NaN."""

    problem: str
    """The problem's label. `method` and `inject` are labels too."""
    start: int
    """The number of the problem's starting point, from 0."""
    method: str
    inject: str
    seed: int
    """The seed as the study lists it."""
    run_seed: int
    """The seed that the run was given, which follows from the problem, the start and `seed`."""
    n: int
    status: str
    """A Status, or "not_applicable", "crashed" or "timeout"."""
    message: str
    log: str | None
    """The path of the run's log within the study's folder, if it was kept."""
    x: Array | None
    fun: float | None
    true_value: float
    """The value at `x` without any injected imprecision."""
    nit: int | None
    nevals: int | None
    nfev: int | None
    njev: int | None
    nhev: int | None
    nsign: int | None
    cost: float | None
    info: Json | None
    error: float = math.nan
    """(true_value - f*) / (f(x0) - f*). NaN if f* is unknown and the only outcome is one that did not converge."""
    solved: float = 0.0
    """The fraction of the study's accuracies that `error` meets."""
    false_success: bool = False
    """The method claimed convergence, and met none of the accuracies."""
    evals_to_accuracy: float = math.inf
    """For the tightest accuracy."""
    _start_value: float = attrs.field(repr=False)
    _trace: bytes = attrs.field(repr=False)
    _random: bool = attrs.field(default=False, repr=False)
    """Whether the run is known to have drawn on its seed."""
    _least: float = attrs.field(default=math.nan, repr=False)
    _rival_error: float | None = attrs.field(default=None, repr=False)
    """With a stand-in for f*, the error of the best run of any other method. None if f* is known."""

    @property
    def success(self) -> bool:
        return self.status == Status.CONVERGED

    @property
    def applicable(self) -> bool:
        return self.status != "not_applicable"

    @property
    def _outcome(self) -> tuple[object, ...]:
        """Equal for two runs that did the same."""
        return repr(self.fun), repr(self.true_value), self.nevals, self.status, self._trace

    def _reaches(self, accuracy: float) -> bool:
        """Whether it ends within the accuracy of f*, or of its stand-in even if that is its own value."""
        return self.status != Status.INFEASIBLE and bool(self._relative(self.true_value) <= accuracy)

    def _curve(self) -> tuple[Array, Array]:
        """Evaluations, rising, and the error that the iterates never exceed after so many."""
        evaluations, values = np.frombuffer(self._trace).reshape(-1, 2).T
        return evaluations, self._relative(values)

    def _evals_to(self, accuracy: float) -> float:
        """The evaluations after which the iterates stay within the accuracy. inf if they never do."""
        evaluations, errors = self._curve()
        return float(evaluations[errors <= accuracy].min(initial=math.inf))

    def _relative(self, values: Any) -> Any:
        with np.errstate(all="ignore"):
            # A start at the minimum leaves no scale but rounding.
            span = max(self._start_value - self._least, 1e-12 * abs(self._least), 1e-300)
            return np.maximum(np.asarray(values) - self._least, 0.0) / (span if span < math.inf else math.nan)

    def _measure(self, name: str, accuracy: float) -> Any:
        if name == "evals_to_accuracy":
            return self._evals_to(accuracy)
        found = (self.info or {}).get(name[5:]) if name.startswith("info.") else getattr(self, name)
        return math.nan if found is None else found


def row_of(task: Task, outcome: Json, log: str | None) -> StudyRow:
    x = outcome.get("x")
    counts: Json = {name: outcome.get(name) for name in COUNTS}
    return StudyRow(
        problem=task.problem.label,
        start=task.start,
        method=task.method.label,
        inject=task.inject.label,
        seed=task.seed,
        run_seed=task.run_seed,
        n=len(task.problem.starts[0]),
        status=sys.intern(outcome["status"]),
        message=sys.intern(outcome["message"]),
        log=log,
        x=None if x is None else np.array(x),
        fun=outcome.get("fun"),
        true_value=outcome.get("true_value", math.nan),
        **counts,
        info=outcome.get("info") or None,
        start_value=outcome.get("start_value", math.nan),
        trace=np.array(outcome.get("trace", ()), dtype=np.float64).tobytes(),
        random=outcome.get("random", False),
    )


def score(rows: Sequence[StudyRow], minimum: float | None, accuracy: Sequence[float]) -> None:
    """Score one problem's rows. For an unknown minimum, the least true value that any run returned stands in."""
    found = [row for row in rows if math.isfinite(row.true_value) and row.status != Status.INFEASIBLE]
    found.sort(key=lambda row: row.true_value)
    least = minimum if minimum is not None else found[0].true_value if found else math.nan
    # One run that merely stopped, however often it was repeated, has nothing to be scored against.
    alone = minimum is None and len({row._outcome for row in found}) == 1 and not found[0].success
    for row in rows:
        row._least = least
        if not alone and row.status != Status.INFEASIBLE:
            row.error = float(row._relative(row.true_value))
        row.solved = sum(row.error <= each for each in accuracy) / len(accuracy)
        row.false_success = row.success and not row.solved
        row.evals_to_accuracy = math.inf if alone else row._evals_to(accuracy[-1])
    if minimum is None:
        _find_rivals(rows, found)


def _find_rivals(rows: Sequence[StudyRow], best_first: Sequence[StudyRow]) -> None:
    """A run of another label that did exactly what one of this method's did is no second opinion."""
    for method in {row.method for row in rows}:
        own = [row for row in rows if row.method == method]
        outcomes = {row._outcome for row in own}
        rival = next((row for row in best_first if row._outcome not in outcomes), None)
        for row in own:
            row._rival_error = math.inf if rival is None else float(row._relative(rival.true_value))
