"""One round of the surrogate method: plan a trial and its companions, sample them, refit, and judge."""

import math
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.region import Region, curvatures, evening
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales, box_of, free_variables
from thalweg.plugins.auto.values.archive import Archive
from thalweg.plugins.auto.values.design import most_telling, scout, star
from thalweg.plugins.auto.values.errors import Errors
from thalweg.plugins.auto.values.jumps import JumpWatch
from thalweg.plugins.auto.values.model import TERMS, Model, Samples

_SCOUTING = 0.1
_WIDEST = 1e7
"""How far to look, in units of the start, for any sign of f under the noise."""
_LONGEST = 3.0
"""The largest trust radius, in units of the ellipsoid."""


class Round(NamedTuple):
    points: tw.Array
    """The trial first."""
    gain: float
    repeats: int


class Search:
    """Works on the variables that the bounds leave free. Made empty by `run.shared`."""

    begun = False
    rounds = 0
    mark: tuple[float, int]
    """The level after the last gain that stood out from the noise, and the calls made by then."""
    planned: Round | None = None
    model: Model
    _centre: tw.Array

    def begin(self, run: tw.Run) -> None:
        self.begun, self.estimator, self._rng = True, NoiseEstimator.of(run), run.rng()
        self.free, self._whole = free_variables(run), run.x
        if self.estimator.random is None or run.iteration:
            self.estimator.survey(run)
        samples, widths, unit = star(run, self.estimator, self.free)
        n, (lower, upper) = self.free.size, box_of(run)
        assert run.fun is not None
        self.measured = run.fun
        """The value that the oracle gave at the centre."""
        self.region = Region(run.x[self.free], widths, (lower[self.free], upper[self.free]))
        self.errors = Errors(self.estimator, run.fun, unit)
        # Five times the coefficients of a quadratic, within what a millisecond a call can pay for.
        self._archive = Archive(n, min(max(5 * (n + 1) * (n + 2) // 2, 120), max(260, 8 * n)))
        for x, y in [(run.x, run.fun), *samples]:
            self._archive.add(x[self.free], y, 1)
        self.watch = JumpWatch()
        if self.estimator.random or self.estimator.jump:
            self._archive.witness(run.fun, self.estimator.noise)
        self.radius, self.mark, self._scouts = 1.0, (run.fun, run.nevals), 0
        self._sizes = Scales.of(run).at(run.x)[self.free]
        self._reach, self._z = 3 * np.maximum(self._sizes, widths), np.zeros(n)
        self._lost, self._last_loss = 0.0, -math.inf
        self._fit()

    @property
    def cornered(self) -> bool:
        """Whether a trial lately had no value, so that the region may have shrunk against an edge of the domain."""
        return self.rounds - self._last_loss < 10

    def meet_wall(self) -> None:
        self._last_loss = math.inf

    def size(self, run: tw.Run) -> float:
        """The ellipsoid's largest reach, as a share of its variable's size."""
        return float((self.region.extent() / Scales.of(run).at(run.x)[self.free]).max())

    def whole(self, x: tw.Array) -> tw.Array:
        point = self._whole.copy()
        point[self.free] = x
        return point

    def plan(self, run: tw.Run) -> Round:
        model, region, errors, z, n = self.model, self.region, self.errors, self._z, self.free.size
        trial, gain = region.lowest(model, z, self.radius)
        noise, length = errors.noise(), float(np.linalg.norm(trial - z))
        if errors.level < self.mark[0] - 2 * noise * errors.unit:
            self.mark, self._scouts = (errors.level, run.nevals), 0
            self._reach = np.maximum(self._reach, Scales.of(run).at(run.x)[self.free])
        # Once more calls have been spent on the spot than the model can hold, each point is a mean of several.
        idle, room = min(self._nearby, run.nevals - self.mark[1]), self._archive.most_used
        repeats = max(1, int(idle / max(room, n * n) + 0.3)) if self.estimator.random else 1
        settled = repeats > 1 or (len(self._samples.y) == room and gain < 0.1 * noise)
        directions = self._rng.standard_normal((16 + 2 * n, n))
        directions /= np.sqrt(np.vecdot(directions, directions))[:, None]
        # In opposite pairs, which give a slope even where the curvature is unknown.
        directions, radii = (
            np.vstack([directions, -directions]),
            np.tile(2 ** self._rng.uniform(-1.3, 1, 16 + 2 * n), 2),
        )
        middle = (z + trial) / 2
        candidates = region.confine(np.vstack([trial, middle + directions * radii[:, None]]))
        means, covariance, with_gradient = model.belief(candidates, middle)
        scatter = model.variances[TERMS:] @ errors.scatter(candidates, means, repeats) + errors.rounding(
            means
        )
        picks = most_telling(
            covariance, with_gradient, scatter, max(4, n) if settled or n > 12 else max(1, round(n / 2))
        )
        self.planned = Round(region.outward(candidates[[0, *picks]]), gain * errors.unit, repeats)
        curvature, axes = curvatures(model, z, directions)
        liked = math.exp(0.35 * np.log(radii[np.array(picks) - 1]).mean())
        self._reshape(curvature, axes, self._growth(liked, length, curvature.mean() / 2), length)
        run.note(
            "region", radius=self.radius, extent=region.extent(), noise=noise * errors.unit, repeats=repeats
        )
        return self.planned

    def _growth(self, size: float, length: float, rise: float) -> float:
        """By how much to scale the ellipsoid, starting from the radius that the design liked."""
        errors, noise, count = self.errors, self.errors.noise(), len(self._samples.y)
        if self.radius > 1.5 and length > 1:
            size = max(size, math.sqrt(min(length, 2)))
        elif self.radius < 0.5:
            size = min(size, max(math.sqrt(2 * self.radius), 0.6)) if rise > 3 * noise else size
        elif length > 0.25:
            size = max(size, min(1.0, math.sqrt(2 * length)))
        if errors.misfit() > max(noise, 0.1) or self._lost > 0.5:
            return min(size, 0.85)
        # While the values pay for higher degrees with ease, a wider design buys a sharper slope.
        higher = self.model.freedom[1:TERMS].sum() + 2 * self.model.freedom[TERMS:-2].sum()
        roomy = count > 0.6 * self._archive.most_used and higher < 0.35 * count
        return max(size, 1.1) if roomy and errors.is_even() and noise > 1e-5 else size

    def _reshape(self, curvature: tw.Array, axes: tw.Array, size: float, length: float) -> None:
        region, errors, (z, y, *_) = self.region, self.errors, self._samples
        stretch, noise, near = evening(curvature), errors.noise(), y[np.vecdot(z, z) < 4]
        # A faint signal under random noise shows as soon as there are enough calls.
        allowed = noise**2 * (
            (1 + 4 / math.sqrt(near.size + 1)) * self._thinning if self.estimator.random else 2
        )
        self.blind = near.size > 2 * z.shape[1] and near.var() <= allowed and np.abs(y).max() < 5 * noise
        """Whether all the values in sight differ by noise alone."""
        if self.blind:
            size, stretch = 2.0, np.ones(stretch.size)
            widest = _WIDEST * self._sizes
            self._reach = np.maximum(self._reach, np.minimum(3 * region.extent(), widest))
        slope = float(np.linalg.norm(self.model.gradients(self._z[None])))
        region.centre = self._centre
        # Along a direction in which f is flat, nothing else would end the growth.
        asked, stretch = stretch * size, region.reshape(axes, stretch * size, self._reach)
        size *= math.exp(np.log(stretch / asked).mean())
        errors.level += self.model.mean(self._z) * errors.unit
        unit = max((curvature * stretch**2).mean() / 2, slope * size / math.sqrt(curvature.size), noise)
        # What a blind model makes of f's shape is only its prior.
        errors.rescale(1.0 if self.blind else size, min(max(noise if self.blind else unit, 0.1), 10.0))
        assert self.planned is not None
        after = float(np.linalg.norm(region.inward(self.planned.points[0])))
        self.radius = min(max(self.radius * (after / length if length > 1e-12 else 1 / size), 0.05), _LONGEST)
        self._z = np.zeros(self._z.size)

    def sample_and_judge(self, run: tw.Run) -> tw.Array | None:
        """Returns the new centre, if the trial or one of its companions is better."""
        assert self.planned is not None
        (points, gain, repeats), self.planned = self.planned, None
        errors, self.rounds = self.errors, self.rounds + 1
        values = np.array([self._sample(run, point, repeats) for point in points])
        self._lost = float(np.mean(values[1:] == math.inf))
        self._last_loss = self.rounds if values[0] == math.inf else self._last_loss
        if (
            self.rounds % (4 if self.estimator.random else 8) == 0
            and values[0] < math.inf
            and not self.estimator.jump
        ):
            self._witness(run, points, values[0], repeats)
        self._fit()
        z, seen, gain = self.region.inward(points), (errors.level - values) / errors.unit, gain / errors.unit
        noise, here, length = errors.noise(), self.model.mean(self._z), float(np.linalg.norm(z[0]))
        achieved = here - self.model.mean(z[0])
        if seen[0] < -4 * noise - gain:
            achieved = min(achieved, seen[0])  # The model may have discounted it as an outlier.
        if achieved < 0.1 * gain:
            clear = gain - achieved > 0.3 * noise
            self.radius = max(length / 2, self.radius / 4) if clear else max(0.8 * self.radius, 0.2)
        elif achieved > 0.5 * gain and length > 0.8 * self.radius:
            self.radius = min(self.radius * (2 if achieved > 0.3 * noise else 1.2), _LONGEST)
        elif length < 0.5 * self.radius:
            self.radius = max(0.7 * self.radius, 2 * length, min(self.radius, 0.5))
        best = int(seen.argmax())
        if min(seen[best], here - self.model.mean(z[best])) < max(achieved, 0) + 4 * noise:
            best = 0
            if not achieved > 0 or self.blind:
                return None
        if not self.estimator.random and not self.estimator.noise and values[best] >= self.measured:
            return None  # An exact answer outranks any model.
        self._z, self.measured = z[best], float(values[best])
        self._centre = np.array(points[best], dtype=np.float64)
        return self._centre

    def explore(self, run: tw.Run) -> tuple[tw.Array, float] | None:
        """Once progress has stopped, spend a few of the calls far away. Returns a better point, if one is found."""
        noise = self.errors.deviation()
        due = _SCOUTING * (run.nevals - self.mark[1] - 10 * (self.free.size + 1))
        while self._scouts < due and not self.estimator.is_rounding(noise, self.estimator.first):
            self._scouts += 1
            if found := scout(run, self.estimator, self.errors.level, noise):
                Scales.of(run).widths = None
                return found
        return None

    def follow(self, run: tw.Run) -> None:
        """Go to where a step that knows nothing of the model has moved."""
        assert run.fun is not None
        self._centre, self.measured = run.x[self.free], run.fun
        self._z = self.region.inward(self._centre)

    def value(self) -> float:
        """The best account of f at the centre. Where asking again would give the same, it is that answer."""
        return (
            self.errors.level + self.model.mean(self._z) * self.errors.unit
            if self.estimator.random
            else self.measured
        )

    def _sample(self, run: tw.Run, x: tw.Array, repeats: int) -> float:
        point = self.whole(x)
        values = [run.shared(Sampler).value(run, point)]
        if values[0] < math.inf:
            values += [
                each for _ in range(repeats - 1) if (each := run.shared(Sampler).value(run, point)) < math.inf
            ]
        self._archive.add(x, mean := sum(each / len(values) for each in values), len(values))
        self.watch.add(mean)
        return mean

    def _witness(self, run: tw.Run, points: tw.Array, value: float, repeats: int) -> None:
        if not self.estimator.random and value % 1 == 0:
            self.estimator.random = run.shared(Sampler).value(run, self.whole(points[0])) != value
        if self.estimator.random:
            deviation = (self._sample(run, points[0], repeats) - value) * math.sqrt(repeats / 2)
        else:
            near, far = (
                self._sample(run, points[0] + share * (points[1] - points[0]), 1) for share in (0.1, 0.2)
            )
            deviation = (far - 2 * near + value) / math.sqrt(6)
        self._archive.witness(value, deviation)

    def _fit(self) -> None:
        archive, errors = self._archive, self.errors
        z = self.region.inward(archive.x[: archive.size])
        used, self._nearby = archive.choose(np.sqrt(np.vecdot(z, z)))
        y = (archive.y[used] - errors.level) / errors.unit
        used, y = used[y < 1e6], y[y < 1e6]
        z, known = z[used], errors.rounding(y) + (archive.doubt[used] / errors.unit) ** 2
        self._thinning = float(np.mean(1 / archive.calls[used]))
        self._samples = Samples(z, y, errors.scatter(z, y, archive.calls[used]), known)
        self.model, self._centre = Model(self._samples, errors.variances()), self.region.centre
        errors.learn(self.model, archive)
        archive.discount(used, self.model.spread, self.model.surprise, errors.unit)
