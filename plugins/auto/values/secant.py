"""BFGS on values alone, for as long as differences can see through the noise."""

import math
from typing import NoReturn

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common.curvature import Escape
from thalweg.plugins.auto.common.digits import TINY
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.prediction import Prediction
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales
from thalweg.plugins.auto.values import bfgs_thresholds as limits
from thalweg.plugins.auto.values import slopes
from thalweg.plugins.auto.values.hessian import Hessian, changes
from thalweg.plugins.auto.values.regression.first_round import FirstRound


@attrs.define
class DifferenceBfgs(tw.Direction, tw.Auditable):
    """BFGS on finite differences whose intervals follow the measured noise and the learned curvature.

    It starts from the Hessian's diagonal, so the units of f and of each variable do not matter, and it asks
    again after a NaN. Differences turn central once forward ones are too coarse. A step is negligible if it is
    at most `tol` of each variable's size, or gains only rounding errors. It ends as `noise_floor` when the
    noise hides the gain, or at once if the noise exceeds `quiet` times the change in f over a variable's size.
    """

    name = "difference-bfgs"
    needs = ("value",)
    provides = ("forecast",)
    default_step = "parabolic"
    default_stop = "forecast"

    tol: float = positive(1e-7)
    quiet: float = positive(math.inf)

    _hessian: Hessian | None = state()
    _central: bool = state(False)
    _measured_at: float = state(math.inf)
    """|f| where the noise was last measured."""
    _rises: int = state(-1)
    """How many rises of the noise have been allowed for."""
    _reach: float = state(limits.FIRST_REACH)
    _negligible: int = state(0)
    _failures: int = state(0)
    _renewals: int = state(0)

    @property
    def scaled(self) -> bool:
        return True

    def start(self, run: tw.Run) -> None:
        Scales.of(run)

    def first_round(self, run: tw.Run) -> tw.Array:
        return run.shared(FirstRound).points(run)

    def propose(self, run: tw.Run) -> tw.Array:
        """Steps 1 to 4 of docs/methods/auto-exact.md."""
        if (move := run.shared(Escape).propose(run)) is not None:
            self._forget()
            return move
        noise, prediction = self._noise(run), run.shared(Prediction)
        while True:
            hessian = self._learn(run, noise)
            step, spurious = hessian.solve(run)
            self._predict(run, hessian, step, noise, spurious)
            if not self._central and not prediction.decrease > spurious:
                self._go_central(run, "forward differences are too coarse")
            elif floor := prediction.noise_floor(_value(run)):
                self._hand_over(run, floor)
            elif not (prediction.negligible and self._central and self._renew(run, hessian.slopes, step)):
                break
        run.note("difference", x=run.x, gradient=hessian.slopes.gradient)
        self._negligible = self._negligible + 1 if prediction.negligible else 0
        if self._negligible > limits.PATIENCE:
            run.end(tw.Status.STALLED, "No further gain is possible, and the stopping test does not hold.")
        if self._negligible:
            self._go_central(run, "convergence needs confirming")
        return step

    def restart(self, run: tw.Run) -> None:
        self._failures += 1
        if self._central:
            self._hessian = None
        self._go_central(run, "the step failed")
        self._survey(run)
        if self._failures > limits.PATIENCE:
            run.end(tw.Status.STALLED, "The steps keep failing: f does not look smooth here.")

    def finish(self, run: tw.Run) -> None:
        estimator = NoiseEstimator.of(run)
        if estimator.exact:
            run.keep_lowest()
        if estimator.random or (
            estimator.random is False and not estimator.is_rounding(estimator.noise, estimator.first)
        ):
            run.report(noise=estimator.noise)

    def _noise(self, run: tw.Run) -> float:
        """Step 1: the noise in one value, measured again if there is cause."""
        estimator = NoiseEstimator.of(run)
        if estimator.random is None:
            run.shared(Sampler).take(run, *run.shared(FirstRound).measured(run))
        if estimator.random is None or (
            self._noisy(run) and abs(_value(run)) < limits.FADED * self._measured_at
        ):
            self._survey(run)
        elif run.previous_fun is not None:
            prediction = run.shared(Prediction)
            expected = 0.0 if prediction.negligible else prediction.decrease * prediction.first_trial
            surprised = run.previous_fun - _value(run) < limits.SURPRISE * expected
            if (surprised or not estimator.doubts) and estimator.doubt():
                estimator.recheck(run)
        if self._rises < estimator.rises:
            # What was learned under a wrong belief about the noise is worthless.
            self._rises, self._measured_at = estimator.rises, abs(_value(run))
            self._forget()
            if self._noisy(run) and estimator.noise > limits.LOUD * self.quiet * self._measured_at:
                self._too_loud(run)
        return EPS * abs(_value(run)) + (estimator.noise if self._noisy(run) else 0.0) + TINY

    def _learn(self, run: tw.Run, noise: float) -> Hessian:
        """Steps 2 and 3: a gradient by differences, and the Hessian that it starts or updates."""
        hessian, sizes = self._hessian, Scales.of(run).at(run.x)
        if hessian is None:
            found = slopes.central(run, noise, None)
            if self._noisy(run) and noise > self.quiet * changes(found, sizes).max():
                self._too_loud(run)
            hessian = self._hessian = Hessian.first(run, found, noise)
        elif hessian.slopes.x is not run.x or (self._central and hessian.slopes.curvature is None):
            moved = float(np.abs((run.x - hessian.slopes.x) / sizes).max())
            self._reach = max(self._reach, limits.REACH_GROWTH * moved)
            differences = slopes.central if self._central else slopes.forward
            hessian.learn(run, differences(run, noise, hessian.matrix.diagonal()))
        return hessian

    def _predict(self, run: tw.Run, hessian: Hessian, step: tw.Array, noise: float, spurious: float) -> None:
        """Step 4: tell the step and the stop what to expect."""
        prediction, scales, value = run.shared(Prediction), Scales.of(run), _value(run)
        prediction.decrease = decrease = -float(hessian.slopes.gradient.dot(step)) / 2
        prediction.noise, prediction.threshold = noise, spurious + limits.HIDDEN * noise
        prediction.size = float(np.abs(step / scales.at(run.x)).max())
        prediction.first_trial = min(1.0, self._reach / (prediction.size + TINY))
        prediction.coarse = not self._central
        # On a singular minimum the steps shrink slowly, long after the gains have ceased to matter.
        matters = limits.SPENT[0] * abs(value) < decrease < limits.SPENT[1] * abs(value)
        spent = decrease <= EPS * (NoiseEstimator.of(run).first - value) and not matters
        prediction.tol = max(self.tol, math.sqrt(self.tol)) if spent else self.tol
        widths = np.sqrt(limits.VISIBLE * noise / hessian.matrix.diagonal())
        scales.widths = scales.clip(widths, run.x, limits.HANDOVER_WIDTHS)

    def _renew(self, run: tw.Run, found: slopes.Slopes, step: tw.Array) -> bool:
        """Forget the Hessian if some variable alone could go much further than it allows."""
        assert found.curvature is not None
        scales, slope = Scales.of(run), np.abs(found.gradient)
        sizes = scales.at(run.x)
        far = sizes * max(limits.STIFF_TOLS * self.tol, limits.STIFF_STEPS * run.shared(Prediction).size)
        stiff = (slope > limits.CLEAR * found.error) & (slope > far * found.curvature) & (step != 0)
        if not stiff.any():
            return False
        self._renewals += 1
        if self._renewals > limits.PATIENCE:
            run.end(tw.Status.STALLED, "The steps are tiny, but the slope along some variable is not.")
        scales.typical = np.where(stiff & (found.curvature == 0), limits.SIZE_GROWTH * sizes, scales.typical)
        run.note("restart", reason="the Hessian's estimate is too stiff")
        self._forget()
        return True

    def _noisy(self, run: tw.Run) -> bool:
        estimator = NoiseEstimator.of(run)
        return not estimator.is_rounding(estimator.noise, self._measured_at)

    def _survey(self, run: tw.Run) -> None:
        NoiseEstimator.of(run).survey(run)
        self._measured_at = abs(_value(run))

    def _forget(self) -> None:
        self._hessian, self._central, self._negligible = None, False, 0

    def _go_central(self, run: tw.Run, reason: str) -> None:
        if not self._central:
            self._central = True
            run.note("central_differences", reason=reason)

    def _too_loud(self, run: tw.Run) -> NoReturn:
        noise = NoiseEstimator.of(run).noise
        run.end(tw.Status.NOISE_FLOOR, f"Noise of about {noise:.2g} is too large for finite differences.")

    def _hand_over(self, run: tw.Run, verdict: tw.Verdict) -> NoReturn:
        """The iterate was accepted for being low, so a repeat must show whether that was luck."""
        NoiseEstimator.of(run).recheck(run)
        run.end(*verdict)


def _value(run: tw.Run) -> float:
    assert run.fun is not None
    return run.fun
