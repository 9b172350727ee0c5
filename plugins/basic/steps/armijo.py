"""Backtracking to a sufficient decrease."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import fraction, positive
from thalweg.plugins.basic.steps.checks import SufficientDecrease
from thalweg.plugins.basic.steps.descent import DescentSearch
from thalweg.plugins.checks.postconditions.descent import Descent


@attrs.define
class Armijo(DescentSearch, tw.Auditable):
    """Multiply the step by `shrink` until φ(t) ≤ φ(0) + c·t·φ'(0).

    The first trial is `initial`. Without it, that is 1 for a Newton-like direction, and otherwise twice the
    step that would repeat the last gain, so that steps can grow. Armijo's own rule is
    `armijo(initial=1, c=0.5)`. The search fails after `max_trials`, or when the step vanishes in rounding.
    """

    name = "armijo"

    initial: float | None = positive(None)
    c: float = fraction(1e-4)
    shrink: float = fraction(0.5)
    max_trials: int = positive(200)

    def search(self, line: tw.Line, value: float, slope: float, guess: float) -> float:
        t = min(self.initial or (guess if line.scaled else 2 * guess), line.max_step)
        for _ in range(self.max_trials):
            # As a difference: value + c·t·slope can round to value, and pass a step that gains nothing.
            if line.value(t) - value <= self.c * t * slope < 0:
                return t
            if np.array_equal(line.point(t), line.x):
                break
            t *= self.shrink
        raise tw.StepFailed("no step gave a sufficient decrease")

    def checks(self) -> list[tw.Check]:
        return [Descent(), SufficientDecrease(self.c)]
