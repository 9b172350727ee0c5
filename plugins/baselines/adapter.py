"""Connects an outside solver's evaluations and iterates to the run."""

import functools
import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

import thalweg as tw

_MOST_IDLE = 1000


class SolverAdapter:
    """Charges a baseline for every evaluation, and keeps the run on the point that it would return.

    With `lowest`, that point is the one with the lowest value seen. Each value or gradient that the solver gets
    is the mean of `repeats` measurements, and one that is NaN is taken again up to `retries` times.
    """

    def __init__(self, run: tw.Run, *, lowest: bool = False, retries: int = 0, repeats: int = 1) -> None:
        self._run, self._lowest = run, lowest
        self._retries, self._repeats = retries, repeats
        self._start = _key(run.x)
        self._prepaid = True
        self._values: dict[int, float] = {}
        self._sloped: set[int] = set()
        self._idle = self._paid = 0
        if run.fun is not None:
            self._values[self._start] = run.fun
            run.estimate(run.x, run.fun)  # Or a run cut short would end on its luckiest observation.

    def value(self, x: tw.Array) -> float:
        x = self._inside(x)
        key = _key(x)
        fresh = not (self._prepaid and key == self._start)
        self._prepaid &= fresh
        value = float(self._remedied(self._run.value, x, self._run.value(x, fresh=fresh)))
        if not fresh and self._repeats > 1 and math.isfinite(value):
            self._run.estimate(x, value)  # Other means must beat the start's mean, not its first measurement.
        return self._keep(x, value)

    def values(self, points: list[tw.Array]) -> list[float]:
        """A new value at each point, as one round. Retries and repeats follow it one by one."""
        points = [self._inside(x) for x in points]
        firsts = zip(points, self._run.values(points).tolist(), strict=True)
        return [self._keep(x, float(self._remedied(self._run.value, x, first))) for x, first in firsts]

    def _remedied(self, ask: Callable[..., Any], x: tw.Array, first: Any) -> Any:
        """The mean of the measurements at x, of which the first is made. Those that stay NaN are left out."""
        if not self._retries and self._repeats == 1:
            return first
        kept = []
        for repeat in range(self._repeats):
            seen = ask(x, fresh=True) if repeat else first
            for _ in range(self._retries):
                if not np.isnan(seen).any():
                    break
                seen = ask(x, fresh=True)
            if not np.isnan(seen).any():
                kept.append(seen)
        return sum(each / len(kept) for each in kept) if kept else first

    def _keep(self, x: tw.Array, value: float) -> float:
        if value == value:
            self._values[_key(x)] = value
        if self._lowest and self._run.fun is not None and value < self._run.fun:
            self.move(x)
        return value

    def gradient(self, x: tw.Array) -> tw.Array:
        x = self._inside(x)
        key = _key(x)
        repeat = key in self._sloped
        self._sloped.add(key)
        # A baseline handles the bounds itself, and needs the components that press against them.
        ask = functools.partial(self._run.gradient, projected=False)
        return np.array(self._remedied(ask, x, ask(x, fresh=repeat)))

    def central_differences(self, x: tw.Array, step: float) -> tw.Array:
        """The gradient from values at xᵢ ± step·max(1, |xᵢ|), moved onto the bounds. A fixed variable gets 0."""
        x = self._inside(x)
        gradient = np.zeros(x.size)
        for i in range(x.size):
            offset = np.zeros(x.size)
            offset[i] = step * max(1.0, abs(x[i]))
            above, below = self._run.project(x + offset), self._run.project(x - offset)
            if above[i] != below[i]:
                gradient[i] = (self.value(above) - self.value(below)) / (above[i] - below[i])
        return gradient

    def hessian(self, x: tw.Array) -> tw.Array:
        return self._run.hessian(self._inside(x)).copy()

    def move(self, x: tw.Array) -> bool:
        """Go to x at no cost. False, and stay, if the baseline has seen no finite value there."""
        x = self._inside(x)
        if not np.isfinite(x).all():
            return False
        if "value" in self._run.offers:
            value = self._values.get(_key(x), math.nan)
            if not math.isfinite(value):
                return False
            self._run.estimate(x, value)
        self._run.move(x)
        return True

    def recommend(self, x: tw.Array, fun: float) -> None:
        """Go to x at no cost, with the baseline's own estimate of the value there: NaN if it has none."""
        self._run.estimate(x, fun)
        self._run.move(x)

    def end(self, x: tw.Array, status: tw.Status, message: str) -> NoReturn:
        """End on the point that the baseline returned."""
        run, x = self._run, self._inside(x)
        if not np.array_equal(x, run.x):
            if "value" in run.offers and _key(x) not in self._values:
                self.value(x)
            if not np.array_equal(x, run.x) and not self.move(x):
                run.end(
                    tw.Status.NON_FINITE,
                    f"{message} Its final point is not finite, so x is its last finite one.",
                )
        run.end(status, message)

    def tick(self, x: tw.Array) -> None:
        """End a baseline whose queries cost nothing. With its own limits lifted, nothing else would."""
        run = self._run
        self._idle, self._paid = (self._idle + 1 if run.nevals == self._paid else 0), run.nevals
        if self._idle > _MOST_IDLE:
            if np.isfinite(x).all():
                run.end(tw.Status.STALLED, "The solver is cycling without evaluating any new point.")
            run.end(tw.Status.NON_FINITE, "The solver asks only about points that are not finite.")

    def _inside(self, x: tw.Array) -> tw.Array:
        run = self._run
        self.tick(x)
        x = np.asarray(x, dtype=np.float64)
        return x if run.bounds is None else x.clip(*run.bounds)


def _key(x: tw.Array) -> int:
    """A hash stands for the point, so that memory does not grow with variables × evaluations."""
    return hash(x.tobytes())
