"""The surrogate stage's direction, step and stop."""

import contextlib
import math
from collections.abc import Iterator

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common import outcome
from thalweg.plugins.auto.common.evidence import FitFailed
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.prediction import Prediction
from thalweg.plugins.auto.common.scales import Scales, free_variables, origin, rows_at
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.first_round import FirstRound
from thalweg.plugins.auto.values.regression.incumbent import Incumbent
from thalweg.plugins.auto.values.regression.stage import Stage
from thalweg.plugins.auto.values.regression.uncertainty import uncertainty

_CORNERED = tw.Verdict(
    tw.Status.STALLED, "The search is enclosed by a jump in f, or by values that are not finite."
)


@contextlib.contextmanager
def _modelling(run: tw.Run) -> Iterator[Stage]:
    try:
        yield run.shared(Stage)
    except (FitFailed, np.linalg.LinAlgError):
        run.end(tw.Status.STALLED, "No model fits the values here to working precision.")


def _out_of_patience(run: tw.Run, stage: Stage) -> bool:
    idle, random = stage.progress.idle(run) / (stage.search.fit.frame.n + 1), NoiseEstimator.of(run).random
    if random:
        return idle > stage.patience
    return idle > stage.patience / th.REPEATABLE_HASTE or stage.search.shape.blind > th.LONG_BLIND


@attrs.define
class Surrogate(tw.Direction, tw.Auditable):
    """Head for the lowest point of a regression on all the nearby values, in an ellipsoid that adapts to f.

    The regression learns the noise, how smooth f is, and which variables call for a log scale. Its default stop
    has converged when the ellipsoid is at most `tol` of each variable's size, and is at the noise floor after
    `patience` × (n + 1) evaluations that gain less than the noise.
    """

    name = "surrogate"
    needs = ("value",)
    provides = ("forecast", "surrogate")
    default_step = "refit"
    default_stop = "surrogate-floor"

    tol: float = positive(1e-7)
    patience: float = positive(300.0)

    _start: tw.Array = state()

    @property
    def scaled(self) -> bool:
        return True

    def start(self, run: tw.Run) -> None:
        self._start, stage = origin(run), run.shared(Stage)
        stage.tol, stage.patience = self.tol, self.patience
        scales = Scales.of(run)
        if run.noise:
            scales.follow_bounds(run)

    def first_round(self, run: tw.Run) -> tw.Array:
        return run.shared(FirstRound).points(run)

    def propose(self, run: tw.Run) -> tw.Array:
        with _modelling(run) as stage:
            if not stage.begun:
                self._begin(run, stage)
            elif stage.trial is not None:
                self._catch_up(run, stage)
            search = stage.search
            trial = stage.trial = search.trial()
        prediction = run.shared(Prediction)
        prediction.decrease, prediction.noise = trial.decrease, search.variances.deviation()
        prediction.size, prediction.tol = search.size(run), self.tol
        prediction.threshold = math.inf if _out_of_patience(run, stage) else -math.inf
        prediction.first_trial, prediction.tentative, prediction.coarse = 1.0, True, False
        if prediction.size < th.FINEST or not th.UNITS[0] < search.variances.unit < th.UNITS[1]:
            run.end(
                tw.Status.STALLED, "The trust region has shrunk or grown beyond the floating-point range."
            )
        return search.fit.frame.outward(trial.end) - run.x

    def finish(self, run: tw.Run) -> None:
        stage = run.shared(Stage)
        if not stage.begun:
            return
        run.report(noise=stage.search.variances.stated() or stage.search.variances.deviation())
        if NoiseEstimator.of(run).random and np.array_equal(run.x, (best := stage.incumbent.best).x):
            x_error, remaining = uncertainty(stage.search.fit, run.x, run.rng("errors"))
            if stage.cornered or stage.search.shape.blind:  # The model has no sight of a minimum.
                x_error[stage.search.fit.frame.axes.free], remaining = math.inf, math.inf
            outcome.report(
                run,
                fun_error=th.MARGIN * best.value.error,
                x_error=th.X_MARGIN * x_error,
                gain=best.gain.mean,
                gain_error=th.MARGIN * best.gain.error,
                remaining=remaining,
            )

    def _begin(self, run: tw.Run, stage: Stage) -> None:
        estimator = NoiseEstimator.of(run)
        if not free_variables(run).size:
            run.end(tw.Status.STALLED, "The bounds leave no variable free.")
        if run.noise:
            estimator.believe(run)
        elif estimator.random is None or run.iteration:
            estimator.survey(run)
        assert run.fun is not None
        x, value = run.x, run.fun
        if x is self._start or (len(run.known[0]) and not rows_at(run, self._start).size):
            start, first = x, value  # In the second case f has no value at the caller's start.
        else:
            start, first = self._start, estimator.first
        stage.restart(run, x, value)
        stage.incumbent = Incumbent.at(start, first, estimator.noise)

    def _catch_up(self, run: tw.Run, stage: Stage) -> None:
        """A caller's step has left the trial untested, and has moved where it saw fit."""
        assert run.fun is not None
        x, value = run.x, run.fun
        stage.test(run)
        search = stage.search
        search.centre, search.measured = x, value
        if NoiseEstimator.of(run).random:
            run.estimate(
                x, search.fit.level + search.fit.model.mean(search.fit.frame.inward(x)) * search.fit.unit
            )


@attrs.define
class Refit(tw.Step, tw.Auditable):
    """Sample the surrogate's trial and its companions, refit, and move only if the new model agrees.

    The companions are the points that tell most about the slope, so accuracy keeps improving below the noise.
    Under random noise it leaves the start only for a point that is surely better.
    """

    name = "refit"
    needs = ("surrogate",)

    def choose(self, line: tw.Line) -> float:
        with _modelling(line.run) as stage:
            stage.test(line.run)
        x, value = stage.answer(line.run)
        line.run.estimate(x, value)
        return 0.0 if np.array_equal(x, line.x) else line.through(1.0, x)


@attrs.define
class SurrogateFloor(tw.Stop):
    """Stop when the ellipsoid of `surrogate` is within its `tol`, or its `patience` passes without a clear gain."""

    name = "surrogate-floor"
    needs = ("surrogate",)

    def check(self, run: tw.Run) -> tw.Verdict | None:
        if not (stage := run.shared(Stage)).begun:
            return None
        search, estimator = stage.search, NoiseEstimator.of(run)
        size, noise, level = search.size(run), search.variances.deviation(), search.variances.level
        singular = size <= math.sqrt(stage.tol) and search.variances.unit <= th.NEGLIGIBLE * (
            estimator.first - level
        )
        if size <= stage.tol or singular:
            if stage.cornered:
                return _CORNERED
            return tw.Verdict(tw.Status.CONVERGED, f"The trust region has shrunk to {size:.1g} of x.")
        lasting = stage.progress.idle(run) > th.ROUNDING_FOR * (search.fit.frame.n + 1)
        if lasting and estimator.is_rounding(noise, level) and search.shape.blind < th.BRIEFLY_BLIND:
            if search.shape.failing:
                return _CORNERED
            return tw.Verdict(tw.Status.CONVERGED, "Further gains are below the rounding error.")
        if not _out_of_patience(run, stage):
            return None
        if (
            not estimator.random
            and level < estimator.first
            and estimator.is_rounding(noise, estimator.first - level)
        ):
            return tw.Verdict(
                tw.Status.CONVERGED, "No lower value lies nearby: f is constant here, up to rounding."
            )
        return tw.Verdict(tw.Status.NOISE_FLOOR, f"Noise of about {noise:.2g} hides any further gain.")
