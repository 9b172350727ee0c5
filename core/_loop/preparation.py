"""The first stage that a component may ask for, to find a point at which the method can begin."""

from thalweg._contracts.plugin import label
from thalweg._contracts.status import RunEnded, Status, Verdict
from thalweg._contracts.stop import Stop
from thalweg._log.codec import HANDOVER
from thalweg._loop.loop import iterate
from thalweg._loop.plan import Components
from thalweg._loop.run import Run
from thalweg._loop.state import RunState

PREPARATION = "preparation"
"""The note that opens the stage. A handover closes it."""


class _DoneOrLimit(Stop):
    """The stage's own stop, and then the method's, of which only the limits count."""

    name = "preparation"

    def __init__(self, state: RunState, done: Stop, limits: Stop | None) -> None:
        self._state, self._done, self._limits = state, done, limits

    def check(self, run: Run) -> Verdict | None:
        state = self._state
        verdict = state.verdict_of(self._done, run)
        if verdict or self._limits is None:
            return verdict
        state.may_converge = False
        try:
            return state.verdict_of(self._limits, run)
        finally:
            state.may_converge = True


def prepare(run: Run, state: RunState, components: Components) -> None:
    """Run the first stage, if there is one. This returns only if its work is done."""
    if state.preparation is None:
        return
    direction, step, stop = state.preparation
    state.gateway.by = "run"
    run.note(PREPARATION, direction=label(direction), step=label(step), stop=label(stop))
    try:
        iterate(run, state, direction, step, _DoneOrLimit(state, stop, components.stop))
    except RunEnded as ended:
        if ended.verdict.status is not Status.CONVERGED:
            raise
        reason = str(ended)
    state.preparation = None
    for component in (direction, step, stop):
        component.finish(run)
    hand_over(run, state, components, Verdict(Status.CONVERGED, reason))


def hand_over(run: Run, state: RunState, to: Components, verdict: Verdict) -> None:
    state.gateway.by = "run"
    state.forget_step()
    state.recommended = None
    run.note(HANDOVER, to=label(to.direction), status=verdict.status.value, reason=verdict.message)
