"""An estimate of the noise in a log's values, from the best evidence that the log holds."""

import math
import statistics
from collections import deque
from typing import NamedTuple

import thalweg as tw
from thalweg.plugins._diagnosis.recent import Recent, key

_WINDOW = 100
_NEAR = 1e-6
_TO_SIGMA = 1.4826
"""A normal distribution's standard deviation over its median size."""


class Level(NamedTuple):
    sigma: float
    source: str


class Gauge:
    """Measures near the end of the run, since noise often scales with f. The checks of a log share one."""

    def __init__(self, audit: tw.Audit) -> None:
        self._heard: tw.Event = audit.started
        self.largest_error = 0.0
        self.last = 0.0
        self._errors: deque[float] = deque(maxlen=_WINDOW)
        self._repeats: deque[float] = deque(maxlen=_WINDOW)
        self._bends: deque[float] = deque(maxlen=_WINDOW)
        self._values: Recent[float] = Recent()
        self._points: deque[tuple[tw.Array, float]] = deque(maxlen=3)
        self._distinct: Recent[float] = Recent(_WINDOW)

    def add(self, event: tw.Event) -> None:
        if event is self._heard:
            return
        self._heard = event
        if not (isinstance(event, tw.Evaluation) and event.kind == "value" and math.isfinite(event.answer)):
            return
        value = self.last = float(event.answer)
        self._distinct.put(value, value)
        if event.true is not None and math.isfinite(event.true):
            self._errors.append(abs(value - event.true))
            self.largest_error = max(self.largest_error, self._errors[-1])
            if self.largest_error:
                return
        name = key(event.x)
        if (before := self._values.get(name)) is not None:
            self._repeats.append(abs(value - before) / math.sqrt(2))
        else:
            self._points.append((event.x, value))
            if len(self._points) == 3:
                self._bend()
        self._values.put(name, value)

    def _bend(self) -> None:
        """Three close points on a line have values on a line, but for noise."""
        (x, f), (y, g), (z, h) = self._points
        u = y - x
        length = u.dot(u)
        if not 0 < length < _NEAR**2 * x.dot(x):
            return
        v = z - x
        t = float(v.dot(u) / length)
        if abs(t) < 10 and (off := v - t * u).dot(off) < 1e-8 * length:
            self._bends.append(abs(h - f - t * (g - f)) / math.hypot(1, t, 1 - t))

    def rounding(self) -> Level | None:
        """The error of the latest value, if the values have visibly fewer digits than a double."""
        values = [value for value in self._distinct.entries.values() if value]
        if len(values) < 8:
            return None
        digits = [len(f"{abs(v)!r}".partition("e")[0].replace(".", "").strip("0")) for v in values]
        most, size = max(digits), abs(values[-1])
        if most <= 12 and 2 * digits.count(most) > len(digits):
            unit = 10.0 ** (math.floor(math.log10(size)) + 1 - most)
            return Level(unit / math.sqrt(12), f"rounding to {most} significant digits")
        if most > 12 and all((math.frexp(v)[0] * 2**24).is_integer() for v in values):
            return Level(math.ulp(size) * 2**29 / math.sqrt(12), "rounding to single precision")
        return None

    def level(self) -> Level | None:
        if self.largest_error:
            return _level(self._errors, "values beside their logged truth")
        if len(self._repeats) >= 3 and statistics.median(self._repeats):
            return _level(self._repeats, "repeated values")
        near = _level(self._bends, "triples of nearby points") if len(self._bends) >= 5 else None
        found = [level for level in (self.rounding(), near) if level]
        if found:
            return max(found)
        return _level(self._errors, "values beside their logged truth") if self._errors else None


def _level(sizes: deque[float], source: str) -> Level:
    return Level(_TO_SIGMA * statistics.median(sizes), f"{len(sizes)} {source}")
