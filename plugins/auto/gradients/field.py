"""Progress below the noise: regression on all the values and gradients nearby."""

import math
from typing import NamedTuple, NoReturn

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.gradients.fit import Fit
from thalweg.plugins.auto.gradients.mean import MeanGradient
from thalweg.plugins.auto.gradients.polynomial import Polynomial, terms_for
from thalweg.plugins.auto.gradients.record import Record
from thalweg.plugins.auto.gradients.region import Region
from thalweg.plugins.auto.gradients.survey import survey
from thalweg.plugins.auto.gradients.variances import Variances

_MOST_RADIUS = 3.0


class _Plan(NamedTuple):
    """The next questions: both at the model's minimizer, and one at each of the other points."""

    origin: tw.Array
    trial: tw.Array
    promised: float
    others: list[tuple[tw.Array, bool]]
    """Each point, and whether it is its gradient that is wanted."""
    repeats: int


@attrs.define
class GradientField(tw.Direction):
    """Fit one polynomial to all the noisy values and gradients nearby, and move to its minimum.

    The fit learns the noise of each kind of answer, and any constant bias of the gradients. It lives in an
    ellipsoid that grows long where f is flat. Each batch asks for the values or gradients that would best
    fix the model's slope, so accuracy keeps improving with the budget. The run ends as `noise_floor` after
    `patience`·(n + 1) calls without a clear fall in f. It suits up to about 20 variables.
    """

    name = "gradient-field"
    needs = ("gradient",)
    default_step = "as-proposed"
    default_stop = "stationary"

    patience: int = positive(300)
    _record: Record = state()
    _region: Region = state()
    _plan: _Plan | None = state()
    _variances: Variances = state()
    _level: float = state(0.0)
    _unit: float = state(1.0)
    """The size of the changes in f across the region."""
    _longest: float = state(1.0)
    """No axis grows beyond this, or on a plateau the region would grow for ever."""
    _radius: float = state(1.0)
    _mark: tuple[float, int] = state((math.inf, 0))
    """The level after the last clear fall, and the calls made by then."""
    _calm: int = state(0)
    """The calls made since the model last promised more than the noise."""

    @property
    def scaled(self) -> bool:
        return True

    def propose(self, run: tw.Run) -> tw.Array:
        calls, plan, seen = run.nevals, self._plan, math.nan
        if self._region is None:
            self._begin(run)
        elif plan is not None:
            seen, slope = self._record.ask(run, plan.trial, repeats=plan.repeats)
            if not math.isfinite(seen if "value" in run.offers else slope[0]):
                seen = math.inf
            for x, gradient in plan.others:
                self._record.ask(run, x, value=not gradient, gradient=gradient, repeats=plan.repeats)
        self._calm += run.nevals - calls
        try:
            return self._advance(run, seen)
        except np.linalg.LinAlgError:
            run.end(tw.Status.STALLED, "No model can be fitted to the answers near this point.")

    def _begin(self, run: tw.Run) -> None:
        estimator, self._record = NoiseEstimator.of(run), Record(run.n)
        if not np.isfinite(run.shared(MeanGradient).at(run, run.x)).all():
            run.end(tw.Status.NON_FINITE, "The gradient is not finite (NaN or inf).")
        if estimator.random is None:
            estimator.survey_gradients(run)
        widths, self._unit = survey(run, self._record)
        self._level = run.fun or 0.0
        self._longest = max(norm(run.x), 10 * widths.max())
        self._region = Region(run.x, np.diag(widths), run.bounds, self._longest)
        self._variances = Variances(estimator, widths, self._unit, self._level)

    def _fit(self, run: tw.Run) -> Fit:
        terms, region = terms_for(run.n), self._region
        for _ in range(3 if self._plan is None else 1):
            sample = self._record.near(region, self._level, self._unit, max(500, 5 * terms.size))
            fit = Fit(terms, sample, self._variances.sizes, region.lengths, self._level / self._unit)
            self._variances.learn(fit.variances)
            self._record.doubt(fit.doubt)
        return fit

    def _advance(self, run: tw.Run, seen: float) -> tw.Array:
        """Refit, judge the trial, plan the next batch and reshape the region. Returns the move."""
        fit, region, unit, n = self._fit(run), self._region, self._unit, run.n
        model, noise = fit.model, self._variances.value_noise(self._level / unit)
        # The least change in f across the region that one call can show.
        blur = self._variances.gradient_noise * region.lengths[0]
        blur = min(blur, noise) if "value" in run.offers else blur
        z = self._judge(model, region.to_z(run.x), seen, noise, blur)
        goal = region.minimize(model, z, self._radius)
        promised, reach = model.value(z) - model.value(goal), norm(goal - z)
        if promised > blur:
            self._calm = 0
        repeats = max(1, int(self._record.crowding + 0.3)) if NoiseEstimator.of(run).random else 1
        others, growth = self._design(run, fit, (z + goal) / 2, reach, repeats)
        trial = region.to_x(goal)
        if promised < blur and reach < 0.3 and self._calm:
            # No trial could check so small a gain, and the model is at its best here.
            z, promised = goal, 0.0
        move = region.to_x(z) - run.x if z.any() else np.zeros(n)
        centre = run.x + move if run.bounds is None else (run.x + move).clip(*run.bounds)
        self._plan = _Plan(run.x, trial, promised * unit, others, repeats)
        self._level += model.value(z) * unit
        self._reshape(run, model, z, centre, growth, reach, blur)
        if "value" in run.offers and NoiseEstimator.of(run).random:
            run.report(noise=noise * unit)
            run.estimate(centre, self._level)
        run.note("field_fitted", promised=promised * unit, lengths=region.lengths, noise=noise * unit)
        if self._level < self._mark[0] - 3 * blur * unit:
            self._mark = (self._level, run.nevals)
        spent = run.nevals - self._mark[1] > self.patience * (n + 1)
        if spent or region.lengths[0] < 1e-13 * self._longest or not 1e-140 < self._unit < 1e140:
            self._give_up(run)
        return move

    def _give_up(self, run: tw.Run) -> NoReturn:
        if NoiseEstimator.of(run).random or NoiseEstimator.of(run).noise:
            run.end(tw.Status.NOISE_FLOOR, "The oracle's noise hides any further progress.")
        run.end(
            tw.Status.STALLED, "No more progress, and the gradient is not small: a kink, or a wrong gradient."
        )

    def _judge(self, model: Polynomial, here: tw.Array, seen: float, noise: float, blur: float) -> tw.Array:
        """The trial if the new model finds it lower, and else the current point. Sets the trust radius."""
        if self._plan is None:
            return here
        if not self._plan.promised:  # The move was made on trust, and is undone if it clearly rose.
            if seen - self._level > 5 * noise * self._unit:
                self._radius = max(self._radius / 4, 0.05)
                return self._region.to_z(self._plan.origin)
            self._radius = max(self._radius, min(1.3 * self._radius, 0.5))
            return here
        trial, promised = self._region.to_z(self._plan.trial), self._plan.promised / self._unit
        gain, measured = model.value(here) - model.value(trial), (self._level - seen) / self._unit
        if measured < -4 * noise - promised:
            gain = min(gain, measured)
        length, radius = norm(trial - here), self._radius
        if gain < 0.1 * promised:
            radius = max(length / 2, radius / 4) if promised - gain > 0.3 * blur else max(0.8 * radius, 0.2)
        elif gain > promised / 2 and length > 0.8 * radius:
            radius *= 2 if gain > 0.3 * blur else 1.2
        elif length < radius / 2:
            radius = max(0.7 * radius, 2 * length, min(radius, 0.5))
        self._radius = min(max(radius, 0.05), _MOST_RADIUS)
        return trial if gain > 0 else here

    def _design(
        self, run: tw.Run, fit: Fit, middle: tw.Array, reach: float, repeats: int
    ) -> tuple[list[tuple[tw.Array, bool]], float]:
        """The most telling of some random questions, and how far out they lie."""
        n, region, rng = run.n, self._region, run.rng()
        count = int(max(2 + n // 2, min(0.06 * self._calm / repeats, 10 + 3 * n)))
        spokes = rng.standard_normal((12 + 3 * count, n))
        radii = 2 ** rng.uniform(-1.3, 1, len(spokes))
        points = region.to_x(middle + spokes * (radii / np.linalg.norm(spokes, axis=1))[:, None])
        value, gradient = fit.worth(region.to_z(points), middle, min(max(reach / 2, 0.2), 1.0), repeats)
        if "value" not in run.offers:
            value = np.zeros(len(points))
        if run.joint:
            value, gradient = np.zeros(len(points)), value + gradient
        best = np.argsort(-np.concatenate([value, gradient]), kind="stable")[:count]
        picks = best % len(points)
        questions = [(points[k], bool(sloped)) for k, sloped in zip(picks, best >= len(points), strict=True)]
        return questions, math.exp(0.4 * np.log(radii[picks]).mean())

    def _reshape(
        self,
        run: tw.Run,
        model: Polynomial,
        z: tw.Array,
        centre: tw.Array,
        growth: float,
        reach: float,
        blur: float,
    ) -> None:
        """Stretch the region towards one in which the model's gradient varies alike along every axis."""
        assert self._plan is not None
        n, region = run.n, self._region
        spokes = run.rng().standard_normal((24 + 2 * n, n))
        spokes = np.vstack([spokes, -spokes]) / np.tile(np.linalg.norm(spokes, axis=1), 2)[:, None]
        slopes = model.gradients(z + spokes)
        mean = slopes.mean(axis=0)
        linear = np.linalg.solve(spokes.T @ spokes, spokes.T @ (slopes - mean))
        rest = slopes - mean - spokes @ linear
        squares, axes = np.linalg.eigh(linear.T @ linear + n * rest.T @ rest / len(rest))
        curvatures = np.sqrt(squares.clip(0)) + 1e-6 * math.sqrt(abs(squares[-1])) + 1e-30
        if self._radius > 1.5 and reach > 1:
            growth = max(growth, min(reach, 2) ** 0.5)
        elif self._radius < 0.5 and curvatures.mean() > 6 * blur:
            growth = min(growth, max((2 * self._radius) ** 0.5, 0.6))
        elif reach > 0.25:
            growth = max(growth, min(1, (2 * reach) ** 0.5))
        stretch = growth * np.clip((curvatures.mean() / curvatures) ** 0.25, 0.4, 1.6)
        if self._radius > 1.5 and reach > 1:
            self._longest = max(self._longest, norm(centre))
        self._region = Region(centre, region.shape @ (axes * stretch), run.bounds, self._longest)
        length = norm(self._region.to_z(self._plan.trial))
        self._radius *= length / reach if length > 1e-9 and reach else 1 / growth
        self._radius = min(max(self._radius, 0.05), _MOST_RADIUS)
        change = max((curvatures * stretch**2).mean() / 2, norm(mean) * growth / math.sqrt(n), blur)
        change = min(max(change, 0.1), 10)
        self._unit *= change
        self._variances.rescale(growth, change, terms_for(n).top)
