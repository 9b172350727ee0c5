"""What is known of an oracle's imprecision: its noise, its rounding, and whether a NaN is worth a retry."""

import math
from collections.abc import Callable

import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS

_ROUNDING = 300 * EPS
"""Noise below this share of the value is what doubles give anyway."""


def typical_sizes(x0: tw.Array) -> tw.Array:
    return np.where(x0 == 0, 1.0, np.minimum(np.abs(x0), 1.0))


def box_of(run: tw.Run) -> tuple[tw.Array, tw.Array]:
    return run.bounds or (np.full(run.n, -math.inf), np.full(run.n, math.inf))


def free_variables(run: tw.Run) -> np.ndarray:
    lower, upper = box_of(run)
    return np.flatnonzero(upper - lower > _ROUNDING * np.abs(run.x))


class NoiseEstimator:
    """Shared by the parts of a run, and by its stages. Make it with `NoiseEstimator.of`."""

    def __init__(self) -> None:
        self.noise = 0.0
        """The standard deviation at the latest `survey`."""
        self.random: bool | None = None
        """Whether asking again gives another answer. None before the first survey."""
        self.typical = np.empty(0)
        self.first = math.nan
        self.widths: tw.Array | None = None
        """How far each variable can move before f clearly changes, if an earlier stage found out."""
        self.jump: tuple[float, float] | None = None
        """The value at which f was last found to jump, and by how much."""
        self._share = 1.0
        """Below 1 where a variable is mostly an offset, as a timestamp is."""
        self._flaky, self._failures = False, 0
        self._digits, self._finest, self._single = 0, math.inf, True

    @classmethod
    def of(cls, run: tw.Run) -> "NoiseEstimator":
        estimator = run.shared(cls)
        if not estimator.typical.size:
            estimator.typical = typical_sizes(run.x)
        return estimator

    def scale(self, x: tw.Array) -> tw.Array:
        return np.asarray(np.maximum(self._share * np.abs(x), self.typical))

    def value(self, run: tw.Run, x: tw.Array) -> float:
        return self.insist(run, lambda: run.value(x, fresh=bool(self.random)))

    def insist(self, run: tw.Run, ask: Callable[[], float]) -> float:
        """A value, or inf. NaN is asked about again, though seldom if that has never helped."""
        value = ask()
        if value != value:
            self._failures += 1
            hopeful = self._failures <= 3 or self._failures % 8 == 0
            for _ in range(5 if self._flaky else 2 * hopeful):
                if (value := ask()) == value:
                    if not self._flaky:
                        self._flaky = True
                        run.note("flaky", reason="a NaN went away when the point was asked about again")
                    break
        if not math.isfinite(value):
            return math.inf
        if self._digits < 14 or self._single:
            self._read_digits(value)
        return value

    def quantum(self, values: tw.Array) -> tw.Array:
        """The step to which values of these sizes seem to be rounded, judging by their digits so far."""
        sizes = np.abs(values) + 1e-300
        if 0 < self._digits < 14:
            last: tw.Array = 10 ** (np.floor(np.log10(sizes)) - self._digits + 1)
            return np.maximum(last, self._finest)
        return np.asarray(sizes * (2.0**-24 if self._single else 0.0))

    def roughness(self, level: float) -> float:
        """The noise that the jumps amount to. They are taken to fade as f nears 0, as a misfit's do."""
        if self.jump is None:
            return 0.0
        return self.jump[1] / 2 * math.sqrt(min(abs(level) / (abs(self.jump[0]) + 1e-300), 1.0))

    def is_rounding(self, noise: float, value: float) -> bool:
        return noise <= _ROUNDING * abs(value)

    def survey(self, run: tw.Run) -> None:
        """Estimate the noise at the current point: from repeats, or else from a table of differences."""
        x, here = run.x, run.fun
        assert here is not None
        opening = math.isnan(self.first)
        self.first = here if opening else self.first
        self._read_digits(here)
        values = [here]
        # A count, or a pass or a fail, often repeats by chance.
        tries = 8 if self._digits <= 2 and here % 1 == 0 else 1
        for _ in range(0 if self.random is False else tries):
            values.append(self.insist(run, lambda: run.value(x, fresh=True)))
            if values[-1] not in (here, math.inf):
                self.random = True
                break
        self.random = bool(self.random)
        if self.random:
            values.append(self.value(run, x))
            finite = [each - here for each in values if each < math.inf]
            noise, how = float(np.std(finite, ddof=1)) if len(finite) > 1 else self.noise, "repeats"
        else:
            noise, how = self._table(run, here), "differences"
            if opening and noise and np.abs(x).max() > 1e3:
                noise = self._look_closer(run, here, noise)
        self.noise = max(noise, self.roughness(here), float(self.quantum(np.array(here))) / math.sqrt(12))
        run.note("noise", noise=self.noise, random=self.random, source=how)

    def _look_closer(self, run: tw.Run, here: float, noise: float) -> float:
        """Far from 0, what looks like noise may be a smooth f that changes over a tiny share of x."""
        best = (noise, 1.0)
        for share in (1e-3, 1e-6):
            self._share = share
            if not self.is_rounding(best[0], here) and (closer := self._table(run, here)) < 1e-3 * best[0]:
                best = (closer, share)
        noise, self._share = best
        return noise

    def _table(self, run: tw.Run, here: float) -> float:
        """Over so short a stretch, a third difference is all noise (Moré and Wild)."""
        lower, upper = box_of(run)
        x = run.x
        # Irregular but not random, so that a run on an exact function does not depend on its seed.
        irregular = 1 - np.arange(1, run.n + 1) * math.sqrt(2) % 0.5
        heading = np.minimum(self.scale(x), upper - lower) * irregular
        heading *= np.where(upper - x >= x - lower, 1, -1)
        noise = 0.0
        for spacing in (1e-6, 1e-4, 1e-2):
            changes = [self.value(run, x + k * spacing * heading) - here for k in (1, 2, 3)]
            if math.inf in changes:
                break
            noise = abs(3 * changes[0] - 3 * changes[1] + changes[2]) / math.sqrt(20)
            if self.is_rounding(noise, changes[2] / (3 * spacing * 30)):
                noise = 0.0  # The rounding of x itself does that much.
            # Equal values hide the size of the rounding. Unless the digits tell it, look further out.
            if len({0.0, *changes}) > 2 or (any(changes) and self.quantum(np.array(here))):
                break
        return noise

    def _read_digits(self, value: float) -> None:
        if value:
            mantissa, _, exponent = f"{abs(value):.14e}".partition("e")
            digits = len(mantissa.rstrip("0")) - 1
            self._digits = max(self._digits, digits if float(f"{value:.12e}") == value else 17)
            self._finest = min(self._finest, 10.0 ** (int(exponent) - digits + 1))
            self._single = self._single and math.frexp(value)[0] * 2**24 % 1 == 0
