"""Limited-memory BFGS."""

import attrs

import thalweg as tw
from thalweg.plugins._numerics import two_loop
from thalweg.plugins._options import positive, state
from thalweg.plugins.basic.directions.secant import QuasiNewton


@attrs.define
class Lbfgs(QuasiNewton, tw.Auditable):
    """BFGS from the last few pairs only, in O(memory·n) time and space (Nocedal's two-loop recursion).

    `memory` is the number of pairs kept; beyond 10 the gain is seldom worth the cost.
    """

    name = "lbfgs"

    memory: int = positive(10)
    _pairs: list[tuple[tw.Array, tw.Array, float]] = state(list)
    _scale: float = state(1.0)

    def learn(self, s: tw.Array, y: tw.Array, sy: float, scale: float) -> None:
        self._pairs = [*self._pairs, (s, y, sy)][-self.memory :] if self._learned else [(s, y, sy)]
        self._scale = scale

    def descend(self, gradient: tw.Array) -> tw.Array:
        return two_loop(self._pairs, self._scale, gradient)
