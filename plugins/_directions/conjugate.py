"""Nonlinear conjugate gradients."""

import attrs

import thalweg as tw
from thalweg.plugins._options import state


@attrs.define
class Conjugate(tw.Direction):
    """d = -∇f + β·d_prev in O(n) memory, restarted whenever that is not downhill."""

    needs = ("gradient",)
    # Conjugacy rests on nearly exact searches.
    default_step = "wolfe(c2=0.1)"

    _last: tuple[tw.Array, tw.Array] | None = state()

    def propose(self, run: tw.Run) -> tw.Array:
        gradient = run.gradient(run.x)
        step = -gradient
        if self._last is not None:
            before, heading = self._last
            bent = step + self.beta(gradient, before) * heading
            if bent.dot(gradient) < 0:
                step = bent
            else:
                run.note("restart", reason="the direction was not downhill")
        self._last = (gradient, step)
        return step

    def restart(self, run: tw.Run) -> None:
        self._last = None

    def beta(self, gradient: tw.Array, before: tw.Array) -> float:
        raise NotImplementedError


@attrs.define
class PolakRibiere(Conjugate):
    """Conjugate gradients with β = gᵀ(g - g_prev) / g_prevᵀg_prev.

    With `plus`, a negative β becomes 0, without which the method can cycle (Powell, 1984).
    """

    name = "polak-ribiere"

    plus: bool = True

    def beta(self, gradient: tw.Array, before: tw.Array) -> float:
        beta = float(gradient.dot(gradient - before) / before.dot(before))
        return max(beta, 0.0) if self.plus else beta
