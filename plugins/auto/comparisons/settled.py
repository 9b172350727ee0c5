"""The stop for runs that see no values."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.auto.comparisons.judge import Judge

_POLL = 100
"""The distance of the poll, in units of tol."""
_FAR = 0.1
"""A variable that ties at this share of its size as well has no effect on f."""
_PATIENCE = 300
"""Calls for each of n + 1 that are spent before flips are blamed, since more votes may still help."""


@attrs.define
class Settled(tw.Stop):
    """Stop when x has stopped moving and f rises on both sides of it along every axis.

    x must stay, for 2 + √n iterations (more near a kink), within `tol` of each variable's size, or of the way
    it has come if that is less. The axes are then polled at 100·tol, by signs alone. If those signs tie or
    disagree, or if many iterations bring no gain that comparisons can show, the status is noise_floor.
    """

    name = "settled"
    needs = ("partial_sign",)

    tol: float = attrs.field(default=1e-6, validator=[attrs.validators.gt(0), attrs.validators.le(1e-4)])
    _anchor: tuple[int, tw.Array] = state()
    """When and where x last moved by more than tol."""
    _milestone: tuple[int, tw.Array] = state()

    def start(self, run: tw.Run) -> None:
        run.shared(Judge).begin(run)
        self._anchor = self._milestone = 0, run.x

    def check(self, run: tw.Run) -> tw.Verdict | None:
        judge, x, now = run.shared(Judge), run.x, (run.iteration, run.x)
        limit = max(self.tol * judge.travel(x), 1e-14)
        if judge.relative(x, x - self._anchor[1]) > limit:
            self._anchor = now
        patient = judge.flips and run.nevals < _PATIENCE * (run.n + 1)
        # On a kink, x stands still while the metric learns which way the kink runs.
        if run.iteration - self._anchor[0] >= 2 + math.sqrt(run.n) + min(2 * judge.reversals, 3 * run.n):
            self._anchor = now
            outcome = self._poll(run, judge)
            run.note("poll", outcome=outcome)
            if outcome == "rises":
                return tw.Verdict(
                    tw.Status.CONVERGED, "x has stopped moving, and f rises along every axis that affects it"
                )
            if outcome == "unclear" and not patient:
                return tw.Verdict(tw.Status.NOISE_FLOOR, "The signs around x tie or disagree.")
        if run.iteration - self._milestone[0] >= 20 + 2 * run.n and "compare" in run.offers:
            before, self._milestone = self._milestone[1], now
            if not patient and judge.order(run, x, before, sure=True) >= 0:
                return tw.Verdict(tw.Status.NOISE_FLOOR, "Comparisons show no gain from many iterations.")
        return None

    def _poll(self, run: tw.Run, judge: Judge) -> str:
        """Whether f "rises" away from x, "falls" somewhere, or is "unclear"."""
        x, sizes = run.x, judge.sizes(run.x)
        lower, upper = run.bounds or (np.full(run.n, -math.inf), np.full(run.n, math.inf))
        rises = False
        for i in np.flatnonzero(~judge.fixed):
            for room in (upper[i] - x[i], lower[i] - x[i]):
                near = _POLL * self.tol * sizes[i]
                if abs(room) < near:
                    continue
                for distance in (near, min(_FAR * sizes[i], abs(room))):
                    way = np.zeros(run.n)
                    way[i] = math.copysign(distance, room)
                    sign = judge.outward(run, way, int(i))
                    if sign == -1:
                        judge.way_down = way
                        return "falls"
                    if sign is None or (sign and distance > near):
                        return "unclear"
                    if sign:
                        rises = True
                        break
        return "rises" if rises else "unclear"
