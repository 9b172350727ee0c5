"""The decrease that a direction predicts, and the stop that tests it."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.auto.common.curvature import Escape
from thalweg.plugins.auto.common.digits import DOUBLE_NOISE
from thalweg.plugins.auto.common.noise import NoiseEstimator

_RUNNING = 2
"""One negligible prediction may be chance, so this many must come in a row."""


@attrs.define
class Prediction:
    """What the direction expects of its latest proposal, for the step and the stop: `run.shared(Prediction)`."""

    decrease: float = math.inf
    """Of f over the whole step. The slope along the step is -2 times this."""
    noise: float = 0.0
    """The standard deviation of one value."""
    threshold: float = 0.0
    """The noise threshold: the largest predicted decrease that the noise could account for."""
    size: float = math.inf
    """The step's largest component, as a fraction of that variable's size."""
    tol: float = 0.0
    """The size at which a step is negligible."""
    coarse: bool = False
    """Whether the model is too coarse for convergence to rest on it."""
    first_trial: float = 1.0
    tentative: bool = False
    """Whether a search that finds nothing lower is no failure, as in a trust-region method."""

    @property
    def negligible(self) -> bool:
        return self.size <= self.tol or self.decrease <= self.threshold

    def noise_floor(self, value: float) -> tw.Verdict | None:
        """The verdict if a step that matters is hidden by more than the rounding of doubles."""
        if self.negligible and self.size > self.tol and self.noise > DOUBLE_NOISE * abs(value):
            return tw.Verdict(
                tw.Status.NOISE_FLOOR, f"Noise of about {self.noise:.2g} hides any further gain."
            )
        return None


@attrs.define
class PredictedDecreaseStop(tw.Stop):
    """Stop when two steps running are predicted to be negligible.

    A step is negligible if it is within the direction's `tol`, or its predicted decrease is below the noise
    threshold. Before it claims convergence it repeats the value, and checks the curvature for a way further down.
    """

    name = "forecast"
    needs = ("forecast",)

    _iteration: int | None = state()
    _running: int = state(0)

    def check(self, run: tw.Run) -> tw.Verdict | None:
        prediction, value = run.shared(Prediction), run.fun
        assert value is not None
        stepped, self._iteration = self._iteration not in (None, run.iteration), run.iteration
        self._running = self._running + 1 if stepped and prediction.negligible else 0
        if self._running < _RUNNING or prediction.coarse:
            return None
        if floor := prediction.noise_floor(value):
            return floor
        escape = run.shared(Escape)
        if NoiseEstimator.of(run).recheck(run) or escape.by_values(run, prediction.noise, prediction.tol):
            self._running = 0
            return None
        if prediction.size > prediction.tol:
            return tw.Verdict(tw.Status.CONVERGED, "Further gains are below the rounding error.")
        return tw.Verdict(tw.Status.CONVERGED, f"The steps are at most {prediction.tol:.1g} of x.")
