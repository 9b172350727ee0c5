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
from thalweg._loop.state import RunState
from thalweg._loop.streams import has_drawn
from thalweg._loop.versions import versions

SUMMARY = ("success", "message", "x", "fun", "nit", "nevals", "nfev", "njev", "nhev", "nsign", "cost", "info")
"""The fields of a result that the log's last line holds, beside its status."""
_STUCK = (Status.NOISE_FLOOR, Status.STEP_FAILED, Status.STALLED)


def execute(plan: Plan, source: Source, journal: Journal) -> Result[Array]:
    state = RunState(plan, Gateway(source, journal, plan), journal)
    run = Run(state)
    error: BaseException | None = None
    # Trial points overflow as a matter of course, and every consumer tests for non-finite numbers itself.
    with np.errstate(all="ignore"):
        early = _start_components(run, state)
        try:
            _drive(run, state, early)
        except RunEnded as ended:
            verdict = _honest(run, state, ended.verdict)
        except Diverged:
            raise  # This run never happened: whoever plays the log back decides what follows.
        except KeyboardInterrupt:
            verdict = Verdict(Status.INTERRUPTED, "Interrupted from the keyboard.")
        except BaseException as raised:
            error = raised.error if isinstance(raised, OracleRaised) else raised
            verdict = Verdict(Status.ERROR, f"{type(error).__name__}: {error}")
            if isinstance(raised, Exception) and state.gateway.by != "run":
                error.add_note(f"Thalweg was running the plugin {state.gateway.by!r}.")
        state.gateway.close()
        state.noting = False
        try:
            for component in (*(state.preparation or ()), *plan.components) if error is None else ():
                component.finish(run)
        except Exception as raised:
            error, verdict = raised, Verdict(Status.ERROR, f"{type(raised).__name__}: {raised}")
    result = _result(state, verdict)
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


def _start_components(run: Run, state: RunState) -> Verdict | None:
    """Whatever a component refuses here is refused before the log has a line. If it ends the run, that is logged."""
    plan, early = state.plan, None
    try:
        for component in plan.components:
            state.gateway.by = label(component)
            component.start(run)
    except RunEnded as ended:
        early = ended.verdict
    state.gateway.by = "run"
    state.gateway.open(plan.max_evals)
    state.noting = state.journal.active
    return early


def _drive(run: Run, state: RunState, early: Verdict | None) -> None:
    plan = state.plan
    if state.journal.active:
        opening = {"format": FORMAT, "versions": versions(), "config": plan.config()}
        state.journal.record("run_started", {**opening, "seed": plan.seed, "x0": plan.x0})
    try:
        if early:
            run.end(*early)
        measure_start(run, state)
    finally:
        state.remember(0.0)
    components = plan.components
    prepare(run, state, components)
    if isinstance(components.direction, Solver):
        state.gateway.by = label(components.direction)
        components.direction.solve(run)
        run.end(Status.STALLED, f"{label(components.direction)} returned without saying why.")
    for stage in components.stages():
        assert isinstance(stage.direction, Direction)
        assert stage.step is not None
        assert stage.stop is not None
        state.enter(stage)
        if state.measuring:
            state.evaluator.measure(state.evaluator.here)  # An earlier stage may have done without.
        try:
            iterate(run, state, stage.direction, stage.step, stage.stop)
        except RunEnded as ended:
            if stage.then is None or ended.verdict.status not in _STUCK:
                measure_answer(state, ended.verdict.status)
                raise
            hand_over(run, state, stage.then, ended.verdict)


def _honest(run: Run, state: RunState, verdict: Verdict) -> Verdict:
    """Withdraw a claim of convergence that rests on answers which could show nothing."""
    if verdict.status is not Status.CONVERGED and verdict.status not in _STUCK:
        return verdict
    if run.bounds is not None and np.array_equal(*run.bounds):
        return Verdict(
            Status.CONVERGED, "Every variable is fixed: each (lower, upper) pair of bounds is equal."
        )
    if not (state.evaluator.informed or run.offers & {"gradient", "data"}) and run.nevals > 1:
        if state.evaluator.failures:
            return Verdict(Status.NON_FINITE, "The oracle's values were not finite (NaN or inf).")
        return Verdict(Status.FLAT, "The oracle told no two points apart: the objective looks constant here.")
    if verdict.status is Status.CONVERGED and state.evaluator.here.unresolved:
        return Verdict(
            Status.NOISE_FLOOR, "The values are rounded too coarsely to resolve the gradient here."
        )
    return verdict


def _result(state: RunState, verdict: Verdict) -> Result[Array]:
    (cached, fun), plan, gateway = answer(state, verdict.status), state.plan, state.gateway
    reason = verdict.message.removesuffix(".") + "." if state.remarks else verdict.message
    return Result(
        x=cached.x.copy(),
        fun=fun,
        status=verdict.status,
        message=" ".join([reason, *state.remarks]),
        method=plan.components.method,
        nit=gateway.iteration,
        nevals=gateway.calls,
        nfev=gateway.counts["value"],
        njev=gateway.counts["gradient"],
        nhev=gateway.counts["hessian"],
        nsign=gateway.counts["compare"] + gateway.counts["partial_sign"],
        cost=gateway.cost,
        seed=plan.seed,
        history=(*plan.past.history, *state.history[1:]) if plan.past else tuple(state.history),
        info=state.info,
        params=plan.params(cached.x),
        random=plan.seeded or any(map(has_drawn, state.streams.values())),
    )


def summary(result: Result[Array]) -> Json:
    """The fields of `run_finished`."""
    return {"status": result.status.value, **{name: getattr(result, name) for name in SUMMARY}}
