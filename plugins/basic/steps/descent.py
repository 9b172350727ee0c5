"""What the searches that start from a slope have in common."""

import math
from collections.abc import Callable

import attrs

import thalweg as tw
from thalweg.plugins._options import state


def unit_step(line: tw.Line) -> float:
    """The step that moves no coordinate by more than 1: a first trial when nothing is known of the scale."""
    return 1 / float(abs(line.direction).max())


def stationary(line: tw.Line, slope: float) -> bool:
    """Whether any step stays where it is, which the stop can see. Any other line must go downhill."""
    if -math.inf < slope < 0:
        return False
    if line.direction.any():
        raise tw.StepFailed(f"the direction is not downhill (its slope is {slope:.3g})")
    return True


def first_trial(line: tw.Line, slope: float, gain: float | None, blind: Callable[[tw.Line], float]) -> float:
    """1 along a scaled line. Else the step that repeats the last first-order `gain`, or else `blind`'s."""
    if line.scaled:
        return 1.0
    return gain / slope if gain else blind(line)


@attrs.define
class DescentSearch(tw.Step):
    """Checks that the line goes downhill, guesses the first trial, and leaves the rest to `search`."""

    needs = ("value", "gradient")

    _gain: float | None = state()

    def choose(self, line: tw.Line) -> float:
        slope = line.slope(0.0)
        if stationary(line, slope):
            return 1.0
        guess = first_trial(line, slope, self._gain, unit_step)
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
