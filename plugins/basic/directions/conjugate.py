"""Nonlinear conjugate gradients."""

import attrs

import thalweg as tw
from thalweg.plugins._options import non_negative, state
from thalweg.plugins.basic.directions.restarts import Period, is_due, period


@attrs.define(kw_only=True)
class Conjugate(tw.Direction):
    """d = -∇f + β·d_prev in O(n) memory, restarted whenever that is not downhill."""

    needs = ("gradient",)
    # Conjugacy rests on nearly exact searches.
    default_step = "wolfe(c2=0.1)"

    restart_every: Period = period(None)
    restart_slope: float = non_negative(0.0)
    _last: tuple[tw.Array, tw.Array] | None = state()
    _age: int = state(0)

    def propose(self, run: tw.Run) -> tw.Array:
        gradient = run.gradient(run.x)
        step, age = -gradient, 1
        if self._last is not None:
            before, heading = self._last
            bent = step + self.beta(gradient, before) * heading
            if is_due(self.restart_every, self._age, run.n):
                run.note("restart", reason="periodic")
            elif not bent.dot(gradient) < -self.restart_slope:
                run.note("restart", reason="the direction is not downhill")
            else:
                step, age = bent, self._age + 1
        self._last, self._age = (gradient, step), age
        return step

    def restart(self, run: tw.Run) -> None:
        self._last = None

    def beta(self, gradient: tw.Array, before: tw.Array) -> float:
        raise NotImplementedError


@attrs.define
class PolakRibiere(Conjugate, tw.Auditable):
    """Conjugate gradients with β = gᵀ(g - g_prev) / g_prevᵀg_prev.

    With `plus`, a negative β becomes 0, without which the method can cycle (Powell, 1984).
    It restarts every `restart_every` iterations, and when |gᵀd| < `restart_slope` or d is not downhill.
    """

    name = "polak-ribiere"

    plus: bool = True

    def beta(self, gradient: tw.Array, before: tw.Array) -> float:
        beta = float(gradient.dot(gradient - before) / before.dot(before))
        return max(beta, 0.0) if self.plus else beta
