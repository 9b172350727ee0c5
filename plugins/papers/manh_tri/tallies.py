"""Plugins that only the studies of Manh and Tri's paper load, to count what the paper counts."""

import re
from collections.abc import Sequence

import attrs

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.papers.manh_tri.checks import broken_bounds
from thalweg.plugins.papers.manh_tri.perpendicular import Perpendicular


@attrs.define
class ValuesTo(tw.Stop):
    """Report the values spent until f first falls to each of `levels`, and stop at the lowest.

    This is the paper's N. It takes every other evaluation to be a gradient, one to an iteration.
    The counts for 0.4 and 1e-06 are named `to_0_4` and `to_1e_06`.
    """

    name = "values-to"
    needs = ("value",)

    levels: Sequence[float] = ()
    _reached: int = state(0)

    def check(self, run: tw.Run) -> bool:
        reached = sorted((level for level in self.levels if run.value(run.x) <= level), reverse=True)
        for level in reached[self._reached :]:
            run.report(**{re.sub(r"\W", "_", f"to_{level:g}"): run.nevals - run.nit})
        self._reached = max(self._reached, len(reached))
        return self._reached == len(self.levels)


@attrs.define
class TalliedPerpendicular(Perpendicular, tw.Auditable):
    """`perpendicular`, which reports as `broken_bounds` how often it broke a bound of Lemmas 1 and 2."""

    name = "tallied-perpendicular"

    _broken: int = state(0)

    def propose(self, run: tw.Run) -> tw.Array:
        gradient, last = self._sized(run.gradient(run.x)), self._last
        step = super().propose(run)
        if last is not None and gradient @ last > 0:
            self._broken += len(broken_bounds(gradient, step, self.eps1, self.eps2))
            run.report(broken_bounds=self._broken)
        return step


@tw.hookimpl
def thalweg_stops() -> list[type]:
    return [ValuesTo]


@tw.hookimpl
def thalweg_directions() -> list[type]:
    return [TalliedPerpendicular]
