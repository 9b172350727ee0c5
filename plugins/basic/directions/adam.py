"""Adam (Kingma and Ba, 2015)."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state

_DECAY = [attrs.validators.ge(0.0), attrs.validators.lt(1.0)]


@attrs.define
class Adam(tw.Direction, tw.Auditable):
    """Adam: d = -m / (√v + epsilon), with m and v moving averages of the gradient and of its square.

    beta1 and beta2 are their rates of decay, and the step length is the learning rate. An iteration costs one
    gradient and no value. With `average` above 0, it recommends a moving average of the iterates with that decay.
    """

    name = "adam"
    needs = ("gradient",)
    uses_fun = False
    default_step = "fixed(length=0.01)"
    default_stop = "gradient-norm | iterations(10000)"

    beta1: float = attrs.field(default=0.9, validator=_DECAY)
    beta2: float = attrs.field(default=0.999, validator=_DECAY)
    epsilon: float = positive(1e-8)
    average: float = attrs.field(default=0.0, validator=_DECAY)
    _k: int = state(0)
    _m: tw.Array = state(0.0)
    _v: tw.Array = state(0.0)
    _mean: tw.Array = state(0.0)

    def propose(self, run: tw.Run) -> tw.Array:
        g = run.gradient(run.x)
        if not np.isfinite(g).all():
            return np.zeros(run.n)  # Stay, and ask again.
        self._k += 1
        self._m = self._blend(self._m, g, self.beta1)
        self._v = self._blend(self._v, g * g, self.beta2)
        if self.average:
            self._mean = self._blend(self._mean, run.x, self.average)
            run.recommend(self._mean)
        direction: tw.Array = -self._m / (np.sqrt(self._v) + self.epsilon)
        return direction

    def _blend(self, mean: tw.Array, new: tw.Array, decay: float) -> tw.Array:
        """The next moving average, with the paper's correction for its start at 0 built in."""
        weight: float = (1 - decay) / (1 - decay**self._k)
        return mean + weight * (new - mean)
