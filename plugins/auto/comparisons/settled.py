"""The stop for runs that see no values."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.auto.comparisons import thresholds as th
from thalweg.plugins.auto.comparisons.measure import lowest_angle
from thalweg.plugins.auto.comparisons.shared import Hints, Sizes
from thalweg.plugins.auto.comparisons.vote import MajorityVote, compares


@attrs.define
class Settled(tw.Stop):
    """Stop when x has stopped moving and f rises on both sides of it along every axis.

    x must stay, for 2 + √n iterations (more near a kink), within `tol` of each variable's size, or of the way
    it has come if that is less. The axes are then polled at 100·tol, by signs alone, and a way off a saddle
    is sought between them. If the axes' signs tie or disagree, or if many iterations bring no gain
    that comparisons can show, the status is noise_floor.
    """

    name = "settled"
    needs = ("partial_sign",)

    tol: float = attrs.field(
        default=1e-6, validator=[attrs.validators.gt(0), attrs.validators.le(th.LOOSEST_TOL)]
    )
    _anchor: tuple[int, tw.Array] = state()
    """When and where x last moved by more than tol."""
    _milestone: tuple[int, tw.Array] = state()
    """The iterate that x must beat at the next review."""
    _displaced: bool = state(False)

    def start(self, run: tw.Run) -> None:
        Sizes.of(run)
        self._anchor = self._milestone = 0, run.x

    def check(self, run: tw.Run) -> tw.Verdict | None:
        vote = run.shared(MajorityVote)
        patient = vote.flips and run.nevals < th.PATIENCE * (run.n + 1)
        if self._is_still(run):
            self._anchor = run.iteration, run.x
            outcome = self._poll(run)
            run.note("poll", outcome=outcome)
            if outcome == "rises":
                return tw.Verdict(
                    tw.Status.CONVERGED, "x has stopped moving, and f rises along every axis that affects it"
                )
            if outcome == "unclear" and not patient:
                return tw.Verdict(tw.Status.NOISE_FLOOR, "The signs around x tie or disagree.")
        since, before = self._milestone
        if run.iteration - since >= th.REVIEW + th.REVIEW_PER_VARIABLE * run.n and "compare" in run.offers:
            self._milestone = run.iteration, run.x
            if not patient and vote.order(run, run.x, before, sure=True) >= 0:
                return tw.Verdict(tw.Status.NOISE_FLOOR, "The comparisons show no gain over many iterations.")
        return None

    def _is_still(self, run: tw.Run) -> bool:
        sizes, x = Sizes.of(run), run.x
        if sizes.relative(x, x - self._anchor[1]) > max(self.tol * sizes.travel(x), th.LEAST_MOVE):
            self._anchor = run.iteration, x
        kinks = min(th.STILL_PER_REVERSAL * run.shared(Hints).reversals, th.MOST_STILL_PER_VARIABLE * run.n)
        return run.iteration - self._anchor[0] >= th.STILL_ITERATIONS + math.sqrt(run.n) + kinks

    def _poll(self, run: tw.Run) -> str:
        """Whether f "rises" away from x, "falls" somewhere, or is "unclear"; or x is to be "displaced"."""
        vote, sizes, x = run.shared(MajorityVote), Sizes.of(run), run.x
        lower, upper = run.bounds or (np.full(run.n, -math.inf), np.full(run.n, math.inf))
        near, far = th.POLL * self.tol * sizes.at(x), th.FAR_POLL * sizes.at(x)
        rises = np.zeros(run.n, dtype=bool)
        for i in np.flatnonzero(~sizes.fixed):
            for room in (upper[i] - x[i], lower[i] - x[i]):
                for distance in (near[i], min(far[i], abs(room))) if abs(room) >= near[i] else ():
                    way = np.zeros(run.n)
                    way[i] = math.copysign(distance, room)
                    sign = vote.outward(run, way)
                    if sign == -1:
                        run.shared(Hints).way_down = way
                        return "falls"
                    if sign is None or (sign and distance > near[i]):
                        return "unclear"
                    if sign:
                        rises[i] = True
                        break
        held = sizes.fixed | (rises & (np.minimum(upper - x, x - lower) < near))
        if (~held).sum() > 1 and (outcome := self._off_saddle(run, np.where(held, 0.0, near))):
            return outcome
        return "rises" if rises.any() else "unclear"

    def _off_saddle(self, run: tw.Run, radii: tw.Array) -> str | None:
        """No axis leads down, but a direction between them may."""
        if compares(run):
            flattest = _least_curved(run, radii)
            for way in (flattest, -flattest):
                if run.shared(MajorityVote).outward(run, way) == -1:
                    run.shared(Hints).way_down = way
                    return "falls"
        elif not self._displaced:
            # Partial signs show nothing between the axes. But a displaced search returns only to a minimum.
            self._displaced, run.shared(Hints).way_down = True, radii * run.rng().standard_normal(run.n)
            return "displaced"
        return None


def _least_curved(run: tw.Run, radii: tw.Array) -> tw.Array:
    """A move to the ellipsoid with these radii along which f curves little or down, as it does off a saddle.

    From the diagonal, it turns towards each axis by the best angle: coordinate descent on the Rayleigh quotient.
    """
    unit = np.sign(radii) / math.sqrt(np.count_nonzero(radii))
    for i in np.flatnonzero(radii):
        across = -unit[i] * unit
        across[i] += 1
        if length := np.linalg.norm(across):
            unit = _turned(run, radii, unit, across / length)
    move: tw.Array = radii * unit
    return move


def _turned(run: tw.Run, radii: tw.Array, unit: tw.Array, across: tw.Array) -> tw.Array:
    """The lowest point of the circle through two orthogonal unit vectors."""

    def at(angle: float) -> tw.Array:
        return math.cos(angle) * unit + math.sin(angle) * across

    def order(a: float, b: float) -> int:
        return run.shared(MajorityVote).order(run, run.x + radii * at(a), run.x + radii * at(b))

    return at(lowest_angle(order, th.SADDLE_BITS))
