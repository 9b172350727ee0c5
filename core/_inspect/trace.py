"""A series of any length, kept in bounded memory."""

import math
from typing import Any, NamedTuple


class Sample(NamedTuple):
    order: int
    at: float
    value: float
    payload: Any


class Trace:
    """Keeps the first and last sample, and the lowest and highest of each stretch, so no spike is lost."""

    def __init__(self, stretches: int = 600) -> None:
        self.count = 0
        self.non_finite = 0
        self._most = 2 * max(stretches // 2, 1)
        self._width = 1
        self._extremes: list[list[Sample]] = []
        self._first: list[Sample] = []
        self._last: list[Sample] = []

    def add(self, at: float, value: float, payload: Any = None) -> None:
        if not math.isfinite(value):
            self.non_finite += 1
            return
        sample = Sample(self.count, at, value, payload)
        self._last = [sample]
        self._first = self._first or self._last
        if self.count == self._most * self._width:
            pairs = zip(self._extremes[::2], self._extremes[1::2], strict=True)
            self._extremes = [[min(a[0], b[0], key=_value), max(a[1], b[1], key=_value)] for a, b in pairs]
            self._width *= 2
        if self.count % self._width == 0:
            self._extremes.append([sample, sample])
        elif value < self._extremes[-1][0].value:
            self._extremes[-1][0] = sample
        elif value > self._extremes[-1][1].value:
            self._extremes[-1][1] = sample
        self.count += 1

    def samples(self) -> list[Sample]:
        kept = {each.order: each for group in (self._first, *self._extremes, self._last) for each in group}
        return [kept[order] for order in sorted(kept)]


def _value(sample: Sample) -> float:
    return sample.value
