"""The adaptive support method as a direction, a step and a stop."""

import math
from typing import Literal

import attrs

import thalweg as tw
from thalweg.plugins._options import non_negative, state
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.postconditions.reading import CursorReader, Reading
from thalweg.plugins.papers.l1.certificate import multipliers, value_and_gap
from thalweg.plugins.papers.l1.checks import OPTIMAL, Certificate, MonotoneProgress, reread_gap
from thalweg.plugins.papers.l1.feasible import Artificial, Feasibility, FeasibilityStep, Feasible, violation
from thalweg.plugins.papers.l1.rows import Data, design, scale
from thalweg.plugins.papers.l1.search import SupportSearch

_KEYS = {"b", "weights", "G", "lower", "upper", "x_lower", "x_upper"}


def _is_problem(data: Data, n: int) -> bool:
    return data.keys() >= _KEYS and ("A" in data or "A_data" in data) and design(data).shape[1] == n


def _point(data: Data, search: SupportSearch) -> tw.Array:
    x = (search.origin + search.plan.x) * search.problem.column
    return x.clip(data["x_lower"], data["x_upper"])


@attrs.define
class SupportDirection(tw.Direction, tw.Auditable):
    """The direction of the adaptive support method, for an `L1Problem`.

    Every range row of the support heads for the bound that its multiplier points at, and the residuals in
    the support stay 0. Where that bound is infinite or the support is not adequate, one row is released
    along the steepest edge. With `reduce`, tall data is cut down to the rows that can still change sign.
    From an infeasible start, a first stage finds a feasible point.
    """

    name = "support"
    needs = ("data",)
    provides = ("support",)
    default_step = "ratio-test"
    default_stop = "gap"

    reduce: bool = True
    _search: SupportSearch | None = state()

    def start(self, run: tw.Run) -> None:
        data = run.data
        if data is None or not _is_problem(data, run.n):
            raise tw.NotApplicableError(f"'support' needs the data of an L1Problem in {run.n} variables.")
        if run.bounds is not None:
            raise tw.NotApplicableError("'support' takes its bounds from the L1Problem. Give them there.")
        if data["weights"].min() < 0:
            raise tw.ConfigError("A weight is negative, after the injections if there are any.")
        problem, rng, search = scale(data), run.rng(), run.shared(SupportSearch)

        def arrive(x: tw.Array) -> float:
            search.begin(problem, x / problem.column, rng, reduce=self.reduce)
            self._search = search
            run.report(rank=search.rank)
            return search.value

        run.move(run.x.clip(data["x_lower"], data["x_upper"]))
        x = run.x / problem.column
        miss = violation(problem, x)
        artificial = None if miss is None else Artificial(run, data, problem, x, miss)
        if artificial is None or (artificial.settled and artificial.feasible()):
            run.estimate(run.x, arrive(run.x))
        else:
            run.estimate(run.x, math.inf)
            run.prepare(Feasibility(artificial), FeasibilityStep(artificial, arrive), Feasible(artificial))

    def propose(self, run: tw.Run) -> tw.Array:
        search = run.shared(SupportSearch)
        if search.move is not None:
            raise tw.NotApplicableError("The direction 'support' works with the step 'ratio-test' only.")
        if search.optimal:
            run.end(tw.Status.CONVERGED, OPTIMAL)
        if search.exhausted:
            run.end(tw.Status.STALLED, "Rounding errors keep the support from settling. The gap still holds.")
        search.move = search.propose()
        return search.move.direction * search.problem.column

    def restart(self, run: tw.Run) -> None:
        run.end(tw.Status.STEP_FAILED, "The support is singular to working precision.")

    def finish(self, run: tw.Run) -> None:
        if self._search is None or run.data is None or run.fun == math.inf:
            return
        dual = multipliers(self._search)
        value, gap = value_and_gap(run.data, run.x, dual)
        run.estimate(run.x, value)
        run.report(gap=gap, dual=dual)

    def checks(self) -> list[tw.Check]:
        return [MonotoneProgress(), Certificate()]

    def held_in_log(self, audit: tw.Audit) -> Reading:
        """Whether the run ended on an optimal support: a claim that the certificate tests."""
        optimal = audit.finished is not None and audit.finished.message == OPTIMAL
        return optimal, f"the run {'claims' if optimal else 'does not claim'} an optimal support"


@attrs.define
class RatioTest(tw.Step, tw.Auditable):
    """Go as far as the support direction allows, then let the row that blocks enter the support.

    The paper's step ends at the first residual that vanishes. With `long`, it passes such kinks for as long
    as f falls.
    """

    name = "ratio-test"
    needs = ("support",)

    long: bool = True

    def choose(self, line: tw.Line) -> float:
        run = line.run
        search = run.shared(SupportSearch)
        move, search.move = search.move, None
        assert move is not None
        assert run.data is not None
        value, before = search.value, search.plan.x
        beta = search.plan.gap(value) if run.logging else math.nan
        theta, entered, left = search.take(move, long=self.long)
        if run.logging:
            changed = {"enter": search.name(entered), "leave": search.name(left)}
            run.note("support", fun=value, beta=beta, theta=theta, move=move.kind, **changed)
        if search.plan.x is before:
            return 0.0
        # A refresh may correct x by a rounding error, even in a step of 0.
        t = line.through(theta or math.ulp(1.0), _point(run.data, search))
        run.estimate(line.point(t), search.value)
        return t


@attrs.define
class Gap(tw.Stop, CursorReader):
    """Stop when the support method's bound on f - f* is at most `tol`, and at most `tol` times f."""

    name = "gap"
    needs = ("support",)

    tol: float = non_negative(1e-8)

    def check(self, run: tw.Run) -> str | None:
        if run.fun == math.inf:  # x is not yet feasible.
            return None
        search = run.shared(SupportSearch)
        allowed, beta = self.tol * min(search.value, 1.0), search.plan.beta
        # While the support is not adequate, the bound is a fraction of f: only a loose tolerance can hold.
        gap = beta if beta < math.inf or self.tol < 1e-4 * search.value else search.plan.gap(search.value)
        if min(gap, search.value) > allowed:
            return None
        reason = OPTIMAL if search.optimal else f"The gap is at most {allowed:.3g}."
        if search.rank < run.n:
            reason += f" A has rank {search.rank} of {run.n}, so other minimizers may exist."
        return reason

    def reread(self, cursor: LogCursor) -> Reading:
        return reread_gap(cursor, self.tol)


@attrs.define
class Support(tw.Method):
    """The adaptive support method for constrained sums of absolute values, as `minimize_l1` runs it.

    The paper's method is `support(step='short', reduce=False)`.
    """

    name = "support"

    step_: Literal["long", "short"] = attrs.field(default="long", alias="step")
    reduce: bool = True

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        return tw.Recipe(SupportDirection(self.reduce), RatioTest(long=self.step_ == "long"))
