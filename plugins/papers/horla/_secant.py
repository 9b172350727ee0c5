"""The secant method as Horla's experiments start it. It needs the answer, so only these studies load it."""

import attrs
import numpy as np

import thalweg as tw


@attrs.define
class HalfwaySecant(tw.Direction):
    """The secant iteration, where the start is x(-1) and x(0) is halfway from there to the known minimizer."""

    name = "halfway-secant"
    needs = ("gradient",)
    default_step = "fixed(length=1)"

    _last: tuple[tw.Array, tw.Array] | None = attrs.field(default=None, init=False)

    def propose(self, run: tw.Run) -> tw.Array:
        here = (run.x, run.gradient(run.x))
        if self._last is None:
            halfway = (run.x + np.asarray(run.minimizers[0])) / 2
            self._last, here = here, (halfway, run.gradient(halfway))
        (before, old), (x, slope) = self._last, here
        self._last = here
        return (x - run.x) - slope * (x - before) / (slope - old)


@tw.hookimpl
def thalweg_directions() -> list[type]:
    return [HalfwaySecant]
