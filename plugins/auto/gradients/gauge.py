"""What the parts of a run have learned of its oracle's noise, and the questions that allow for it."""

import math

import numpy as np

import thalweg as tw

_TRIES = 6
"""A NaN at an iterate may be a passing failure."""


def norm(vector: tw.Array) -> float:
    size = math.sqrt(vector.dot(vector))
    if 1e-150 < size < 1e150:
        return size
    largest = float(np.abs(vector).max())  # The squares underflowed or overflowed.
    return largest * float(np.linalg.norm(vector / largest)) if 0 < largest < math.inf else largest


class Gauge:
    """Takes the oracle for exact until a part has cause to doubt it, so exact oracles pay nothing."""

    def __init__(self) -> None:
        self.value_noise = 0.0
        """The standard deviation of a value."""
        self.gradient_noise = 0.0
        """The root mean square norm of one gradient's error."""
        self.measured = False
        self.random = False
        """Whether the same question has had two answers."""
        self.contradicted = False
        """Whether the values have shown a slope where the gradient shows none."""
        self.misled = False
        """Whether a search has failed along a noisy gradient, and no direction has yet acted on that."""
        self.repeats = 1
        """How many gradients are averaged at each point."""
        self.first_value: float | None = None
        self.size = math.nan
        """The norm of the gradient that `gradient` last returned."""
        self._patience = 2
        self._latest: tuple[tw.Array, tw.Array] | None = None

    @property
    def error(self) -> float:
        """The noise that is left in an averaged gradient."""
        return self.gradient_noise / math.sqrt(self.repeats)

    def value(self, line: tw.Line, t: float) -> float:
        """φ(t), asked again after a NaN unless NaNs have proved to be a matter of place."""
        value = line.value(t)
        if value != value and self._patience > 0:
            value = line.value(t)
            self._patience += 3 if value == value else -1
        return value

    def gradient(self, run: tw.Run, x: tw.Array) -> tw.Array:
        """The mean of `repeats` gradients at x, not counting failures."""
        if self._latest is not None and self._latest[0] is x:
            return self._latest[1]
        gradient = run.gradient(x)
        size, tries = norm(gradient), _TRIES if x is run.x else int(self._patience > 0)
        while not size < math.inf and tries:
            size, tries = norm(gradient := run.gradient(x)), tries - 1
        if self.repeats > 1 and size < math.inf:
            gradient, count = gradient.copy(), 1
            for _ in range(self.repeats - 1):
                if np.isfinite(another := run.gradient(x, fresh=True)).all():
                    count += 1
                    gradient += (another - gradient) / count
            size = norm(gradient)
        self.size, self._latest = size, (x, gradient) if size < math.inf else None
        return gradient

    def average(self, repeats: int) -> None:
        self.repeats, self._latest = repeats, None

    def measure(self, run: tw.Run) -> None:
        """Repeat both questions at the current point, and stop at once where the answer repeats too."""
        self.measured = True
        if run.fun is not None:
            values = [run.fun]
            while len(values) < 5 and (len(values) != 2 or values[0] != values[1]):
                values.append(run.value(run.x, fresh=True))
            values = [value for value in values if math.isfinite(value)]
            if len(set(values)) > 1:
                self.random, self.value_noise = True, norm(np.array(values) - np.mean(values))
                self.value_noise /= math.sqrt(len(values) - 1)
                # The first was accepted for being low, so it is left out of the mean.
                run.estimate(run.x, float(np.mean(values[1:])))
        if "gradient" in run.offers:
            last, changes = run.gradient(run.x), []
            for _ in range(2 + 4 // run.n):
                if np.isfinite(gradient := run.gradient(run.x, fresh=True)).all():
                    change, last = norm(gradient - last), gradient
                    if change == 0:
                        break
                    if change < math.inf:
                        changes.append(change)
            if changes:
                self.random, self.gradient_noise = True, norm(np.array(changes)) / math.sqrt(2 * len(changes))
        run.note("noise", noise=self.value_noise, gradient_noise=self.gradient_noise)
        if self.value_noise:
            run.report(noise=self.value_noise)
