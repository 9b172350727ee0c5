"""Resilient propagation, which needs only the signs of the partial derivatives."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import fraction, state
from thalweg.plugins.auto.comparisons import thresholds as th
from thalweg.plugins.auto.comparisons.shared import Hints, Sizes


@attrs.define
class Rprop(tw.Direction, tw.Auditable):
    """Riedmiller and Braun's Rprop: move each variable against its partial derivative's sign, by its own step.

    A step is multiplied by `grow` while its sign holds, and by `shrink` when it changes. Memory is O(n).
    Like any method that treats the variables apart, it is slow in a valley that runs across the axes.
    """

    name = "rprop"
    default_step = "fixed"
    default_stop = "settled"
    needs = ("partial_sign",)

    grow: float = attrs.field(default=1.2, validator=attrs.validators.gt(1))
    shrink: float = fraction(0.5)
    _steps: tw.Array = state()
    _signs: tw.Array = state()

    @property
    def scaled(self) -> bool:
        return True

    def start(self, run: tw.Run) -> None:
        self.restart(run)

    def restart(self, run: tw.Run) -> None:
        self._steps = th.RPROP_FIRST_STEP * Sizes.of(run).at(run.x)
        self._signs = np.zeros(run.n)

    def propose(self, run: tw.Run) -> tw.Array:
        hints, sizes = run.shared(Hints), Sizes.of(run)
        if hints.way_down is not None:
            way, hints.way_down = hints.way_down, None
            run.note("restart", reason="the stop asked for a move")
            self._steps = np.maximum(self._steps, np.abs(way))
            return way
        if "gradient" in run.offers and np.isnan(run.gradient(run.x)).any():
            raise tw.StepFailed("the gradient is NaN")
        signs = np.array([0.0 if sizes.fixed[i] else run.partial_sign(run.x, i) for i in range(run.n)])
        if run.bounds is not None:
            # A step that kept growing against a bound would overflow.
            signs[np.where(signs > 0, run.x <= run.bounds[0], run.x >= run.bounds[1])] = 0
        turn = signs * self._signs
        factors = np.where(turn > 0, self.grow, np.where(turn < 0, self.shrink, 1.0))
        self._steps = np.clip(self._steps * factors, np.spacing(np.abs(run.x)), sizes.at(run.x))
        # The change of sign has been paid for by this shrinking, and must not count again.
        self._signs = np.where(turn < 0, 0.0, signs)
        move: tw.Array = -signs * self._steps
        return move
