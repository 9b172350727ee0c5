"""Chooses the point that a run returns, and its value."""

import math

from thalweg._contracts.status import Status
from thalweg._loop.memory import CachedPoint
from thalweg._loop.plan import DEFAULT_METHOD, Plan
from thalweg._loop.run import Run

_ENDS_IN_PLACE = (Status.CONVERGED, Status.MAX_ITERATIONS, Status.NOISE_FLOOR)
"""After these the last iterate is the answer. After any other ending of an exact run, the best point seen is."""


def measure_answer(run: Run, status: Status) -> None:
    """Pay for the value at the answer, if the run has ended by itself without one."""
    if status in _ENDS_IN_PLACE and "value" in run.offers:
        run._gateway.by = "run"
        run._measure(_own(run, status))


def answer(run: Run, plan: Plan, status: Status) -> tuple[CachedPoint, float | None]:
    own, best, draws = _own(run, status), run._best, run._draws
    if run._preparation and own.value == math.inf:
        return own, None  # The method could not yet begin at this point.
    # The default method measures the noise itself, and its estimates are better than any made here.
    exact = (
        run._keeps_lowest or draws.noise == 0 or plan.components.method.partition("(")[0] == DEFAULT_METHOD
    )
    named = status in _ENDS_IN_PLACE or own.estimated or own is run._recommended or not run._leader.uses_fun
    if (named and not run._keeps_lowest) or best.value is None:
        spot = own
    elif own.value is None:
        spot = best
    elif exact or not run.iteration:
        spot = own if own.value <= best.value else best
    else:
        spot = best if draws.clearly_below(best.value, own.value) else own
    if exact:
        return spot, spot.value
    # A start that is still the lowest point has been preferred to all that were tried.
    spot.blind &= spot is own and (run.iteration > 0 or spot is not best)
    fun, remark = draws.fair_value(spot)
    if remark:
        run.remark(remark)
    return spot, fun


def _own(run: Run, status: Status) -> CachedPoint:
    """The method's point. A test of convergence vouches for the iterate alone."""
    return run._here if status is Status.CONVERGED else run._recommended or run._here
