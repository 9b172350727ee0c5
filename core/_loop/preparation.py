"""The first stage that a component may ask for, to find a point at which the method can begin."""

from thalweg._contracts.plugin import label
from thalweg._contracts.status import RunEnded, Status, Verdict
from thalweg._contracts.stop import Stop, verdict_of
from thalweg._log.codec import HANDOVER
from thalweg._loop.loop import iterate
from thalweg._loop.plan import Components
from thalweg._loop.run import Run

PREPARATION = "preparation"
"""The note that opens the stage. A handover closes it."""


class _DoneOrLimit(Stop):
    """The stage's own stop, and then the method's, of which only the limits count."""

    name = "preparation"

    def __init__(self, done: Stop, limits: Stop | None) -> None:
        self._done, self._limits = done, limits

    def check(self, run: Run) -> Verdict | None:
        verdict = verdict_of(self._done, run)
        if verdict or self._limits is None:
            return verdict
        run._may_converge = False
        try:
            return verdict_of(self._limits, run)
        finally:
            run._may_converge = True


def prepare(run: Run, components: Components) -> None:
    """Run the first stage, if there is one. This returns only if its work is done."""
    if run._preparation is None:
        return
    direction, step, stop = run._preparation
    run._gateway.by = "run"
    run.note(PREPARATION, direction=label(direction), step=label(step), stop=label(stop))
    try:
        iterate(run, direction, step, _DoneOrLimit(stop, components.stop))
    except RunEnded as ended:
        if ended.verdict.status is not Status.CONVERGED:
            raise
        reason = str(ended)
    run._preparation = None
    for component in (direction, step, stop):
        component.finish(run)
    hand_over(run, components, Verdict(Status.CONVERGED, reason))


def hand_over(run: Run, to: Components, verdict: Verdict) -> None:
    run._gateway.by = "run"
    run.previous_x = run.previous_fun = run._recommended = None
    run.note(HANDOVER, to=label(to.direction), status=verdict.status.value, reason=verdict.message)
