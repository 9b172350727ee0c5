"""BFGS on gradients that are known only through comparisons."""

import math
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.auto.comparisons import thresholds as th
from thalweg.plugins.auto.comparisons.measure import crossing, heading, middle
from thalweg.plugins.auto.comparisons.shared import Hints, Sizes
from thalweg.plugins.auto.comparisons.vote import MajorityVote


class _Visit(NamedTuple):
    x: tw.Array
    unit: tw.Array
    """The unit gradient, in the coordinates of the axes."""
    held: np.ndarray


@attrs.define
class ComparisonBfgs(tw.Direction, tw.Auditable):
    """BFGS from comparisons alone.

    Comparing two close points gives the sign of a slope. Bisecting on such signs gives the gradient's
    direction, to `bits` halvings of each of its n - 1 angles, and then its length relative to the last
    gradient. That is all the BFGS update needs. The angles are measured in the learned metric, so a few
    bits serve however narrow the valley is. An iteration takes about (bits + 2)·n comparisons and O(n³) work.
    """

    name = "comparison-bfgs"
    default_step = "slope-bisection"
    default_stop = "settled"
    needs = ("compare",)

    bits: int = attrs.field(default=2, validator=[attrs.validators.ge(1), attrs.validators.le(50)])
    _vote: MajorityVote = state()
    _sizes: Sizes = state()
    _hints: Hints = state()
    _axes: tw.Array = state()
    """A factor of the inverse Hessian, scaled so that the Newton step is -axes @ (unit gradient). Its leading
    columns span the variables that no bound holds."""
    _last: _Visit | None = state()
    _learned: bool = state(False)
    """Whether the metric has been updated since it was last forgotten."""
    _voting: bool = state(False)
    """Whether flips have been seen and allowed for."""
    _rejections: int = state(0)
    """The steps rejected in a row."""

    @property
    def scaled(self) -> bool:
        return True

    def start(self, run: tw.Run) -> None:
        self._vote, self._sizes, self._hints = run.shared(MajorityVote), Sizes.of(run), run.shared(Hints)
        self._hints.remeasures = True
        self.restart(run)

    def restart(self, run: tw.Run) -> None:
        self._forget(run)
        self._vote.narrow()

    def propose(self, run: tw.Run) -> tw.Array:
        """Steps 1 to 4: hold variables on their bounds, measure the gradient, and update the metric."""
        if self._hints.way_down is not None:
            way, self._hints.way_down = self._hints.way_down, None
            run.note("restart", reason="the stop found a way down that the metric had missed")
            self.restart(run)
            return way
        self._heed_flips(run)
        x, held = run.x, self._held(run)
        self._count_rejections(run)
        last = self._last
        if last is None or not np.array_equal(held, last.held):
            last = None
            self._set_aside(held)
        axes = self._axes[:, : run.n - int(held.sum())]
        step, length = self._last_step(x, last, axes)
        self._scale(length)
        self._vote.review(run)
        unit = heading(lambda along: self._vote.slope(run, x, along), axes, self.bits)
        if not unit.any():
            # Slopes also tie at a maximum or a saddle, which almost any direction leaves.
            unit = run.rng().standard_normal(unit.size) / math.sqrt(max(unit.size, 1))
        elif step is not None and last is not None:
            unit = self._update(run, axes, last, step / length, length, unit)
        if (reach := self._sizes.relative(x, axes @ unit)) > th.LONGEST_PROPOSAL:
            self._scale(th.LONGEST_PROPOSAL / reach)
        self._last = _Visit(x, unit, held)
        return -axes @ unit

    def _forget(self, run: tw.Run) -> None:
        self._axes = np.diag(th.FIRST_STEP * self._sizes.at(run.x))
        self._last, self._learned = None, False

    def _heed_flips(self, run: tw.Run) -> None:
        if self._vote.flips and not self._voting:
            self._voting = True
            if self._learned:
                run.note("restart", reason="the metric was learned from answers that may be wrong")
                self._forget(run)

    def _count_rejections(self, run: tw.Run) -> None:
        rejected = self._last is not None and np.array_equal(run.x, self._last.x)
        self._rejections = self._rejections + 1 if rejected else 0
        if self._rejections > th.MOST_REJECTIONS + run.n and not self._vote.flips:
            run.end(
                tw.Status.STALLED, "No comparison shows a lower point, and the stopping test does not hold."
            )

    def _last_step(self, x: tw.Array, last: _Visit | None, axes: tw.Array) -> tuple[tw.Array | None, float]:
        """The last step in the coordinates of `axes`, if there was one, and the length for the next."""
        if self._rejections:
            sweep = th.REJECTIONS_PER_SWEEP
            return None, th.REJECTED_SHRINK ** (1 if self._rejections % sweep else 1 - sweep)
        if last is None or not axes.size:
            return None, 1.0
        limit = (th.KINK_CLEARED if self._hints.kink else th.KINK_SUSPECTED) * self._sizes.travel(x)
        # Wrong answers shorten steps too.
        self._hints.kink = self._sizes.relative(x, x - last.x) < limit and not self._vote.flips
        sizes = self._sizes.at(x)
        step = np.linalg.lstsq(axes / sizes[:, None], (x - last.x) / sizes, rcond=th.SINGULAR)[0]
        length = float(np.linalg.norm(step))
        return (step.astype(np.float64), length) if 0 < length < math.inf else (None, 1.0)

    def _scale(self, factor: float) -> None:
        self._axes *= factor
        self._vote.rescale(factor)

    def _held(self, run: tw.Run) -> np.ndarray:
        """The variables on a bound from which f does not fall inward."""
        held = self._sizes.fixed.copy()
        if run.bounds is not None:
            lower, upper = run.bounds
            for i in np.flatnonzero(((run.x <= lower) | (run.x >= upper)) & ~held):
                inward = np.zeros(run.n)
                inward[i] = np.linalg.norm(self._axes[i]) * (1 if run.x[i] <= lower[i] else -1)
                held[i] = self._vote.slope(run, run.x, inward) >= 0
        return held

    def _set_aside(self, held: np.ndarray) -> None:
        """Rotate the axes so that the leading ones move no held variable. The metric is unchanged."""
        if held.any():
            self._axes = self._axes @ np.linalg.qr(self._axes[held].T, mode="complete")[0][:, ::-1]
            self._axes[held, : int((~held).sum())] = 0

    def _update(
        self, run: tw.Run, axes: tw.Array, last: _Visit, s: tw.Array, length: float, unit: tw.Array
    ) -> tw.Array:
        """Update the metric for the step s, now of length 1. Return the unit gradient in the new axes."""
        fall = -float(s @ last.unit)
        self._hints.reversals += bool(unit.size > 1 and last.unit @ unit < -th.PARALLEL and self._hints.kink)
        if last.unit @ unit > th.PARALLEL or fall <= 0:
            self._vote.distrust()  # A step to where the slope turns should have changed the gradient.
            return unit
        # With equal lengths the update dilates space as Shor's r-algorithm does, which follows a kink.
        ratio = 1.0 if self._hints.kink else self._ratio(run, axes, last, unit)
        y = ratio * unit - last.unit
        sy = float(s @ y)
        if sy < th.LEAST_CURVATURE * fall:
            return unit
        # Taken at its word, a y at right angles to s would stretch the metric until every direction was s.
        if (lack := th.LEAST_COSINE * float(np.linalg.norm(y)) - sy) > 0:
            y, sy = y + lack * s, sy + lack
        # A long step stretches the whole metric, but a short one shrinks it only along the step: BFGS
        # mends a metric that is too large far sooner than one that is too small.
        root = 1 / math.sqrt(min(length, 1.0)) if self._learned else 1.0
        self._learned = True
        w = s / math.sqrt(sy) - root * y / sy
        gradient: tw.Array = root * unit + w * (s @ unit)
        size = float(np.linalg.norm(gradient))
        change = np.outer(axes @ s, w / root)
        axes += change
        self._scale(root * ratio * size)
        return gradient / size

    def _ratio(self, run: tw.Run, axes: tw.Array, last: _Visit, unit: tw.Array) -> float:
        """The gradient's length here, as a multiple of its length at the last point."""
        # For unit gradients, the slope along `across` is positive at the last point and as negative here.
        # So where it vanishes on the step tells the ratio of their true lengths.
        across, move = axes @ (last.unit - unit), run.x - last.x

        def beyond(ratio: float) -> bool:
            return self._vote.slope(run, last.x + move / (1 + ratio), across) > 0

        least = 1.0 if last.unit @ unit < th.OPPOSED else th.LEAST_RATIO
        return middle(*crossing(beyond, th.RATIO_GUESS, least, th.MOST_RATIO, th.RATIO_WITHIN))
