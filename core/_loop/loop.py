"""The event loop: stop? direction, step length, move."""

import math
from typing import NoReturn

import numpy as np

from thalweg._contracts.components import Direction, Step
from thalweg._contracts.errors import PluginError, StepFailed
from thalweg._contracts.plugin import label
from thalweg._contracts.status import Status
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array
from thalweg._loop.line import Line, Ray
from thalweg._loop.memory import DOUBLE, CachedPoint, all_finite
from thalweg._loop.run import Run
from thalweg._loop.state import RunState

_NUMBERS = (float, int)
_MOST_HALVINGS = 60
"""More than a double has binary digits, so that the step ends below the rounding of a point of its size."""
_MOST_STANDSTILLS = 25
"""Steps that leave x as it was, beyond two for each variable, after which a method is taken to be stuck."""


def iterate(run: Run, state: RunState, direction: Direction, step: Step, stop: Stop) -> NoReturn:
    """Go round until something ends the run."""
    gateway, evaluator, names = state.gateway, state.evaluator, (label(direction), label(step))
    failed = False
    standstills = idle = 0
    most_standstills, most_idle = _MOST_STANDSTILLS + 2 * run.n, 1000 + 100 * run.n
    while True:
        calls, failures, here = gateway.calls, evaluator.failures, evaluator.here
        if verdict := state.verdict_of(stop, run):
            # Forward differences vanish beside the minimum, not on it, so their word is not enough.
            if verdict.status is Status.CONVERGED and here.gradient is not None and evaluator.sharpen():
                continue
            run.end(*verdict)
        state.end_if_far_away()
        ray = None
        try:
            gateway.by = names[0]
            ray = Ray(evaluator, _propose(run, direction))
            line = Line(run, ray, direction.scaled)
            gateway.by = names[1]
            asked = _choose(line, step)
            gateway.by = "run"
            t, cached = _back_off(run, state, ray, asked)
        except StepFailed as failure:
            non_finite = evaluator.failures > failures
            _recover(run, state, direction, ray, str(failure), give_up=failed, non_finite=non_finite)
            failed = True
            continue
        state.advance(cached, t)
        if t != asked:
            state.forget_step()  # A step cut short by NaN says nothing of convergence.
        if evaluator.here is not here:
            failed, standstills = False, 0
        elif t:
            standstills += 1
        # The budget cannot end a loop that asks nothing. A method that works on the data never asks.
        idle = idle + 1 if gateway.calls == calls and run.data is None else 0
        if standstills > most_standstills or idle > most_idle:
            run.end(Status.STALLED, "The method has stopped moving, and its stopping test does not hold.")


def _propose(run: Run, direction: Direction) -> Array:
    proposal = direction.propose(run)
    try:
        vector = np.asarray(proposal, DOUBLE)
    except (TypeError, ValueError):
        vector = np.empty(0)
    if vector.shape != run.x.shape:
        found = f"shape {proposal.shape}" if isinstance(proposal, np.ndarray) else f"{proposal!r:.60}"
        raise PluginError(f"The direction {label(direction)!r} must return shape ({run.n},), not {found}.")
    if not all_finite(vector):
        raise StepFailed("the direction is not finite")
    if run.bounds is None:
        return vector
    lower, upper = run.bounds
    blocked = ((run.x <= lower) & (vector < 0)) | ((run.x >= upper) & (vector > 0))
    return np.where(blocked if run.binding is None else blocked | run.binding, 0.0, vector)


def _choose(line: Line, step: Step) -> float:
    t = step.choose(line)
    if not isinstance(t, _NUMBERS) and getattr(t, "shape", None) != ():
        raise PluginError(f"The step {label(step)!r} must return one number, not {t!r:.60}.")
    if not math.isfinite(t):
        raise StepFailed(f"the step length is {t}")
    return float(t)


def _back_off(run: Run, state: RunState, ray: Ray, t: float) -> tuple[float, CachedPoint]:
    """Halve a step that lands where f is not finite, so that every measured iterate has a value."""
    evaluator, asked = state.evaluator, t
    for _ in range(_MOST_HALVINGS):
        cached = ray.at(t)
        if cached.finite and (not state.measuring or evaluator.measure(cached) < math.inf):
            if t == asked:
                return t, cached
            if cached is not evaluator.here:
                run.note("backed_off", asked=asked, step=t)
                return t, cached
            break
        t /= 2
    evaluator.failures += 1
    raise StepFailed("the objective is not finite anywhere along the step")


def _recover(
    run: Run,
    state: RunState,
    direction: Direction,
    ray: Ray | None,
    reason: str,
    *,
    give_up: bool,
    non_finite: bool,
) -> None:
    """Keep the best point that a failed search saw, then restart the direction or give up."""
    who, evaluator = state.gateway.by, state.evaluator
    run.note("step_failed", reason=reason)
    if ray is not None and ray.best[1] is not evaluator.here:
        state.advance(ray.best[1], ray.best[0])
    if give_up:
        if non_finite and evaluator.here.gradient is None:
            run.end(Status.NON_FINITE, f"The gradient or the value is not finite (NaN or inf): {reason}.")
        run.end(Status.STEP_FAILED, f"{who} failed again after a restart: {reason}.")
    evaluator.sharpen()  # The commonest cause near a minimum is the bias of a forward difference.
    state.gateway.by = label(direction)
    run.note("restart", reason="the step failed")
    direction.restart(run)
