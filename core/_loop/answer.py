"""Chooses the point that a run returns, and its value."""

import math

from thalweg._contracts.status import Status
from thalweg._loop.memory import CachedPoint
from thalweg._loop.plan import DEFAULT_METHOD
from thalweg._loop.state import RunState

_ENDS_IN_PLACE = (Status.CONVERGED, Status.MAX_ITERATIONS, Status.NOISE_FLOOR)
"""After these the last iterate is the answer. After any other ending of an exact run, the best point seen is."""


def measure_answer(state: RunState, status: Status) -> None:
    """Pay for the value at the answer, if the run has ended by itself without one."""
    if status in _ENDS_IN_PLACE and "value" in state.plan.offers:
        state.gateway.by = "run"
        state.evaluator.measure(_own(state, status))


def answer(state: RunState, status: Status) -> tuple[CachedPoint, float | None]:
    own, best, draws = _own(state, status), state.evaluator.best, state.evaluator.draws
    if state.preparation and own.value == math.inf:
        return own, None  # The method could not yet begin at this point.
    # The default method measures the noise itself, and its estimates are better than any made here.
    exact = (
        state.keeps_lowest
        or draws.noise == 0
        or state.plan.components.method.partition("(")[0] == DEFAULT_METHOD
    )
    named = status in _ENDS_IN_PLACE or own.estimated or own is state.recommended or not state.leader.uses_fun
    if (named and not state.keeps_lowest) or best.value is None:
        cached = own
    elif own.value is None:
        cached = best
    elif exact or not state.iteration:
        cached = own if own.value <= best.value else best
    else:
        cached = best if draws.clearly_below(best.value, own.value) else own
    if exact:
        return cached, cached.value
    # A start that is still the lowest point has been preferred to all that were tried.
    cached.blind &= cached is own and (state.iteration > 0 or cached is not best)
    fun, remark = draws.fair_value(cached)
    if remark:
        state.remarks.append(remark)
    return cached, fun


def _own(state: RunState, status: Status) -> CachedPoint:
    """The method's point. A test of convergence vouches for the iterate alone."""
    return state.evaluator.here if status is Status.CONVERGED else state.recommended or state.evaluator.here
