"""BFGS on gradients that are known only through comparisons."""

import math
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.auto.comparisons.judge import Judge
from thalweg.plugins.auto.comparisons.measure import crossing, heading, middle

_FIRST_STEP = 0.3
"""As a share of each variable's size."""
_LONGEST = 1.0
"""The same for any proposal. The step may still go further."""
_PARALLEL = 0.95
"""Gradients with a larger cosine differ by no more than the error of their measurement."""
_RATIOS = (0.05, 1e3)
_LEAST_COSINE = 0.15
_RATIO_WITHIN = 2.1
_MOST_STILL = 20
_OPPOSED = -0.5
_WARY = (1e-4, 1e-2)
"""Steps below the first share of the way come make the method wary of a kink, until one exceeds the second."""


class _Visit(NamedTuple):
    x: tw.Array
    unit: tw.Array
    held: np.ndarray


@attrs.define
class ComparisonBfgs(tw.Direction):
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
    _judge: Judge = state()
    _axes: tw.Array = state()
    """A factor of the inverse Hessian, scaled so that the Newton step is -axes @ (unit gradient). Its leading
    columns span the variables that no bound holds."""
    _last: _Visit | None = state()
    _learned: bool = state(False)
    _voting: bool = state(False)
    _still: int = state(0)

    @property
    def scaled(self) -> bool:
        return True

    def start(self, run: tw.Run) -> None:
        self._judge = run.shared(Judge)
        self._judge.begin(run)
        self._judge.remeasures = True
        self.restart(run)

    def restart(self, run: tw.Run) -> None:
        self._forget(run)
        self._judge.narrow()

    def _forget(self, run: tw.Run) -> None:
        self._axes = np.diag(_FIRST_STEP * self._judge.sizes(run.x))
        self._last, self._learned = None, False

    def propose(self, run: tw.Run) -> tw.Array:
        judge, x = self._judge, run.x
        if judge.way_down is not None:
            way, judge.way_down = judge.way_down, None
            run.note("restart", reason="the stop found a way down that the metric had missed")
            self.restart(run)
            return way
        if judge.flips and not self._voting:
            self._voting = True
            if self._learned:
                run.note("restart", reason="the metric was learned from answers that may be wrong")
                self._forget(run)
        last, held = self._last, self._held(run)
        self._still = self._still + 1 if last is not None and np.array_equal(x, last.x) else 0
        if self._still > _MOST_STILL + run.n and not judge.flips:
            run.end(tw.Status.STALLED, "No comparison shows a way down, and the stop does not hold.")
        if last is None or not np.array_equal(held, last.held):
            last = None
            self._set_aside(held)
        axes = self._axes[:, : run.n - int(held.sum())]
        step, length = None, 1.0
        if self._still:
            length = 0.25 if self._still % 8 else 4.0**7  # Noise can reject any number of steps running.
        elif last is not None and axes.size:
            short = judge.relative(x, x - last.x) < _WARY[judge.wary] * judge.travel(x)
            judge.wary = short and not judge.flips  # Wrong answers shorten steps too.
            sizes = judge.sizes(x)
            step = np.linalg.lstsq(axes / sizes[:, None], (x - last.x) / sizes, rcond=1e-30)[0]
            length = float(np.linalg.norm(step))
            if not 0 < length < math.inf:
                step, length = None, 1.0
        self._scale(length)
        judge.review(run)
        unit = heading(lambda along: judge.slope(run, x, along), axes, self.bits)
        if not unit.any():
            # Slopes also tie at a maximum or a saddle, which almost any direction leaves.
            unit = run.rng().standard_normal(unit.size) / math.sqrt(max(unit.size, 1))
        elif step is not None and last is not None:
            unit = self._update(run, axes, last, step / length, length, unit)
        if (reach := judge.relative(x, axes @ unit)) > _LONGEST:
            self._scale(_LONGEST / reach)
        self._last = _Visit(x, unit, held)
        return -axes @ unit

    def _scale(self, factor: float) -> None:
        self._axes *= factor
        self._judge.rescale(factor)

    def _held(self, run: tw.Run) -> np.ndarray:
        """The variables on a bound from which f does not fall inward."""
        held = self._judge.fixed.copy()
        if run.bounds is not None:
            lower, upper = run.bounds
            for i in np.flatnonzero(((run.x <= lower) | (run.x >= upper)) & ~held):
                inward = np.zeros(run.n)
                inward[i] = np.linalg.norm(self._axes[i]) * (1 if run.x[i] <= lower[i] else -1)
                held[i] = self._judge.slope(run, run.x, inward) >= 0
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
        self._judge.reversals += bool(unit.size > 1 and last.unit @ unit < -_PARALLEL and self._judge.wary)
        if last.unit @ unit > _PARALLEL or fall <= 0:
            self._judge.distrust()  # A step to where the slope turns should have changed the gradient.
            return unit
        # With equal lengths the update dilates space as Shor's r-algorithm does, which follows a kink.
        ratio = 1.0 if self._judge.wary else self._ratio(run, axes, last, unit)
        y = ratio * unit - last.unit
        sy = float(s @ y)
        if sy < 0.2 * fall:
            return unit
        # An angle between s and y nearer to a right one is within the error of y. Taken at its word, it would
        # stretch the metric along s until every later direction was s again.
        if (lack := _LEAST_COSINE * float(np.linalg.norm(y)) - sy) > 0:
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
            return self._judge.slope(run, last.x + move / (1 + ratio), across) > 0

        # A gradient that has turned about may have crossed a kink, where it would only seem short.
        least = 1.0 if last.unit @ unit < _OPPOSED else _RATIOS[0]
        return middle(*crossing(beyond, 0.7, least, _RATIOS[1], _RATIO_WITHIN))
