"""The first stage: the support method finds a feasible point, on a problem with one more variable.

It minimizes |s| subject to lower ≤ Gx + s·miss ≤ upper, where `miss` makes the start feasible. The run sees x
alone, and f counts as infinite until x is feasible.
"""

import math
from collections.abc import Callable

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.papers.l1.certificate import multipliers
from thalweg.plugins.papers.l1.rows import Data, Scaled, dense, scale
from thalweg.plugins.papers.l1.search import SupportSearch

_ROUNDING = 1e-15
"""A start that misses its limits by this fraction of its size is feasible: Gx is no more exact than that."""
_SLACK = 1e-11
"""The same after many pivots, whose errors add up."""


def violation(problem: Scaled, x: tw.Array) -> tw.Array | None:
    """What each constraint's activity lacks at this scaled point. None if that is only rounding."""
    rows, n = problem.rows, x.size
    activity = dense(rows.matrix[n : rows.ranges]) @ x
    miss = activity.clip(rows.lower[n:], rows.upper[n:]) - activity
    return miss if np.abs(miss).max(initial=0.0) > _ROUNDING * np.abs(x).sum() else None


class Artificial:
    """The search in (x, s), which the stage's three components share."""

    def __init__(self, run: tw.Run, data: Data, problem: Scaled, x: tw.Array, miss: tw.Array) -> None:
        rows, n = problem.rows, x.size
        self.n, self.worst, self._problem = n, float(np.abs(miss).max()), problem
        widened = scale(
            {
                "A": np.eye(1, n + 1, n),
                "b": np.zeros(1),
                "weights": np.ones(1),
                "G": np.column_stack([dense(rows.matrix[n : rows.ranges]), miss / self.worst]),
                "lower": rows.lower[n:],
                "upper": rows.upper[n:],
                "x_lower": np.append(rows.lower[:n], 0),
                "x_upper": np.append(rows.upper[:n], np.inf),
            }
        )
        self.search = SupportSearch()
        start = np.append(x, self.worst) / widened.column
        self.search.begin(widened, start, run.rng(Feasibility.name), reduce=False)
        self.column = widened.column[:n] * problem.column
        """The caller's x is `column` times the search's."""
        self._box = data["x_lower"], data["x_upper"]
        self.failure = ""

    @property
    def settled(self) -> bool:
        """Whether no further pivot can lower s."""
        search = self.search
        return search.optimal or search.value == 0 or search.exhausted or bool(self.failure)

    def point(self) -> tw.Array:
        x = (self.search.origin + self.search.plan.x)[: self.n] * self.column
        return x.clip(*self._box)

    def feasible(self) -> bool:
        size = np.abs(self.point() / self._problem.column).sum()
        return bool(self.search.value <= _SLACK * (size + 1e-3 * self.worst))

    def conflict(self) -> dict[str, list[int]]:
        """By Farkas's lemma, the rows that hold s up contradict each other."""
        dual = multipliers(self.search)
        weights = {"constraints": np.abs(dual["constraints"]), "bounds": np.abs(dual["bounds"][: self.n])}
        least = _SLACK * max(each.max() for each in weights.values())
        return {kind: np.flatnonzero(each > least).tolist() for kind, each in weights.items()}

    def name(self, row: int | None) -> str | None:
        name: str | None = self.search.name(row)
        return "artificial" if name in (f"bound {self.n}", "residual 0") else name


@attrs.define
class Feasibility(tw.Direction, tw.Auditable):
    """The support direction for s, of which the run sees the part in x."""

    name = "feasibility"
    _artificial: Artificial

    def propose(self, run: tw.Run) -> tw.Array:
        artificial = self._artificial
        move = artificial.search.move = artificial.search.propose()
        return move.direction[: artificial.n] * artificial.column

    def restart(self, run: tw.Run) -> None:
        run.end(tw.Status.STEP_FAILED, "The support is singular to working precision.")


@attrs.define
class FeasibilityStep(tw.Step, tw.Auditable):
    """The ratio test for s. `arrive` is told of the feasible point, and returns f there."""

    name = "feasibility-step"
    _artificial: Artificial
    _arrive: Callable[[tw.Array], float]

    def choose(self, line: tw.Line) -> float:
        run, artificial = line.run, self._artificial
        search = artificial.search
        move, left, before = search.move, search.value / artificial.worst, search.plan.x
        assert move is not None
        try:
            theta, entered, gone = search.take(move, long=True)
        except tw.StepFailed as failure:
            # The point that it has reached may be feasible all the same.
            artificial.failure, search.value = str(failure), search.plan.value()
            theta, entered, gone = 0.0, None, None
        if run.logging:
            changed = {"enter": artificial.name(entered), "leave": artificial.name(gone)}
            run.note("feasibility", violation=left, theta=theta, move=move.kind, **changed)
        t = 0.0 if search.plan.x is before else line.through(theta or math.ulp(1.0), artificial.point())
        x = line.point(t)
        run.estimate(x, self._arrive(x) if artificial.settled and artificial.feasible() else math.inf)
        return t


@attrs.define
class Feasible(tw.Stop):
    """Holds once x is feasible, and ends the run if no point is."""

    name = "feasible"
    _artificial: Artificial
    _refuted: bool = False

    def check(self, run: tw.Run) -> str | tw.Verdict | None:
        artificial = self._artificial
        if run.fun != math.inf:
            return "x is feasible."
        if not artificial.settled:
            return None
        if artificial.failure or not artificial.search.optimal:
            why = artificial.failure or "rounding errors keep the support from settling"
            return tw.Verdict(tw.Status.STEP_FAILED, f"No feasible point is known: {why}.")
        conflict, self._refuted = artificial.conflict(), True
        run.report(conflict=conflict)
        bounds = f" and the bounds of variables {conflict['bounds']}" if conflict["bounds"] else ""
        rows = conflict["constraints"]
        return tw.Verdict(tw.Status.INFEASIBLE, f"Infeasible: no point meets constraint rows {rows}{bounds}.")

    def finish(self, run: tw.Run) -> None:
        if run.fun == math.inf and not self._refuted:
            run.remark("x is not yet feasible, so it has no value and no gap.")
