"""What a run's values show of their noise, and a value for the result that owes nothing to luck."""

import math
from array import array
from collections import deque
from statistics import NormalDist, fmean

import numpy as np

from thalweg._loop.memory import CachedPoint

_RECENT = 64
"""The noise's size may change along a run, so it is judged by this many of the latest errors."""
_CLEAR = 8.0
"""Values this many standard deviations apart are not in their order by luck, even among 10,000 draws."""
_BLOM = 0.375
"""Blom's constant for the expected extreme of a normal sample."""


class Draws:
    """Serves the result alone. No plugin sees it, so it cannot change a path."""

    def __init__(self, said: float | bool | None, seeded: bool, known: list[float]) -> None:
        self._said, self._seeded = said, seeded
        self.latest: CachedPoint | None = None
        """Where the last value was measured."""
        self._values = array("d", known)
        self._repeats: deque[float] = deque(maxlen=_RECENT)
        self._injected: deque[tuple[float, float]] = deque(maxlen=_RECENT)

    def add(self, cached: CachedPoint, value: float, true: float | None) -> None:
        """Take in a finite value, before the point does."""
        self.latest = cached
        self._values.append(value)
        if true is not None and math.isfinite(true):
            self._injected.append((value, true))
        if cached.draws:
            self._repeats.append(value - cached.draws[-1])
        cached.draws.append(value)

    @property
    def noise(self) -> float | None:
        """The standard deviation: 0 if no noise is evident, and None if it is but its size is not."""
        if self._said and self._said is not True:
            return float(self._said)
        if any(self._repeats):
            return math.hypot(*self._repeats) / math.sqrt(2 * len(self._repeats))
        if self._said or self._seeded:
            return None
        # Rounding is no noise, and gives itself away by one answer for different true values.
        if len(self._injected) < 2 or len(dict(self._injected)) < len(set(self._injected)):
            return 0.0
        spread = float(np.std([seen - true for seen, true in self._injected], ddof=1))
        return spread if math.isfinite(spread) else None

    def clearly_below(self, value: float, other: float) -> bool:
        noise = self.noise
        return noise is not None and value < other - _CLEAR * noise

    def fair_value(self, cached: CachedPoint) -> tuple[float | None, str]:
        """The value to report at a point under noise, and a remark if it is not the run's own."""
        value, noise = cached.value, self.noise
        if value is None or value not in self._values:  # It is then a plugin's estimate, or not finite.
            return value, ""
        if later := cached.draws[1:]:
            return fmean(later), "The values are noisy, so fun is the mean of the repeats at x."
        if cached.draws and (cached.blind or len(self._values) == 1):
            return cached.draws[0], ""
        if noise is None:
            return (
                None,
                "The values are noisy and x was chosen for its value, so fun is unknown: measure x again.",
            )
        # However one of m normal errors is chosen, it is on average no lower than the least of them.
        m = int(np.count_nonzero(np.abs(np.array(self._values) - value) <= _CLEAR * noise))
        luck = noise * NormalDist().inv_cdf((m - _BLOM) / (m + 1 - 2 * _BLOM))
        if not luck:
            return value, ""
        return (
            value + luck,
            f"The values are noisy, so fun is corrected by {luck:.2g} for being the best of {m} draws.",
        )
