"""A quasi-Newton direction that notices noise and allows for it."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.gradients.mean import MeanGradient
from thalweg.plugins.auto.gradients.metric import Dense, Limited

_DENSE_MOST_N = 200
_MEMORY = 10
_PATIENCE = 12
"""After this many iterations without a smaller gradient, noise is suspected."""


def _first_shape(x: tw.Array, gradient: tw.Array) -> tw.Array:
    """The first inverse Hessian's diagonal: smaller for a variable that is both far smaller and far steeper.

    Either alone proves nothing, since a start can be near 0 by chance.
    """
    size, slope = np.abs(x), np.abs(gradient)
    reach = np.maximum(size, (size * slope).max() / slope) / size.max()
    shape: tw.Array = np.where((size > 0) & (reach < 0.1), 10 * reach, 1.0).clip(1e-12) ** 2
    return shape


@attrs.define
class TolerantBfgs(tw.Direction):
    """BFGS that measures the noise once progress falters, and then learns only from pairs that exceed it.

    A pair whose change in gradient is lost in noise is measured again over a longer interval (Shi, Xie, Byrd
    and Nocedal). When the gradient itself is lost, four times as many are averaged, up to `max_repeats`, and
    after that the run ends as `noise_floor`. With `memory`, only that many pairs are kept, in O(n) space;
    without it, that happens only for many variables. An oracle's own Hessian is used where it saves calls.
    """

    name = "tolerant-bfgs"
    needs = ("gradient",)
    default_step = "tolerant-wolfe"
    default_stop = "stationary"

    memory: int | None = positive(None)
    max_repeats: int = positive(256)
    _estimator: NoiseEstimator = state()
    _metric: Dense | Limited = state()
    _learned: bool = state(False)
    _last: tuple[tw.Array, tw.Array, float] | None = state()
    _lowest: float = state(math.inf)
    _gauged_at: float = state(math.inf)
    _fun: float | None = state()
    _stale: int = state(0)
    _lost: int = state(0)
    _mark: float = state(math.inf)

    @property
    def scaled(self) -> bool:
        return self._learned

    def start(self, run: tw.Run) -> None:
        self._estimator = NoiseEstimator.of(run)
        self._forget(run)

    def restart(self, run: tw.Run) -> None:
        if self._estimator.random is None:
            self._estimator.survey_gradients(run)
        self._forget(run)

    def propose(self, run: tw.Run) -> tw.Array:
        estimator, restarted = self._estimator, self._last is None and run.iteration > 0
        if run.shared(MeanGradient).contradicted:
            run.end(tw.Status.STALLED, "The gradient vanishes where the values still fall: it is wrong.")
        gradient, size = run.shared(MeanGradient).at(run, run.x), run.shared(MeanGradient).size
        self._lowest, self._stale = (size, 0) if size < self._lowest else (self._lowest, self._stale + 1)
        if self._stale > _PATIENCE and estimator.random is None:
            estimator.survey_gradients(run)
        if estimator.random or estimator.noise:
            self._watch(run, size)
            gradient = run.shared(MeanGradient).at(run, run.x)
        # An estimate that has just cut the gradient tenfold is as good as a new Hessian.
        slow = "hessian" in run.offers and (self._last is None or size > self._last[2] / 10)
        if slow and not restarted and isinstance(self._metric, Dense):
            free = np.arange(run.n) if run.binding is None else np.flatnonzero(~run.binding)
            self._learned |= self._metric.adopt(run.hessian(run.x), free)
        elif self._last is not None and self._last[0] is not run.x:
            self._learn(run, run.x - self._last[0], gradient - self._last[1], gradient)
        self._last = (run.x, gradient, size)
        self._fun = run.fun
        if self._learned:
            return self._metric.descend(gradient)
        if isinstance(self._metric, Limited):
            return -gradient
        self._metric.shape = _first_shape(run.x, gradient)
        return -self._metric.shape * gradient

    def _forget(self, run: tw.Run) -> None:
        dense = self.memory is None and run.n <= _DENSE_MOST_N
        self._metric = Dense() if dense else Limited(self.memory or _MEMORY)
        self._last, self._learned = None, False

    def _learn(self, run: tw.Run, s: tw.Array, y: tw.Array, gradient: tw.Array) -> None:
        if error := run.shared(MeanGradient).error(run):
            s, y = self._lengthened(run, s, y, gradient, 4 * error / math.sqrt(run.n))
        if run.bounds is not None:
            # A coordinate held on a bound takes no part in the curvature of the free ones.
            y[(s == 0) & ((run.x == run.bounds[0]) | (run.x == run.bounds[1]))] = 0
        sy = float(s.dot(y))
        now, before = run.fun, self._fun
        if (
            now is not None
            and before is not None
            and not error
            and sy > 1e-9 * abs(now) + 100 * self._estimator.noise
        ):
            # The two values give the curvature at the new end of the step, rather than its mean (Biggs).
            factor = (
                min(max(6 * (before - now + float(gradient.dot(s))) / sy - 2, 0.1), 3.0)
                if now != before
                else 1.0
            )
            y *= factor
            sy *= factor
        if 0 < sy < math.inf and 0 < y.dot(y) < math.inf:
            self._metric.learn(s, y, sy)
            self._learned = True
        else:
            run.note("update_skipped", curvature=sy)

    def _lengthened(
        self, run: tw.Run, s: tw.Array, y: tw.Array, gradient: tw.Array, least: float
    ) -> tuple[tw.Array, tw.Array]:
        """A pair along s that stands clear of the noise, or else one that teaches nothing."""
        for tries in range(5):
            if abs(s.dot(y)) >= least * norm(s) and norm(y) >= 3 * run.shared(MeanGradient).error(run):
                if tries:
                    run.note("pair_lengthened", factor=4**tries)
                return s, y
            if tries < 4:
                far = run.x + 4 * s if run.bounds is None else (run.x + 4 * s).clip(*run.bounds)
                s, y = far - run.x, run.shared(MeanGradient).at(run, far) - gradient
        return s, np.zeros(run.n)

    def _watch(self, run: tw.Run, size: float) -> None:
        """Keep the noise's measure current, and average more or give up once it hides the gradient."""
        estimator = self._estimator
        if self._gauged_at == math.inf:
            self._gauged_at = size
        elif size < self._gauged_at / 10:  # Noise may shrink with f.
            self._gauged_at, estimator.noise = size, 0.0
            if estimator.random:
                estimator.survey_gradients(run)
        if run.fun is not None and run.fun < self._mark - 4 * estimator.noise:
            self._mark, self._stale = run.fun, 0
            self._lost = self._lost if self.max_repeats == 1 else 0
        self._lost += size < 2 * run.shared(MeanGradient).error(run)
        misled, run.shared(MeanGradient).misled = run.shared(MeanGradient).misled, False
        if (
            not misled
            and self._lost < min(3 + run.n // 4, 12)
            and self._stale < 2 * _PATIENCE + min(run.n, 100)
        ):
            return
        if estimator.gradient_noise and run.shared(MeanGradient).repeats < self.max_repeats:
            run.shared(MeanGradient).average(min(4 * run.shared(MeanGradient).repeats, self.max_repeats))
            run.note("averaging", repeats=run.shared(MeanGradient).repeats)
            self._lost = self._stale = 0
            return
        if estimator.random and self.max_repeats > 1:
            estimator.survey_gradients(run)
        run.end(tw.Status.NOISE_FLOOR, "The oracle's noise hides any further progress along the gradient.")
