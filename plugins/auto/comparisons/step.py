"""A line search that halves its bracket with every comparison."""

import math
from collections.abc import Callable

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.comparisons import thresholds as th
from thalweg.plugins.auto.comparisons.measure import crossing, middle
from thalweg.plugins.auto.comparisons.shared import Hints, Sizes
from thalweg.plugins.auto.comparisons.vote import MajorityVote


@attrs.define
class SlopeBisection(tw.Step, tw.Auditable):
    """Bracket the step at which the slope turns upward, to within a factor `ratio`, by comparisons alone.

    Each slope's sign comes from two close points, with votes if answers can flip. A comparison with the start
    of the line rejects a step that ends on higher ground.
    """

    name = "slope-bisection"
    needs = ("compare",)

    ratio: float = attrs.field(default=1.45, validator=attrs.validators.gt(1))

    def start(self, run: tw.Run) -> None:
        Sizes.of(run)

    def choose(self, line: tw.Line) -> float:
        run, vote, hints = line.run, line.run.shared(MajorityVote), line.run.shared(Hints)
        size = Sizes.of(run).relative(line.x, line.direction)
        if not size:
            return 0.0

        def rising(t: float) -> bool:
            point, along = line.point(t), line.direction
            if run.bounds is not None:
                along = np.where((point > run.bounds[0]) & (point < run.bounds[1]), along, 0.0)
            return vote.slope(run, point, along if vote.widened else min(t, 1.0) * along) >= 0

        def no_higher(t: float) -> bool:
            return vote.order(run, line.point(t), line.x) <= 0

        most = min(line.max_step, th.FURTHEST / size)
        guess = min(1.0 if line.scaled else run.step_length or 1.0, most)
        least = th.SHORTEST * guess
        for _ in range(th.TRIES):
            if not 0 < least <= most:
                break
            low, high = crossing(rising, guess, least, most, self.ratio)
            # Only a step that ends beyond a kink shows the gradient on its other side.
            inside = high if hints.kink and high < math.inf else middle(low, high)
            t = _corner(line, low, high) or (low and inside)
            if not t:
                break
            if no_higher(t):
                return t
            if low and t > low and no_higher(low):
                return _close_in(rising, no_higher, low, high)
            most = guess = t / th.RETRY_SHRINK
        vote.distrust()
        if not hints.remeasures:
            raise tw.StepFailed("no comparison shows a lower point along the direction")
        return 0.0


def _close_in(
    rising: Callable[[float], bool], no_higher: Callable[[float], bool], low: float, high: float
) -> float:
    """The far side is steep, as at a kink: close in on the turn, still from beyond it if that is no higher."""
    for _ in range(th.CLOSER):
        t = middle(low, high)
        if not rising(t):
            low = t
        elif no_higher(t):
            return t
        else:
            high = t
    return low


def _corner(line: tw.Line, low: float, high: float) -> float:
    """The first step in the bracket that meets a bound, or 0. Stopping just short of one would jam there."""
    if line.run.bounds is None:
        return 0.0
    lower, upper = line.run.bounds
    meets = (np.where(line.direction > 0, upper, lower) - line.x) / line.direction * (1 + 1e-15)
    inside = meets[(meets > low) & (meets <= high) & np.isfinite(meets) & (line.direction != 0)]
    return float(inside.min()) if inside.size else 0.0
