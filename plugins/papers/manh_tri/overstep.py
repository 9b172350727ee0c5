"""The cleft-overstep search (section 5)."""

from typing import Literal

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import fraction, non_negative, positive, state
from thalweg.plugins.checks.postconditions.descent import Descent
from thalweg.plugins.papers.manh_tri.checks import Overstep

_MOST_DOUBLINGS = 200
_MOST_CUTS = 2000


@attrs.define
class CleftOverstep(tw.Step, tw.Auditable):
    """Cross the valley floor on purpose: end past the line's minimum, yet no higher than φ(`epsilon`).

    It only compares values. From the last step length (`initial` at first) it doubles while φ falls, then
    cuts the interval at the fraction `gamma` until a point is above the lowest seen and not above φ(ε). If the
    interval narrows to `gamma1` first, it takes the lowest point and notes `overstep_fallback`.

    `width` says whether `gamma1` is a fraction of the interval's far end, or an absolute length as printed.
    Either way, the cutting goes on until some point is lower than the start. The paper's own is
    `cleft-overstep(gamma=0.618, width='absolute')`.
    """

    name = "cleft-overstep"
    needs = ("compare",)

    gamma: float = fraction(0.382)
    gamma1: float = fraction(0.01)
    width: Literal["relative", "absolute"] = "relative"
    epsilon: float = non_negative(0.0)
    initial: float = positive(0.5)
    _last: float | None = state()

    def choose(self, line: tw.Line) -> float:
        if not line.direction.any():
            return 1.0
        first, self._last = self._last or self.initial, None
        t, lowest = self._search(line, first)
        if t == 0:
            raise tw.StepFailed("no lower point was found along the line")
        if t == lowest:
            line.run.note("overstep_fallback", step=t)
        else:
            line.run.note("overstep", step=t, lowest=line.point(lowest), level=line.point(self.epsilon))
        self._last = t
        return t

    def _search(self, line: tw.Line, first: float) -> tuple[float, float]:
        """The step, and the lowest point seen before it. They are the same in a fallback."""
        low, high = 0.0, min(first, line.max_step)
        for _ in range(_MOST_DOUBLINGS):
            if line.compare(high, low) >= 0:
                break
            low, high = high, 2 * high
            if low >= line.max_step:
                return low, low
        else:
            return low, low
        # With no lower point behind it, a level end would be a hop to the far wall that gains nothing.
        printed = self.width == "absolute"
        if (low or printed) and line.compare(high, self.epsilon) <= 0:
            return high, low
        for _ in range(_MOST_CUTS):
            t = low + self.gamma * (high - low)
            # Step 3a, taken literally, would return a step of 0 before any lower point is seen.
            narrow = low > 0 and high - low <= self.gamma1 * (1 if printed else high)
            if narrow or np.array_equal(line.point(t), line.x):
                break
            sign = line.compare(t, low)
            if sign < 0 or (sign == 0 and (low or printed)):
                low = t
            elif low and line.compare(t, self.epsilon) <= 0:
                return t, low
            else:
                high = t
        return low, low

    def checks(self) -> list[tw.Check]:
        return [Overstep(self.epsilon), *([] if self.epsilon else [Descent(compares=True)])]
