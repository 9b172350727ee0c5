"""What changes in the course of a run. The loop works on it directly, and plugins through a `Run`."""

import math
from typing import TYPE_CHECKING

import numpy as np

from thalweg._contracts.components import Direction, Step
from thalweg._contracts.plugin import label
from thalweg._contracts.status import RunEnded, Status, Verdict
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array, Json
from thalweg._loop.evaluator import Evaluator
from thalweg._loop.gateway import Gateway
from thalweg._loop.journal import Journal
from thalweg._loop.memory import CachedPoint
from thalweg._loop.past import HISTORY_MOST_N, Iterate
from thalweg._loop.plan import Components, Plan

if TYPE_CHECKING:
    from thalweg._loop.run import Run

_FAR = 1e20
"""An iterate this many times larger than the start has run away."""


class RunState:
    def __init__(self, plan: Plan, gateway: Gateway, journal: Journal) -> None:
        self.plan, self.gateway, self.journal = plan, gateway, journal
        past = plan.past
        points, values = self.known = plan.known()
        start = past.x if past else points[values.argmin()] if values.size else plan.x0
        self.evaluator = Evaluator(gateway, journal, plan, start, values)
        if past and past.fun is not None and math.isfinite(past.fun):
            self.evaluator.inherit(past.fun, values, estimated=past.noisy)

        self.iteration = 0
        self.previous_x: Array | None = None
        self.previous_fun: float | None = None
        self.step_length = 0.0
        self.history: list[Iterate] = []
        """Empty until the start has been settled."""

        self.preparation: tuple[Direction, Step, Stop] | None = None
        """The first stage, until its work is done."""
        self.may_converge = True
        """False while only a stop's limits count."""
        self.enter(plan.components)
        self.streams: dict[str, np.random.Generator] = {}
        self.noting = False

        self.recommended: CachedPoint | None = None
        self.keeps_lowest = False
        self.info: Json = {}
        self.remarks: list[str] = []
        boxed = plan.bounds is not None and bool(np.isfinite(plan.bounds).all())
        self._far = math.inf if plan.data or boxed else _FAR * max(1.0, float(np.abs(plan.x0).max()))

    def enter(self, stage: Components) -> None:
        self.leader = stage.direction
        self.measuring = "value" in self.plan.offers and stage.use_fun
        """Whether the loop measures f at every iterate of this stage."""

    def advance(self, cached: CachedPoint, step: float) -> None:
        """Finish an iteration at this point."""
        evaluator = self.evaluator
        if cached.value is None and self.measuring:
            evaluator.measure(cached)
        if step:
            self.previous_x, self.previous_fun, self.step_length = (
                evaluator.here.x,
                evaluator.here.value,
                step,
            )
        else:
            self.forget_step()
        evaluator.move_to(cached)
        self.gateway.iteration += 1
        self.iteration += 1
        self.remember(step)
        if self.journal.active:
            fields = {"iteration": self.gateway.iteration, "x": cached.x, "step": step}
            if cached.value is not None:
                fields["fun"] = cached.value
            self.journal.record("iteration", fields)

    def forget_step(self) -> None:
        """Keep stops from judging convergence by the latest step."""
        self.previous_x = self.previous_fun = None

    def remember(self, step: float) -> None:
        """Add an entry to the history."""
        cached = (self.history and self.recommended) or self.evaluator.here
        kept = cached.x if cached.x.size <= HISTORY_MOST_N else None
        self.history.append(Iterate(self.gateway.iteration, kept, cached.value, step, self.gateway.calls))

    def verdict_of(self, stop: Stop, run: "Run") -> Verdict | None:
        """Ask a stop, in its own name, and put its answer in one form."""
        self.gateway.by = stop.name or label(stop)
        answer = stop.check(run)
        if not answer:
            return None
        if not isinstance(answer, Verdict):
            answer = Verdict(stop.status, answer if isinstance(answer, str) else f"{label(stop)} held")
        return answer if answer.status is not Status.CONVERGED or self.may_converge else None

    def end_if_far_away(self) -> None:
        here = self.evaluator.here
        if math.sqrt(here.square) < self._far or np.abs(here.x).max() <= self._far:
            return
        now, before, far = here.value, self.previous_fun, f"{self._far:.0e}"
        if "value" not in self.plan.offers or (now is not None and before is not None and now < before):
            raise RunEnded(Status.UNBOUNDED, f"The objective seems unbounded below: x ran past {far}.")
        meanwhile = "" if now is None else " while the value did not fall"
        raise RunEnded(Status.DIVERGED, f"The iterates ran past {far}{meanwhile}.")
