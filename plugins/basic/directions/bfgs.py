"""The Broyden-Fletcher-Goldfarb-Shanno update."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.basic.directions.secant import QuasiNewton


@attrs.define
class Bfgs(QuasiNewton, tw.Auditable):
    """Quasi-Newton with a dense inverse Hessian: H ← (I - ρsyᵀ) H (I - ρysᵀ) + ρssᵀ, ρ = 1/sᵀy.

    H starts as (sᵀy / yᵀy)·I from the first pair, which makes the path independent of the scale of f.
    """

    name = "bfgs"

    _inverse: tw.Array = state()

    def learn(self, s: tw.Array, y: tw.Array, sy: float, scale: float) -> None:
        if not self._learned:
            self._inverse = np.eye(s.size) * scale
        hy = self._inverse.dot(y)
        # The update, multiplied out, is usᵀ + suᵀ: O(n²), and exactly symmetric.
        u = ((1 + float(y.dot(hy)) / sy) / 2 * s - hy) / sy
        half = u[:, None].dot(s[None])  # Broadcasting, or adding a transposed view, takes twice as long.
        half += half.T.copy()
        self._inverse += half

    def descend(self, gradient: tw.Array) -> tw.Array:
        step: tw.Array = -self._inverse.dot(gradient)
        return step
