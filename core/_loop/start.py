"""Finds the point at which a run begins, and its value."""

import math

import numpy as np

from thalweg._contracts.components import Direction
from thalweg._contracts.status import Status
from thalweg._contracts.types import Array
from thalweg._loop.plan import Components, joined
from thalweg._loop.run import Run
from thalweg._loop.state import RunState

_START_TRIES = 5
"""A NaN at the start may be a passing failure."""


def measure_start(run: Run, state: RunState) -> None:
    """Find the first iterate's value: at the start, or else at one of the direction's other starts."""
    if "value" not in run.offers:
        return
    components = state.plan.components
    if state.plan.past is None:
        _first_round(run, state, components)
    if not state.measuring:
        return
    for _ in range(_START_TRIES):
        value = state.evaluator.measure(state.evaluator.here)
        if value == value:
            break
    if math.isfinite(value):
        return
    state.evaluator.here.value, others = value, 0
    for x in components.direction.other_starts(run) if isinstance(components.direction, Direction) else ():
        others += 1
        if math.isfinite(run.value(x)):
            _begin_at(run, components, x)
            return
    elsewhere = f" Nor is it finite at {others} other points." if others else ""
    run.end(Status.NON_FINITE, f"The objective's value is not finite at the start: it is {value}.{elsewhere}")


def _first_round(run: Run, state: RunState, components: Components) -> None:
    """The start and the direction's own points. After a warm start, x0 too, unless the data cover it.

    A known value is never taken for the start's: being the lowest of the data, it may be a lucky draw.
    """
    known = run.known[0]
    rivals = [run.x0] if len(known) and not (known == run.x0).all(axis=1).any() else []
    own = components.direction.first_round(run) if isinstance(components.direction, Direction) else ()
    points = np.array([run.x, *rivals, *own], dtype=np.float64)
    if len(points) == 1:
        return
    points = points if run.bounds is None else points.clip(*run.bounds)
    values = run.values([run.x, *points[1:]])
    state.known = joined(run.known, (points[np.isfinite(values)], values[np.isfinite(values)]))
    if rivals and math.isfinite(values[1]) and not values[0] <= values[1]:
        _begin_at(run, components, run.x0)


def _begin_at(run: Run, components: Components, x: Array) -> None:
    run.move(x)
    run.note("other_start", x=run.x)
    for component in components:
        component.start(run)
