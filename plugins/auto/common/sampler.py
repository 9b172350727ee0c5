"""Evaluations that allow for a passing failure."""

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.digits import Digits

RETRIES = 5
"""Once a retry has helped, a NaN gets this many. If half of all evaluations fail, 1 point in 64 is lost."""
_FIRST_FAILURES, _EVERY = 3, 8
"""Until then a NaN is taken to mark the domain's edge. Only the first few, and every so-manyth, get one retry."""


@attrs.define
class Sampler:
    """Returns inf in place of any value that is not finite. Shared by a run's components: `run.shared(Sampler)`."""

    flaky: bool = False
    """Whether a NaN has gone away when its point was evaluated again."""
    failures: int = 0
    lowest: tuple[float, tw.Array | None] = (math.inf, None)
    """The lowest value so far, and its point."""

    def values(
        self, run: tw.Run, points: Sequence[tw.Array] | tw.Array, seeds: Sequence[int] | None = None
    ) -> tw.Array:
        """A new measurement at each point, as one round. The retries form further rounds, with the same seeds."""

        def ask(chosen: Sequence[int]) -> tw.Array:
            again = None if seeds is None else [seeds[k] for k in chosen]
            return run.values([points[k] for k in chosen], seeds=again)

        values = self._mend(run, ask, run.values(points, seeds=seeds))
        self.take(run, points, values)
        return values

    def take(self, run: tw.Run, points: Sequence[tw.Array] | tw.Array, values: tw.Array) -> None:
        """Take note of values that this run has measured."""
        for point, value in zip(points, values.tolist(), strict=True):
            self._keep(run, point, value)

    def value(self, run: tw.Run, x: tw.Array) -> float:
        """A new measurement at one point."""
        return float(self.values(run, [x])[0])

    def along(self, line: tw.Line, t: float) -> float:
        """φ(t), which is free if the run remembers it."""
        value = line.value(t)
        if not math.isfinite(value):
            value = float(self._mend(line.run, lambda _: np.array([line.value(t)]), np.array([value]))[0])
        self._keep(line.run, line.point(t), value)
        return value

    def retries(self) -> int:
        """Count a failure, and say how many retries it deserves."""
        self.failures += 1
        return RETRIES if self.flaky else int(self.failures <= _FIRST_FAILURES or self.failures % _EVERY == 0)

    def recovered(self, run: tw.Run) -> None:
        if not self.flaky:
            self.flaky = True
            run.note("flaky", reason="a NaN went away when the point was evaluated again")

    def _mend(self, run: tw.Run, ask: Callable[[Sequence[int]], tw.Array], values: tw.Array) -> tw.Array:
        allowed = {int(k): self.retries() for k in np.flatnonzero(np.isnan(values))}
        for attempt in range(RETRIES):
            due = [
                k for k, most in allowed.items() if math.isnan(values[k]) and (self.flaky or attempt < most)
            ]
            if not due:
                break
            values[due] = ask(due)
            if not np.isnan(values[due]).all():
                self.recovered(run)
        return np.where(np.isfinite(values), values, math.inf)

    def _keep(self, run: tw.Run, point: tw.Array, value: float) -> None:
        if value < math.inf:
            run.shared(Digits).read(value)
        if value < self.lowest[0]:
            self.lowest = (value, np.array(point))
