"""The regression stage's direction, step and stop."""

import contextlib
from collections.abc import Iterator

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common.evidence import FitFailed
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.scales import Scales, origin
from thalweg.plugins.auto.gradients.mean import MeanGradient
from thalweg.plugins.auto.gradients.regression import errors
from thalweg.plugins.auto.gradients.regression import thresholds as th
from thalweg.plugins.auto.gradients.regression.archive import Archive
from thalweg.plugins.auto.gradients.regression.field import Field
from thalweg.plugins.auto.gradients.stop import Stationary


@contextlib.contextmanager
def _modelling(run: tw.Run) -> Iterator[Field]:
    try:
        yield run.shared(Field)
    except (FitFailed, np.linalg.LinAlgError):
        run.shared(Field).broken = True
        run.end(tw.Status.STALLED, "No model can be fitted to the evaluations near this point.")


def _estimate(run: tw.Run, field: Field, x: tw.Array) -> None:
    """Under random noise, the model knows the mean at x better than any one value does."""
    estimator = NoiseEstimator.of(run)
    if estimator.random and estimator.noise:
        run.estimate(x, field.mean(x[field.archive.free]))


@attrs.define
class GradientField(tw.Direction, tw.Auditable):
    """Fit one polynomial to all the noisy values and gradients nearby, and head for its minimum.

    The fit learns the noise of each kind of answer, and any constant bias of the gradients. It lives in an
    ellipsoid that grows long where f is flat. Its default stop ends the run as `noise_floor` after
    `patience`·(n + 1) evaluations without a clear fall in f. It suits up to about 20 variables.
    """

    name = "gradient-field"
    needs = ("gradient",)
    provides = ("field",)
    default_step = "field-refit"
    default_stop = "field-floor"

    patience: int = positive(300)
    _start: tw.Array = state()
    _at_start: tw.Array = state()
    """The values that were measured there."""

    @property
    def scaled(self) -> bool:
        return True

    def start(self, run: tw.Run) -> None:
        self._start = origin(run)
        Scales.of(run)

    def propose(self, run: tw.Run) -> tw.Array:
        with _modelling(run) as field:
            if field.fit is None:
                self._begin(run, field)
            elif field.trial is not None:
                field.test(run)  # The caller's step has left that undone.
            _estimate(run, field, run.x)
            trial = field.propose()
        run.note("field_fitted", promised=trial.predicted, lengths=field.region.lengths, noise=field.noise)
        return field.archive.whole(trial.x) - run.x

    def finish(self, run: tw.Run) -> None:
        if (
            (field := run.shared(Field)).fit is not None
            and not field.broken
            and NoiseEstimator.of(run).random
        ):
            _estimate(run, field, run.x)  # Another step may have moved since the last proposal.
            errors.report(run, field, self._at_start)

    def _begin(self, run: tw.Run, field: Field) -> None:
        field.patience, field.archive = self.patience, Archive.of(run)
        if not field.archive.free.size:
            run.end(tw.Status.STALLED, "The bounds leave no variable free.")
        if not np.isfinite(run.shared(MeanGradient).at(run, run.x)).all():
            run.end(tw.Status.NON_FINITE, "The gradient is not finite (NaN or inf).")
        if (estimator := NoiseEstimator.of(run)).random is None:
            estimator.survey_gradients(run)
        if run.fun is not None:
            values = run.values([self._start] * (th.START_REPEATS if estimator.noise else 1))
            self._at_start = values[np.isfinite(values)]
        field.begin(run)


@attrs.define
class FieldRefit(tw.Step, tw.Auditable):
    """Sample the trial of `gradient-field` and its companions, refit, and move only if the new model agrees.

    The companions are the values or gradients that best fix the model's slope, so accuracy keeps improving
    with the budget.
    """

    name = "field-refit"
    needs = ("field",)

    def choose(self, line: tw.Line) -> float:
        with _modelling(line.run) as field:
            accepted = field.test(line.run)
        t = line.through(1.0, field.archive.whole(field.centre)) if accepted else 0.0
        _estimate(line.run, field, line.point(t))
        return t


@attrs.define
class FieldFloor(Stationary):
    """Stop when `stationary` does, or when the `patience` of `gradient-field` passes without a clear fall in f."""

    name = "field-floor"
    needs = ("field",)

    def check(self, run: tw.Run) -> str | tw.Verdict | None:
        field = run.shared(Field)
        if (verdict := super().check(run)) or field.fit is None:
            return verdict
        if run.nevals - field.last_fall[1] <= field.patience * (run.n + 1) and not field.exhausted:
            return None
        if (estimator := NoiseEstimator.of(run)).random or estimator.noise:
            return tw.Verdict(tw.Status.NOISE_FLOOR, "The oracle's noise hides any further progress.")
        return tw.Verdict(
            tw.Status.STALLED,
            "Progress ended before the gradient was small: f has a kink, or the gradient is wrong.",
        )
