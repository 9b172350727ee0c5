"""A trust-region method on a regression model, as a direction and a step."""

import contextlib
import math
from collections.abc import Iterator

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common.forecast import Prediction
from thalweg.plugins.auto.common.scales import Scales, free_variables
from thalweg.plugins.auto.values.model import Unfit
from thalweg.plugins.auto.values.search import Search


@contextlib.contextmanager
def _modelling(run: tw.Run) -> Iterator[None]:
    try:
        yield
    except (Unfit, np.linalg.LinAlgError):
        run.end(tw.Status.STALLED, "No model fits the values here to working precision.")


@attrs.define
class Surrogate(tw.Direction):
    """Head for the lowest point of a polynomial fitted to all nearby values, in an ellipsoid that adapts to f.

    The fit learns the noise and how much each degree matters, and samples where they tell most about the
    slope, so accuracy keeps improving below the noise. It has converged when the ellipsoid is at most `tol` of
    each variable's size. It is at the noise floor after `patience` × (n + 1) calls that gain less than the noise.
    """

    name = "surrogate"
    needs = ("value",)
    provides = ("forecast", "surrogate")
    default_step = "refit"
    default_stop = "forecast"

    tol: float = positive(1e-7)
    patience: float = positive(300.0)

    _blind: int = state(0)

    @property
    def scaled(self) -> bool:
        return True

    def start(self, run: tw.Run) -> None:
        Scales.of(run)

    def propose(self, run: tw.Run) -> tw.Array:
        search, prediction = run.shared(Search), run.shared(Prediction)
        if not free_variables(run).size:
            run.end(tw.Status.STALLED, "The bounds leave no variable free.")
        with _modelling(run):
            if not search.begun or self._met_jump(run, search):
                search.begin(run)
            elif search.planned is not None:
                search.sample_and_judge(run)
                search.follow(run)
            run.estimate(run.x, search.value())
            planned = search.plan(run)
        prediction.decrease, prediction.noise = planned.gain, search.errors.deviation()
        prediction.size, prediction.threshold, prediction.tentative = math.inf, -math.inf, True
        prediction.first_trial = 1.0
        if verdict := self._verdict(run, search, prediction.noise):
            run.end(*verdict)
        if (
            search.region.extent() < 1e-15 * np.abs(search.region.centre)
        ).all() or not 1e-280 < search.errors.unit < 1e280:
            run.end(tw.Status.STALLED, "The ellipsoid has shrunk or grown beyond what doubles can hold.")
        return search.whole(planned.points[0]) - run.x

    def finish(self, run: tw.Run) -> None:
        search = run.shared(Search)
        if search.rounds:
            run.report(noise=search.errors.deviation())

    def _met_jump(self, run: tw.Run, search: Search) -> bool:
        """Whether to begin again, wide, with the jumps of f counted as noise."""
        estimator, errors = search.estimator, search.errors
        jump = 0.0 if estimator.random else search.watch.jump(search.size(run))
        if not jump:
            return False
        height = max(abs(errors.level), estimator.first - errors.level)
        if jump > 0.3 * height:
            search.meet_wall()
            return False
        if estimator.is_rounding(jump / 1000, height):
            return False
        estimator.jump, Scales.of(run).widths = (errors.level, jump), None
        run.note("jump", height=jump)
        return True

    def _verdict(self, run: tw.Run, search: Search, noise: float) -> tw.Verdict | None:
        estimator, level, unit = search.estimator, search.errors.level, search.errors.unit
        size = search.size(run)
        self._blind = self._blind + 1 if search.blind else 0
        idle = (run.nevals - search.mark[1]) / (search.free.size + 1)
        if size <= self.tol or (size <= math.sqrt(self.tol) and unit <= 1e-18 * (estimator.first - level)):
            if search.cornered:
                return tw.Verdict(
                    tw.Status.STALLED, "The search is cornered by a wall, or by values that are not finite."
                )
            return tw.Verdict(tw.Status.CONVERGED, f"The trust region is down to {size:.1g} of x.")
        if estimator.is_rounding(noise, level) and idle > 15 and self._blind < 5:
            return tw.Verdict(tw.Status.CONVERGED, "The gains are down to rounding.")
        # Without repeats to average, more calls only replace the points that the model holds.
        if idle > self.patience / (1 if estimator.random else 2.5) or (
            self._blind > 30 and not estimator.random
        ):
            if (
                not estimator.random
                and level < estimator.first
                and estimator.is_rounding(noise, estimator.first - level)
            ):
                return tw.Verdict(
                    tw.Status.CONVERGED, "No lower value lies near: f is level here, to rounding."
                )
            return tw.Verdict(tw.Status.NOISE_FLOOR, f"Noise of about {noise:.2g} hides any further gain.")
        return None


@attrs.define
class Refit(tw.Step):
    """Sample the surrogate's trial and its companions, refit, and move only if the new model agrees."""

    name = "refit"
    needs = ("surrogate",)

    def choose(self, line: tw.Line) -> float:
        run = line.run
        search = run.shared(Search)
        if found := search.explore(run):
            run.note("leap", fun=found[1])
            search.begun, search.planned = False, None
            run.estimate(*found)
            return line.through(1.0, found[0])
        with _modelling(run):
            centre = search.sample_and_judge(run)
        t = 0.0 if centre is None else line.through(1.0, search.whole(centre))
        run.estimate(line.point(t), search.value())
        return 0.0 if line.point(t) is run.x else t
