"""The event loop: stop? direction, step length, move."""

import math
from typing import NoReturn

import numpy as np

from thalweg._contracts.components import Direction, Step
from thalweg._contracts.errors import PluginError, StepFailed
from thalweg._contracts.plugin import label
from thalweg._contracts.status import Status
from thalweg._contracts.stop import Stop, verdict_of
from thalweg._contracts.types import Array
from thalweg._loop.line import Line
from thalweg._loop.memory import DOUBLE, CachedPoint, all_finite
from thalweg._loop.run import Run

_NUMBERS = (float, int)
_MOST_HALVINGS = 60
_MOST_STANDSTILLS = 25


def iterate(run: Run, direction: Direction, step: Step, stop: Stop) -> NoReturn:
    """Go round until something ends the run."""
    gateway, names = run._gateway, (label(direction), label(step))
    failed = False
    standstills = idle = 0
    most_standstills, most_idle = _MOST_STANDSTILLS + 2 * run.n, 1000 + 100 * run.n
    while True:
        calls, failures, here = gateway.calls, run._failures, run._here
        if verdict := verdict_of(stop, run):
            # Forward differences vanish beside the minimum, not on it, so their word is not enough.
            if verdict.status is Status.CONVERGED and here.gradient is not None and run._sharpen():
                continue
            run.end(*verdict)
        run._end_if_far_away()
        line = None
        try:
            gateway.by = names[0]
            line = Line(run, _propose(run, direction), direction.scaled)
            gateway.by = names[1]
            asked = _choose(line, step)
            gateway.by = "run"
            t, spot = _back_off(line, asked)
        except StepFailed as failure:
            _recover(run, direction, line, str(failure), give_up=failed, non_finite=run._failures > failures)
            failed = True
            continue
        run._advance(spot, t)
        if t != asked:
            run.previous_x = run.previous_fun = None  # A step cut short by NaN says nothing of convergence.
        if run._here is not here:
            failed, standstills = False, 0
        elif t:
            standstills += 1
        # The budget cannot end a loop that asks nothing. A method that works on the data never asks.
        idle = idle + 1 if gateway.calls == calls and run.data is None else 0
        if standstills > most_standstills or idle > most_idle:
            run.end(Status.STALLED, "The method has stopped moving, and its stop does not hold.")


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


def _back_off(line: Line, t: float) -> tuple[float, CachedPoint]:
    """Halve a step that lands where f is not finite, so that every measured iterate has a value."""
    run, asked = line.run, t
    for _ in range(_MOST_HALVINGS):
        spot = line._spot(t)
        if spot.finite and (not run._measuring or run._measure(spot) < math.inf):
            if t == asked:
                return t, spot
            if spot is not run._here:
                run.note("backed_off", asked=asked, step=t)
                return t, spot
            break
        t /= 2
    run._failures += 1
    raise StepFailed("the objective is not finite anywhere along the step")


def _recover(
    run: Run, direction: Direction, line: Line | None, reason: str, *, give_up: bool, non_finite: bool
) -> None:
    """Keep the best point that a failed search saw, then restart the direction or give up."""
    who = run._gateway.by
    run.note("step_failed", reason=reason)
    if line is not None and line._best[1] is not run._here:
        run._advance(line._best[1], line._best[0])
    if give_up:
        if non_finite and run._here.gradient is None:
            run.end(Status.NON_FINITE, f"The gradient or the value is not finite (NaN or inf): {reason}.")
        run.end(Status.STEP_FAILED, f"{who} failed again after a restart: {reason}.")
    run._sharpen()  # The commonest cause near a minimum is the bias of a forward difference.
    run._gateway.by = label(direction)
    run.note("restart", reason="the step failed")
    direction.restart(run)
