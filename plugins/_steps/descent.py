"""What the searches that start from a slope have in common."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._options import state

ROUNDING = 4 * 2.0**-52
"""Two values closer than this share of their size may differ by rounding alone."""


def unit_step(line: tw.Line) -> float:
    """The step that moves no coordinate by more than 1: a first trial when nothing is known of the scale."""
    return 1 / float(abs(line.direction).max())


@attrs.define
class DescentSearch(tw.Step):
    """Checks that the line goes downhill, guesses the first trial, and leaves the rest to `search`."""

    needs = ("value", "gradient")

    _gain: float | None = state()

    def choose(self, line: tw.Line) -> float:
        slope = line.slope(0.0)
        if not -math.inf < slope < 0:
            if not line.direction.any():
                return 1.0  # A stationary point: any step stays there, and the stop can see that.
            raise tw.StepFailed(f"the direction is not downhill (its slope is {slope:.3g})")
        if line.scaled:
            guess = 1.0
        elif self._gain:
            guess = self._gain / slope  # Expect the first-order gain of the last step again.
        else:
            guess = unit_step(line)
        try:
            t = self.search(line, line.value(0.0), slope, guess)
        except tw.StepFailed:
            self._gain = None
            raise
        self._gain = t * slope
        return t

    def search(self, line: tw.Line, value: float, slope: float, guess: float) -> float:
        """Find the step, given φ(0) and φ'(0) < 0."""
        raise NotImplementedError
