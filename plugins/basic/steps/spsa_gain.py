"""The decaying gain of SPSA."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import non_negative, positive
from thalweg.plugins.basic.directions.spsa import Pairs

_ALPHA = 0.602
"""Spall's rate of decay for the gain: the slowest for which the iterates still converge."""
_LONGEST = 3.0
"""No move exceeds this many first moves. It is Spall's guard against one wild estimate of the gradient."""


@attrs.define
class SpsaGain(tw.Step, tw.Auditable):
    """Spall's gain aₖ = a / (k + 1 + stability)^0.602, with a set so that the first moves are about `move`.

    `move` is a fraction of each variable's scale. `stability` should be about a tenth of the iterations that
    you expect. The value of an iterate is the mean of the pair around it, so an iteration costs two evaluations.
    """

    name = "spsa-gain"
    needs = ("value", "spsa-pairs")

    move: float = positive(0.1)
    stability: float = non_negative(10.0)

    def choose(self, line: tw.Line) -> float:
        run, pairs = line.run, line.run.shared(Pairs)
        size = float(np.abs(line.direction / pairs.scale).max())
        if not size:
            return 0.0
        pairs.slope = pairs.slope or size  # The first slope stands in, if the pilot pairs saw none.
        decay = ((1 + self.stability) / (run.iteration + 1 + self.stability)) ** _ALPHA
        t = self.move * min(decay / pairs.slope, _LONGEST / size)
        x = line.point(t)
        mean, gradient = pairs.measure(run, x, run.iteration + 1)
        if not math.isfinite(mean):
            return 0.0
        run.estimate(x, mean)
        pairs.ahead = (x, gradient)
        return t
