"""The one estimate of an oracle's noise, which every stage reads and corrects."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.digits import DOUBLE_NOISE, TINY, Digits
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales, box_of, inward, irregular, rows_at

_TRIES = 8
"""A count, or a loss with a cap, often repeats by chance. Where that is suspected, it is tried this often."""
_RISE = 10.0
"""A few repeats size the noise to a factor of about 3. One that is this much more than believed is news."""
_ROUGH = 1e-10
"""A function whose first table shows noise above this fraction of its value is not exact, even if it repeats."""
_VALUE_REPEATS, _REPEATS_BESIDE_GRADIENTS = 2, 4
"""Repeats that size random noise. With values alone the next stage learns the size, so few are spent."""
_GRADIENT_COMPONENTS = 4
"""Gradients are repeated twice, and then until about this many more components have been seen."""
_SPACINGS = (1e-6, 1e-4, 1e-2)
"""Of the difference table, as fractions of x. A wider one is tried only if the values are all alike."""
_OFFSET = 1e3
"""A variable beyond this may be mostly an offset."""
_CLOSER = (1e-3, 1e-6)
"""Then these fractions of it are tried as its size, and one is kept if it cuts the noise by `_OFFSET` too."""
_SLOPE_MARGIN = 30.0
"""Rounding x changes f by the slope times EPS·x. The table's slope is trusted to this much less than a value."""


def norm(vector: tw.Array) -> float:
    """The Euclidean norm, even where the squares underflow or overflow."""
    size = math.sqrt(vector.dot(vector))
    if math.sqrt(TINY) < size < 1 / math.sqrt(TINY):
        return size
    largest = float(np.abs(vector).max())
    return largest * float(np.linalg.norm(vector / largest)) if 0 < largest < math.inf else largest


