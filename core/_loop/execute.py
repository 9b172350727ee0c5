"""One run from its first log line to its last, however it ends."""

import attrs
import numpy as np

from thalweg._contracts.components import Direction, Solver
from thalweg._contracts.errors import LogError
from thalweg._contracts.plugin import label
from thalweg._contracts.status import RunEnded, Status, Verdict
from thalweg._contracts.types import Array, Json
from thalweg._log.codec import FORMAT
from thalweg._log.mirror import negated
from thalweg._loop.answer import answer, measure_answer
from thalweg._loop.gateway import Gateway, OracleRaised, Source
from thalweg._loop.journal import Journal
from thalweg._loop.loop import iterate
from thalweg._loop.plan import Plan
from thalweg._loop.preparation import hand_over, prepare
from thalweg._loop.replay_source import Diverged
from thalweg._loop.result import Result
from thalweg._loop.run import Run
from thalweg._loop.start import measure_start
from thalweg._loop.streams import has_drawn
from thalweg._loop.versions import versions

SUMMARY = ("success", "message", "x", "fun", "nit", "nevals", "nfev", "njev", "nhev", "nsign", "cost", "info")
"""The fields of a result that the log's last line holds, beside its status."""
_STUCK = (Status.NOISE_FLOOR, Status.STEP_FAILED, Status.STALLED)


def execute(plan: Plan, source: Source, journal: Journal) -> Result[Array]:
    run = Run(plan, Gateway(source, journal, plan), journal)
    error: BaseException | None = None
    # Trial points overflow as a matter of course, and every consumer tests for non-finite numbers itself.
    with np.errstate(all="ignore"):
        early = _start_parts(run, plan)
        try:
            _drive(run, plan, early)
        except RunEnded as ended:
            verdict = _honest(run, ended.verdict)
        except Diverged:
            raise  # This run never happened: whoever plays the log back decides what follows.
        except KeyboardInterrupt:
            verdict = Verdict(Status.INTERRUPTED, "Interrupted from the keyboard.")
        except BaseException as raised:
            error = raised.error if isinstance(raised, OracleRaised) else raised
            verdict = Verdict(Status.ERROR, f"{type(error).__name__}: {error}")
            if isinstance(raised, Exception) and run._gateway.by != "run":
                error.add_note(f"Thalweg was running the plugin {run._gateway.by!r}.")
        run._gateway.close()
        run._noting = False
        try:
            for part in (*(run._preparation or ()), *plan.components) if error is None else ():
                part.finish(run)
        except Exception as raised:
            error, verdict = raised, Verdict(Status.ERROR, f"{type(raised).__name__}: {raised}")
    result = _result(run, plan, verdict)
    try:
        if journal.active:
            journal.record("run_finished", summary(result))
    except LogError:
        if error is None:
            raise
    if error is not None:
        raise error
    return in_users_sign(result) if plan.maximize else result


def in_users_sign(result: Result[Array]) -> Result[Array]:
    history = tuple(each._replace(fun=negated(each.fun)) for each in result.history)
    return attrs.evolve(result, fun=negated(result.fun), history=history, maximize=True)


def _start_parts(run: Run, plan: Plan) -> Verdict | None:
    """Whatever a component refuses here is refused before the log has a line. If it ends the run, that is logged."""
    early = None
    try:
        for part in plan.components:
            run._gateway.by = label(part)
            part.start(run)
    except RunEnded as ended:
        early = ended.verdict
    run._gateway.by = "run"
    run._gateway.open(plan.max_evals)
    run._noting = run._journal.active
    return early


def _drive(run: Run, plan: Plan, early: Verdict | None) -> None:
    if run._journal.active:
        opening = {"format": FORMAT, "versions": versions(), "config": plan.config()}
        run._journal.record("run_started", {**opening, "seed": plan.seed, "x0": plan.x0})
    try:
        if early:
            run.end(*early)
        measure_start(run, plan)
    finally:
        run._remember(0.0)
    parts = plan.components
    prepare(run, parts)
    if isinstance(parts.direction, Solver):
        run._gateway.by = label(parts.direction)
        parts.direction.solve(run)
        run.end(Status.STALLED, f"{label(parts.direction)} returned without saying why.")
    for stage in parts.stages():
        assert isinstance(stage.direction, Direction)
        assert stage.step is not None
        assert stage.stop is not None
        run._leader, run._measuring = stage.direction, "value" in run.offers and stage.use_fun
        if run._measuring:
            run._measure(run._here)  # An earlier stage may have done without.
        try:
            iterate(run, stage.direction, stage.step, stage.stop)
        except RunEnded as ended:
            if stage.then is None or ended.verdict.status not in _STUCK:
                measure_answer(run, ended.verdict.status)
                raise
            hand_over(run, stage.then, ended.verdict)


def _honest(run: Run, verdict: Verdict) -> Verdict:
    """Withdraw a claim of convergence that rests on answers which could show nothing."""
    if verdict.status is not Status.CONVERGED and verdict.status not in _STUCK:
        return verdict
    if run.bounds is not None and np.array_equal(*run.bounds):
        return Verdict(
            Status.CONVERGED, "Every variable is fixed: each (lower, upper) pair of bounds is equal."
        )
    if not (run._informed or run.offers & {"gradient", "data"}) and run.nevals > 1:
        if run._failures:
            return Verdict(Status.NON_FINITE, "The oracle's answers were not finite (NaN or inf).")
        return Verdict(Status.FLAT, "The oracle told no two points apart: the objective looks constant here.")
    if verdict.status is Status.CONVERGED and run._here.unresolved:
        return Verdict(
            Status.NOISE_FLOOR, "The values are rounded too coarsely to resolve the gradient here."
        )
    return verdict


def _result(run: Run, plan: Plan, verdict: Verdict) -> Result[Array]:
    (spot, fun), gateway = answer(run, plan, verdict.status), run._gateway
    reason = verdict.message.removesuffix(".") + "." if run._remarks else verdict.message
    return Result(
        x=spot.x.copy(),
        fun=fun,
        status=verdict.status,
        message=" ".join([reason, *run._remarks]),
        method=plan.components.method,
        nit=run.nit,
        nevals=gateway.calls,
        nfev=gateway.counts["value"],
        njev=gateway.counts["gradient"],
        nhev=gateway.counts["hessian"],
        nsign=gateway.counts["compare"] + gateway.counts["partial_sign"],
        cost=gateway.cost,
        seed=plan.seed,
        history=(*plan.past.history, *run._history[1:]) if plan.past else tuple(run._history),
        info=run._info,
        params=plan.params(spot.x),
        random=plan.seeded or any(map(has_drawn, run._streams.values())),
    )


def summary(result: Result[Array]) -> Json:
    """The fields of `run_finished`."""
    return {"status": result.status.value, **{name: getattr(result, name) for name in SUMMARY}}
