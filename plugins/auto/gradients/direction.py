"""A quasi-Newton direction that notices noise and allows for it."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common.curvature import Escape
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.common.scales import box_of
from thalweg.plugins.auto.gradients import bfgs_thresholds as limits
from thalweg.plugins.auto.gradients.mean import MeanGradient, MeasuredPoint
from thalweg.plugins.auto.gradients.metric import Dense, Limited


@attrs.define
class _GradientNoiseWatch:
    """Step 1: keeps the noise's measure current, and averages more or gives up once it hides the gradient."""

    max_repeats: int
    least: float = math.inf
    """The smallest gradient so far."""
    stale: int = 0
    """The iterations since that, or since a clear fall in f."""
    lost: int = 0
    """How often the gradient has been lost in its error."""
    measured_at: float = math.inf
    """The gradient's size where the noise was last measured."""
    level: float = math.inf
    """The value after the last clear fall."""

    def update(self, run: tw.Run, size: float) -> None:
        estimator = NoiseEstimator.of(run)
        self.least, self.stale = (size, 0) if size < self.least else (self.least, self.stale + 1)
        if run.iteration and run.fun is not None and not estimator.doubts and estimator.doubt():
            estimator.recheck(run)  # The first move.
            if estimator.random:
                estimator.survey_gradients(run)
        elif self.stale == limits.PATIENCE + 1 and estimator.doubt():
            estimator.survey_gradients(run)
        if not (estimator.random or estimator.noise):
            return
        if self.measured_at == math.inf:
            self.measured_at = size
        elif size < limits.FADED * self.measured_at:
            self.measured_at, estimator.noise = size, 0.0
            if estimator.random:
                estimator.survey_gradients(run)
        if self._stuck(run, estimator, size):
            self._average_or_end(run, estimator)

    def _stuck(self, run: tw.Run, estimator: NoiseEstimator, size: float) -> bool:
        mean = run.shared(MeanGradient)
        if run.fun is not None and run.fun < self.level - limits.CLEAR_FALL * estimator.noise:
            self.level, self.stale = run.fun, 0
            # Averaging is dear, so it waits while f falls. A later stage does better at once.
            self.lost = self.lost if self.max_repeats == 1 else 0
        self.lost += size < limits.LOST * mean.error(run)
        misled, mean.misled = mean.misled, False
        return (
            misled
            or self.lost >= min(limits.LOST_LEAST + run.n // limits.LOST_VARIABLES, limits.LOST_MOST)
            or self.stale >= 2 * limits.PATIENCE + min(run.n, limits.STALE_MOST_N)
        )

    def _average_or_end(self, run: tw.Run, estimator: NoiseEstimator) -> None:
        mean = run.shared(MeanGradient)
        if estimator.gradient_noise and mean.repeats < self.max_repeats:
            mean.average(min(limits.AVERAGING * mean.repeats, self.max_repeats))
            run.note("averaging", repeats=mean.repeats)
            self.lost = self.stale = 0
            return
        if estimator.random and self.max_repeats > 1:
            estimator.survey_gradients(run)  # No stage follows, so the value must be a mean.
        run.end(tw.Status.NOISE_FLOOR, "The oracle's noise hides any further progress along the gradient.")


@attrs.define
class TolerantBfgs(tw.Direction, tw.Auditable):
    """BFGS that measures the noise when there is cause, and then learns only from pairs that exceed it.

    A pair whose change in gradient is lost in noise is measured again over a longer interval (Shi, Xie, Byrd
    and Nocedal). When the gradient itself is lost, four times as many are averaged, up to `max_repeats`, and
    after that the run ends as `noise_floor`. With `memory`, only that many pairs are kept, in O(n) space;
    without it, that happens only for many variables. An oracle's own Hessian is used where it saves evaluations.
    """

    name = "tolerant-bfgs"
    needs = ("gradient",)
    default_step = "tolerant-wolfe"
    default_stop = "stationary"

    memory: int | None = positive(None)
    max_repeats: int = positive(256)
    _watch: _GradientNoiseWatch = state()
    _metric: Dense | Limited = state()
    _last: MeasuredPoint | None = state()

    @property
    def scaled(self) -> bool:
        return self._metric is not None and self._metric.learned

    def start(self, run: tw.Run) -> None:
        self._watch = _GradientNoiseWatch(self.max_repeats)
        self._forget(run)

    def propose(self, run: tw.Run) -> tw.Array:
        """Steps 1 and 2 of docs/methods/auto-exact.md."""
        mean = run.shared(MeanGradient)
        if mean.contradicted:
            run.end(tw.Status.STALLED, "The gradient is wrong: it vanishes where the values still fall.")
        self._watch.update(run, mean.here(run).size)
        here = mean.here(run)
        last, self._last = self._last, here
        if not self._adopt_hessian(run, last, here) and last is not None and last.x is not here.x:
            self._learn(run, last, here)
        escape = run.shared(Escape).propose(run)
        return self._metric.descend(here.x, here.gradient) if escape is None else escape

    def restart(self, run: tw.Run) -> None:
        if (estimator := NoiseEstimator.of(run)).doubt():
            estimator.survey_gradients(run)
        self._forget(run)

    def finish(self, run: tw.Run) -> None:
        estimator = NoiseEstimator.of(run)
        if estimator.exact and not estimator.quantum(np.ones(1)).any():
            run.keep_lowest()

    def _forget(self, run: tw.Run) -> None:
        dense = self.memory is None and run.n <= limits.DENSE_MOST_N
        self._metric, self._last = Dense() if dense else Limited(self.memory or limits.MEMORY), None

    def _adopt_hessian(self, run: tw.Run, last: MeasuredPoint | None, here: MeasuredPoint) -> bool:
        """Take the oracle's Hessian, unless the estimate is doing well or a step has just failed."""
        due = not run.iteration if last is None else here.size > limits.FAST * last.size
        if not (due and "hessian" in run.offers and isinstance(self._metric, Dense)):
            return False
        free = np.arange(run.n) if run.binding is None else np.flatnonzero(~run.binding)
        return self._metric.adopt(run.hessian(run.x), free)

    def _learn(self, run: tw.Run, last: MeasuredPoint, here: MeasuredPoint) -> None:
        s, y = here.x - last.x, here.gradient - last.gradient
        if error := run.shared(MeanGradient).error(run):
            s, y = _lengthened(run, s, y, here, error)
        if run.bounds is not None:
            # A variable held on a bound takes no part in the curvature of the free ones.
            y[(s == 0) & ((run.x == run.bounds[0]) | (run.x == run.bounds[1]))] = 0
        if not error:
            y *= _cubic_factor(last, here, s, float(s.dot(y)), NoiseEstimator.of(run).noise)
        if 0 < (sy := float(s.dot(y))) < math.inf and 0 < y.dot(y) < math.inf:
            self._metric.learn(s, y, sy)
        else:
            run.note("update_skipped", curvature=sy)


def _cubic_factor(last: MeasuredPoint, here: MeasuredPoint, s: tw.Array, sy: float, noise: float) -> float:
    """The curvature at the step's new end over its mean, by the cubic through both values and slopes (Biggs)."""
    now, before = here.value, last.value
    if now is None or before is None or now == before:
        return 1.0
    if not sy > limits.CUBIC_ROUNDING * abs(now) + limits.CUBIC_NOISE * noise:
        return 1.0
    least, most = limits.CUBIC_FACTORS
    return min(max(6 * (before - now + float(here.gradient.dot(s))) / sy - 2, least), most)


def _lengthened(
    run: tw.Run, s: tw.Array, y: tw.Array, here: MeasuredPoint, error: float
) -> tuple[tw.Array, tw.Array]:
    """A pair along s that stands clear of the gradient's error, or else one that teaches nothing."""
    least = limits.CLEAR_CURVATURE * error / math.sqrt(run.n)
    for tries in range(limits.LENGTHENINGS + 1):
        if tries:
            far = (here.x + limits.LENGTHENING * s).clip(*box_of(run))
            s, y = far - here.x, run.shared(MeanGradient).at(run, far) - here.gradient
        if abs(s.dot(y)) >= least * norm(s) and norm(y) >= limits.CLEAR_CHANGE * error:
            if tries:
                run.note("pair_lengthened", factor=limits.LENGTHENING**tries)
            return s, y
    return s, np.zeros(run.n)