@attrs.define
class NoiseEstimator:
    """Shared by the components of a run, and by its stages. Make it with `NoiseEstimator.of`."""

    noise: float = 0.0
    """The standard deviation of a value, at the latest survey."""
    gradient_noise: float = 0.0
    """The root mean square norm of one gradient's error."""
    random: bool | None = None
    """Whether a repeat has given another answer, of either kind. None before the first repeat."""
    first: float = math.nan
    """The value at the start."""
    stated: float | bool | None = None
    """`run.noise`, once a stage has taken the caller's word for it. If True, `noise` is only a guess."""
    jump: tuple[float, float] | None = None
    """The value at which f was last found to jump, and by how much."""
    rough: bool = False
    """Whether f is noisy on the smallest scale, even where it repeats."""
    doubts: int = 0
    """How often a component has had cause to doubt that f repeats."""
    rises: int = 0
    """How often repeats have shown far more noise than was believed."""
    digits: Digits = attrs.field(factory=Digits)

    @classmethod
    def of(cls, run: tw.Run) -> "NoiseEstimator":
        estimator = run.shared(cls)
        estimator.digits = run.shared(Digits)
        if math.isnan(estimator.first) and run.fun is not None and math.isfinite(run.fun):
            rows = rows_at(run, run.x0)
            estimator.first = float(run.known[1][rows[0]]) if rows.size else run.fun
            estimator.digits.read(run.fun)
        return estimator

    @property
    def exact(self) -> bool:
        """Whether f has repeated and is not noisy, so that a lower value always marks a better point."""
        return self.random is False and not self.rough

    def quantum(self, values: tw.Array) -> tw.Array:
        """The step to which values of these sizes seem to be rounded, judging by their digits so far."""
        return self.digits.quantum(values)

    def roughness(self, level: float) -> float:
        """The noise that the jumps amount to. They are taken to fade as f nears 0, as a misfit's do."""
        if self.jump is None:
            return 0.0
        return self.jump[1] / 2 * math.sqrt(min(abs(level) / (abs(self.jump[0]) + TINY), 1.0))

    def is_rounding(self, noise: float, value: float) -> bool:
        return noise <= DOUBLE_NOISE * abs(value)

    def believe(self, run: tw.Run) -> None:
        """Take the caller's word that the values are noisy, in place of a survey."""
        self.stated, self.random = run.noise, True
        self.noise = 0.0 if run.noise is True else float(run.noise or 0.0)
        run.estimate(run.x, self._here(run))  # Or a run cut short would end on its luckiest observation.

    def survey(self, run: tw.Run) -> None:
        """Estimate the values' noise at the current point: from repeats, or else from a table of differences."""
        NoiseEstimator.of(run)  # This notes the value at the start, if no component has yet.
        here, opening = self._here(run), self.random is None
        noise, level = 0.0, False
        # A batch has room for more repeats, and a first estimate that is far too low by chance costs many rounds.
        tries = min(run.batch, _TRIES) if opening else 1
        if not (self._repeat_value(run, _VALUE_REPEATS, tries) or self.random):
            noise, level = self._table(run, here)
            if opening and noise and np.abs(run.x).max() > _OFFSET:
                noise = self._look_closer(run, here, noise)
            # A later survey has a cause, which nothing explains if f was thought to be free of noise.
            if self.digits.whole if opening else self.is_rounding(self.noise, self.first):
                self._repeat_value(run, _VALUE_REPEATS, _TRIES)
        uniform = float(self.quantum(np.array(here))) / math.sqrt(12)
        self.noise = max(self.noise if self.random else noise, self.roughness(here), uniform)
        if opening:
            self.rough = not level and noise > _ROUGH * abs(here) + self.quantum(np.array(here)).item()
        run.note(
            "noise", noise=self.noise, random=self.random, source="repeats" if self.random else "differences"
        )

    def survey_gradients(self, run: tw.Run) -> bool:
        """Repeat the value and the gradient at the current point. Returns whether the gradient's noise is news."""
        believed, self.random = self.gradient_noise, bool(self.random)
        if run.fun is not None and self._repeat_value(run, _REPEATS_BESIDE_GRADIENTS):
            run.report(noise=self.noise)
        if "gradient" in run.offers:
            self._repeat_gradient(run)
        run.note("noise", noise=self.noise, gradient_noise=self.gradient_noise)
        return self.gradient_noise > _RISE * believed

    def recheck(self, run: tw.Run) -> bool:
        """Repeat the value at the current point. Returns whether that shows far more noise than was believed."""
        rises = self.rises
        unexplained = (
            self.exact and self.noise > _ROUGH * abs(self.first) and not self.quantum(np.ones(1)).any()
        )
        if self._repeat_value(run, _VALUE_REPEATS, _TRIES if unexplained else 1):
            run.note("noise", noise=self.noise, random=True, source="repeats")
        return self.rises > rises

    def contradicts(self, run: tw.Run, x: tw.Array, value: float) -> bool:
        """Whether a surprising value at x fails to repeat. Where noise is mostly 0, only a surprise can show it."""
        if (again := run.shared(Sampler).value(run, x)) in (value, math.inf):
            return False
        self.random, self.noise, self.rises = True, abs(again - value) / math.sqrt(2), self.rises + 1
        return True

    def doubt(self) -> bool:
        """Count a cause for doubt. Returns whether a repeat is due: at causes 1, 2, 4, 8..., so they cost little."""
        self.doubts += 1
        return not self.random and self.doubts.bit_count() == 1

    def _here(self, run: tw.Run) -> float:
        assert run.fun is not None
        self.digits.read(run.fun)
        return run.fun

    def _repeat_value(self, run: tw.Run, repeats: int, tries: int = 1) -> bool:
        """Whether the value is random here. If so, size the noise, and put a mean in the value's place."""
        here, sampler, values = self._here(run), run.shared(Sampler), list[float]()
        while len(values) < tries and set(values) <= {here, math.inf}:
            values += sampler.values(run, [run.x] * min(run.batch, max(tries, repeats))).tolist()
        if set(values) <= {here, math.inf}:
            self.random = bool(self.random)
            return False
        values += sampler.values(run, [run.x] * (repeats - min(run.batch, repeats))).tolist()
        changes = np.array([0.0, *(value - here for value in values if value < math.inf)])
        noise = norm(changes - changes.mean()) / math.sqrt(changes.size - 1)
        believed = self.noise if self.random else 0.0
        self.rises += noise > _RISE * believed and not self.is_rounding(noise, here)
        self.random, self.noise = True, noise
        # Any iterate but the start was accepted for being low, so its own value stays out of the mean.
        run.estimate(run.x, here + float(changes[int(run.iteration > 0) :].mean()))
        return True

    def _repeat_gradient(self, run: tw.Run) -> None:
        last, changes = run.gradient(run.x), []
        for _ in range(2 + _GRADIENT_COMPONENTS // run.n):
            if np.isfinite(gradient := run.gradient(run.x, fresh=True)).all():
                change, last = norm(gradient - last), gradient
                if change == 0:
                    break
                if change < math.inf:
                    changes.append(change)
        if changes:
            self.random, self.gradient_noise = True, norm(np.array(changes)) / math.sqrt(2 * len(changes))

    def _look_closer(self, run: tw.Run, here: float, noise: float) -> float:
        """Far from 0, what looks like noise may be a smooth f that changes over a tiny fraction of x."""
        scales, kept = Scales.of(run), 1.0
        for scales.fraction in _CLOSER:
            if not self.is_rounding(noise, here) and (closer := self._table(run, here)[0]) < noise / _OFFSET:
                noise, kept = closer, scales.fraction
        scales.fraction = kept
        return noise

    def _table(self, run: tw.Run, here: float) -> tuple[float, bool]:
        """The noise, and whether f is level on the smallest scale.

        Over so short a stretch, a third difference is all noise, with 20 times its variance (Moré and Wild).
        """
        x, (lower, upper) = run.x, box_of(run)
        heading = np.minimum(Scales.of(run).at(x), upper - lower) * irregular(run.n) * inward(run)
        noise = 0.0
        for spacing in _SPACINGS:
            points = [x + k * spacing * heading for k in (1, 2, 3)]
            a, b, c = changes = (run.shared(Sampler).values(run, points) - here).tolist()
            if math.inf in changes:
                break
            noise = abs(3 * a - 3 * b + c) / math.sqrt(20)
            if self.is_rounding(noise, c / (3 * spacing * _SLOPE_MARGIN)):
                noise = 0.0
            # Equal values hide the size of the rounding. Unless the digits tell it, look further out.
            if len({0.0, *changes}) > 2 or (any(changes) and self.quantum(np.array(here))):
                break
        return noise, spacing > _SPACINGS[0]
