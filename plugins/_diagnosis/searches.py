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
        self._factors: deque[float] = deque(maxlen=64)
        self._sizes: deque[float] = deque(maxlen=64)

    def add(self, step: Misfit, value: float) -> Misfit | None:
        """Returns the largest misfit, once the steps span enough lengths to rule out chance."""
        if not step.expected or abs(step.change) <= 1e-13 * abs(value):
            return None
        if not math.isfinite(factor := step.factor):
            return None
        steps, factors, sizes = self._steps, self._factors, self._sizes
        wrong = abs(factor - 1) >= _LEAST_ERROR
        while steps and not (wrong and alike(min(factors), factor) and alike(max(factors), factor)):
            del steps[0], factors[0], sizes[0]
        if not wrong:
            return None
        steps.append(step)
        factors.append(factor)
        sizes.append(step.size)
        if len(steps) < _TRIALS or not max(sizes) > _SPAN * min(sizes):
            return None
        largest = steps[sizes.index(max(sizes))]
        return largest if largest.resolved else None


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
