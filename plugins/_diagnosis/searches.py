"""What the ever shorter trials of a failing search say of the gradient.

Noise does not shrink with the step and curvature shrinks faster, so a misfit in proportion to the step is
neither. It is a wrong gradient, or a kink.
"""

import math
from collections import deque
from typing import NamedTuple

_LEAST_ERROR = 0.05
_SAME = 0.1
_TRIALS = 5
_SPAN = 300
_CLEAR = 20


class Misfit(NamedTuple):
    change: float
    expected: float
    """The change that the gradient gives."""
    resolved: bool
    """Whether rounding x to single precision cannot explain the difference."""
    lines: tuple[int, int]

    @property
    def size(self) -> float:
        return abs(self.change - self.expected)

    @property
    def factor(self) -> float:
        return self.change / self.expected


def alike(factor: float, other: float) -> bool:
    # Long steps over a bounded f all give a factor near 0, so the factors must agree as well as their errors.
    return abs(factor - other) <= _SAME * min(abs(other - 1), abs(other))


class Shrinking:
    """The latest steps that share one wrong factor."""

    def __init__(self) -> None:
        self._steps: deque[Misfit] = deque(maxlen=64)

    def add(self, step: Misfit, value: float) -> list[Misfit] | None:
        """Returns the steps, the largest misfit first, once they span enough lengths to rule out chance."""
        if not (step.expected and math.isfinite(step.factor)) or abs(step.change) <= 1e-13 * abs(value):
            return None
        error = abs(step.factor - 1)
        if error < _LEAST_ERROR:
            self._steps.clear()
            return None
        while not all(alike(each.factor, step.factor) for each in self._steps):
            self._steps.popleft()
        self._steps.append(step)
        steps = sorted(self._steps, key=lambda each: -each.size)
        enough = len(steps) >= _TRIALS and steps[0].size > _SPAN * steps[-1].size
        return steps if enough and steps[0].resolved else None


class Strays:
    """Short segments whose change in f fits the slope at neither end, judged by the noise on far shorter ones."""

    def __init__(self) -> None:
        self.found: deque[Misfit] = deque(maxlen=64)
        self._recent: deque[tuple[Misfit, float, bool]] = deque(maxlen=41)

    def add(self, step: Misfit, length: float, *, stray: bool) -> None:
        if len(self._recent) == self._recent.maxlen and self._clear(*self._recent[0]):
            self.found.append(self._recent[0][0])
        self._recent.append((step, length, stray))

    def beyond(self, sigma: float) -> list[Misfit]:
        late = [each[0] for each in self._recent if self._clear(*each)]
        return [step for step in (*self.found, *late) if step.size > _CLEAR * sigma]

    def _clear(self, step: Misfit, length: float, stray: bool) -> bool:
        if not stray:
            return False
        # Equal values may be rounded ones, which say nothing of the noise.
        noise = [each.size for each, other, _ in self._recent if 50 * other < length and each.change]
        return len(noise) >= 2 * _TRIALS and step.size > _CLEAR * max(noise)
