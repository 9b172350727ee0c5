"""The bookkeeping of directions that learn from the change in the gradient."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._options import state


@attrs.define
class QuasiNewton(tw.Direction):
    """Feeds each pair s = Δx, y = Δ∇f with positive curvature to `learn`, and proposes -H∇f."""

    needs = ("gradient",)

    _last: tuple[tw.Array, tw.Array] | None = state()
    _learned: bool = state(False)

    @property
    def scaled(self) -> bool:
        return self._learned

    def propose(self, run: tw.Run) -> tw.Array:
        gradient = run.gradient(run.x)
        if self._last is not None:
            s, y = run.x - self._last[0], gradient - self._last[1]
            if run.bounds is not None:
                # A coordinate held on a bound takes no part in the curvature of the free ones.
                y[(s == 0) & ((run.x == run.bounds[0]) | (run.x == run.bounds[1]))] = 0
            self.offer(run, s, y)
        self._last = (run.x, gradient)
        return self.descend(gradient) if self._learned else -gradient

    def offer(self, run: tw.Run, s: tw.Array, y: tw.Array) -> None:
        """Learn from a pair, unless it would make H indefinite, as it can after any step but Wolfe's."""
        sy, yy = float(s.dot(y)), float(y.dot(y))
        if 0 < sy < math.inf and 0 < yy < math.inf:
            self.learn(s, y, sy, sy / yy)
            self._learned = True
        else:
            run.note("update_skipped", curvature=sy)

    def restart(self, run: tw.Run) -> None:
        self._last, self._learned = None, False

    def learn(self, s: tw.Array, y: tw.Array, sy: float, scale: float) -> None:
        """Take in one pair. `scale` is sᵀy / yᵀy, the size of the inverse Hessian along it."""
        raise NotImplementedError

    def descend(self, gradient: tw.Array) -> tw.Array:
        """-H∇f."""
        raise NotImplementedError
