"""The perpendicular direction (equations 2 to 4)."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import fraction, state
from thalweg.plugins.basic.directions.restarts import Period, is_due, period
from thalweg.plugins.papers.manh_tri.checks import Lemmas


@attrs.define
class Perpendicular(tw.Direction, tw.Auditable):
    """Manh and Tri's direction s = -g + β·s_prev, with β chosen so that s is perpendicular to g + s_prev.

    After a step that crossed the valley floor, it points along the valley. It restarts with -g every
    `restart_every` iterations, when ‖s_prev‖/‖g‖ ≤ `eps1`, and when |cos(g, s_prev)| > `eps2`.

    With `normalize`, g and s_prev are given unit length first, so that the path does not depend on the scale
    of f. The paper's own is `perpendicular(normalize=False, restart_every='n')`.
    """

    name = "perpendicular"
    needs = ("gradient",)
    default_step = "cleft-overstep"

    eps1: float = fraction(0.05)
    eps2: float = fraction(0.95)
    normalize: bool = True
    restart_every: Period = period(None)
    _last: tw.Array | None = state()
    _age: int = state(0)

    def propose(self, run: tw.Run) -> tw.Array:
        gradient, last = self._sized(run.gradient(run.x)), self._last
        step = -gradient
        if last is not None and gradient.any():
            if reason := self._reason_to_restart(run, gradient, last):
                run.note("restart", reason=reason)
            else:
                across = last + gradient
                step = step + (across @ gradient) / (across @ last) * last
                run.note("perpendicular", gradient=gradient, previous=last, direction=step)
        # The periodic restarts fall at k = n, 2n, ..., whatever other restarts come between them.
        self._age = 1 if is_due(self.restart_every, self._age, run.n) else self._age + 1
        self._last = self._sized(step)
        return self._last

    def restart(self, run: tw.Run) -> None:
        self._last = None

    def _sized(self, vector: tw.Array) -> tw.Array:
        if not (self.normalize and vector.any()):
            return vector
        vector = vector / np.abs(vector).max()  # So that the norm can neither overflow nor underflow.
        unit: tw.Array = vector / np.linalg.norm(vector)
        return unit

    def _reason_to_restart(self, run: tw.Run, gradient: tw.Array, last: tw.Array) -> str | None:
        size, last_size = np.linalg.norm(gradient), np.linalg.norm(last)
        cosine = gradient @ last / (size * last_size)
        if is_due(self.restart_every, self._age, run.n):
            return "periodic"
        if last_size <= self.eps1 * size:
            return "the last direction is short beside the gradient"
        if not abs(cosine) <= self.eps2:
            return "the last direction is nearly parallel to the gradient"
        # The paper's lemmas assume a positive cosine, which another step or a fallback need not leave.
        if last_size + cosine * size <= 0:
            return "the direction would point uphill"
        return None

    def checks(self) -> list[tw.Check]:
        return [Lemmas(self.eps1, self.eps2)]
