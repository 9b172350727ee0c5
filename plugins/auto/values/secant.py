"""BFGS on values alone, for as long as differences can see through the noise."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common.forecast import Forecast
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.scales import Scales, box_of
from thalweg.plugins.auto.values import slopes


@attrs.define
class DifferenceBfgs(tw.Direction):
    """BFGS on finite differences whose intervals follow the measured noise and the learned curvature.

    It starts from the Hessian's diagonal, so the units of f and of each variable do not matter, and it asks
    again after a NaN. Differences turn central once forward ones are too coarse. It has converged when two
    steps running are at most `tol` of each variable's size, or gain only rounding errors. It ends as
    `noise_floor` when the noise hides the gain, or at once if the noise exceeds `quiet` times the change in f
    over a variable's size.
    """

    name = "difference-bfgs"
    needs = ("value",)
    provides = ("forecast",)
    default_step = "parabolic"
    default_stop = "forecast"

    tol: float = positive(1e-7)
    quiet: float = positive(math.inf)

    _hessian: tw.Array = state()
    _last: tuple[tw.Array, slopes.Slopes] | None = state()
    _central: bool = state(False)
    _surveyed: float = state(math.inf)
    _reach: float = state(0.1)
    _small: int = state(0)
    _restarts: int = state(0)
    _renewals: int = state(0)

    @property
    def scaled(self) -> bool:
        return True

    def start(self, run: tw.Run) -> None:
        Scales.of(run)

    def propose(self, run: tw.Run) -> tw.Array:
        estimator, forecast, value = NoiseEstimator.of(run), run.shared(Forecast), run.fun
        assert value is not None
        # Noise that is relative fades with f, and the intervals should follow.
        if estimator.random is None or (not self._exact(estimator) and abs(value) < 1e-2 * self._surveyed):
            self._survey(run, estimator)
        forecast.noise = noise = (
            EPS * abs(value) + (0.0 if self._exact(estimator) else estimator.noise) + 1e-300
        )
        while True:
            if self._last is None:
                found = self._begin(run, estimator, noise)
            else:
                differences = slopes.central if self._central else slopes.forward
                found = differences(run, estimator, noise, self._hessian.diagonal())
            step, blur = self._learn_and_solve(run, found)
            gain = -found.gradient.dot(step) / 2
            if self._central or gain > blur:
                break
            self._go_central(run, "forward differences are too coarse")
        run.note("difference", x=run.x, gradient=found.gradient)
        forecast.slope, scale = -2 * gain, Scales.of(run).at(run.x)
        Scales.of(run).widths = np.clip(
            np.sqrt(100 * noise / self._hessian.diagonal()), 1e-3 * scale, 0.1 * scale
        )
        size = float(np.abs(step / scale).max())
        hidden = gain <= blur + 4 * noise
        # A leap into the unknown can land on a plateau that is lower, and from which no slope leads back.
        forecast.first_trial = min(1.0, self._reach / (size + 1e-300))
        # On a singular minimum the steps shrink slowly, long after the gains have ceased to matter.
        spent = gain <= EPS * (estimator.first - value) and not 1e-12 * abs(value) < gain < 0.01 * abs(value)
        small = size <= self.tol or (size <= math.sqrt(self.tol) and spent)
        if hidden and not small and not estimator.is_rounding(noise, value):
            run.end(tw.Status.NOISE_FLOOR, f"Noise of about {noise:.2g} hides what differences could gain.")
        if (small or hidden) and self._central and (stale := self._stale(found, step, scale)).any():
            if self._renewals == 5:
                run.end(tw.Status.STALLED, "The steps are tiny, but some variable's slope is not.")
            # With no curvature in sight, such a variable is larger than it was taken to be.
            Scales.of(run).typical = np.where(
                stale & (found.curvature == 0), 100 * scale, Scales.of(run).typical
            )
            run.note("restart", reason="the Hessian's estimate is too stiff")
            self._last, self._small, self._central = None, 0, False
            self._renewals += 1
            return self.propose(run)
        self._small = self._small + 1 if small or hidden else 0
        forecast.content, forecast.verdict = bool(self._small), None
        if self._small > 5:
            run.end(tw.Status.STALLED, "No more is to be gained, and the stop does not hold.")
        if self._small >= 2 and self._central:
            reason = (
                f"steps are at most {max(size, self.tol):.1g} of x" if small else "gains are down to rounding"
            )
            forecast.verdict = tw.Verdict(tw.Status.CONVERGED, f"The {reason}.")
        elif self._small:
            self._go_central(run, "convergence needs confirming")
        return step

    def restart(self, run: tw.Run) -> None:
        estimator = NoiseEstimator.of(run)
        self._restarts += 1
        if self._central:
            self._last = None
        self._go_central(run, "the step failed")
        self._survey(run, estimator)
        if self._restarts > 5:
            run.end(tw.Status.STALLED, "The steps keep failing: f does not look smooth here.")

    def finish(self, run: tw.Run) -> None:
        estimator = NoiseEstimator.of(run)
        if estimator.random or (
            estimator.random is False and not estimator.is_rounding(estimator.noise, estimator.first)
        ):
            run.report(noise=estimator.noise)

    def _exact(self, estimator: NoiseEstimator) -> bool:
        return estimator.is_rounding(estimator.noise, self._surveyed)

    def _survey(self, run: tw.Run, estimator: NoiseEstimator) -> None:
        estimator.survey(run)
        self._surveyed = abs(run.fun or 0.0)

    def _go_central(self, run: tw.Run, reason: str) -> None:
        if not self._central:
            self._central = True
            run.note("central_differences", reason=reason)

    def _begin(self, run: tw.Run, estimator: NoiseEstimator, noise: float) -> slopes.Slopes:
        """Measure the gradient and the Hessian's diagonal, unless the noise is too loud."""
        noisy = not self._exact(estimator)
        # Where the noise is a large share of f itself, differences are seldom worth trying.
        if not (noisy and noise > 100 * self.quiet * abs(run.fun or 0.0) and not run.iteration):
            found = slopes.central(run, estimator, noise, None)
            slope, bend, scale = np.abs(found.gradient), np.abs(found.curvature), Scales.of(run).at(run.x)
            most = np.maximum(bend * scale**2, slope * scale).max()
            if not (noisy and noise > self.quiet * most):
                # A variable that must go far to matter as much as the others is not as small as its start.
                lengths = np.fmin(np.fmin(most / slope, np.sqrt(most / bend)), 10.0)
                Scales.of(run).typical = np.maximum(Scales.of(run).typical, 0.1 * lengths)
                scale = Scales.of(run).at(run.x)
                changes = np.maximum(np.maximum(bend * scale**2, slope * scale), 1e-3 * most + noise)
                # A step too long is cheaper to mend than one too short.
                self._hessian = np.diag(0.3 * changes / scale**2)
                return found
        return run.end(tw.Status.NOISE_FLOOR, f"Noise of about {noise:.2g} is too loud for differences.")

    def _stale(self, found: slopes.Slopes, step: tw.Array, scale: tw.Array) -> np.ndarray:
        """The variables that alone could go much further than the estimate of the Hessian allows."""
        slope, allowed = np.abs(found.gradient), max(100 * self.tol, 10 * np.abs(step / scale).max())
        far: np.ndarray = (
            (slope > 10 * found.error) & (slope > allowed * scale * found.curvature) & (step != 0)
        )
        return far

    def _learn_and_solve(self, run: tw.Run, found: slopes.Slopes) -> tuple[tw.Array, float]:
        """The quasi-Newton step, and the gain that the gradient's error alone would seem to promise."""
        x, gradient = run.x, found.gradient
        if self._last is not None and (s := x - self._last[0]).any():
            self._reach = max(self._reach, 3 * float(np.abs(s / Scales.of(run).at(x)).max()))
            self._update(run, s, gradient - self._last[1].gradient, found.error + self._last[1].error)
        self._last = (x, found)
        lower, upper = box_of(run)
        free = ~(((x <= lower) & (gradient >= 0)) | ((x >= upper) & (gradient <= 0)))
        while True:
            step, block = np.zeros(run.n), self._hessian[np.ix_(free, free)]
            units = np.sqrt(block.diagonal())
            try:
                inverse = np.linalg.inv(block / units / units[:, None]) / units / units[:, None]
            except np.linalg.LinAlgError:
                inverse = np.diag(1 / block.diagonal())
            step[free] = -inverse @ gradient[free]
            outward = ((x <= lower) & (step < 0)) | ((x >= upper) & (step > 0))
            if not outward.any():
                return step, float(inverse.diagonal().dot(found.error[free] ** 2)) / 2
            free &= ~outward

    def _update(self, run: tw.Run, s: tw.Array, y: tw.Array, error: tw.Array) -> None:
        bent = self._hessian @ s
        expected, measured = s.dot(bent), s.dot(y)
        if not expected > 0 or max(expected, abs(measured)) <= np.linalg.norm(s * error):
            run.note("update_skipped", curvature=measured)
            return
        if measured < 1e-3 * expected:
            # Powell's damping keeps the matrix positive definite, and still lengthens the next step.
            kept = min(0.2, max(1 / (run.step_length or 1.0), 2e-3))
            share = (1 - kept) * expected / (expected - measured)
            y, measured = share * y + (1 - share) * bent, kept * expected
        y, bent = y / math.sqrt(measured), bent / math.sqrt(expected)
        updated = self._hessian + np.outer(y, y) - np.outer(bent, bent)
        if np.isfinite(updated).all() and updated.diagonal().min() > 0:
            self._hessian = updated
