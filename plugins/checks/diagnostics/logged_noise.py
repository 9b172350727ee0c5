"""An estimate of the noise in a log's values, from the best evidence that the log holds."""

import math
import statistics
from collections import deque
from typing import NamedTuple

import thalweg as tw
from thalweg.plugins.checks.diagnostics.recent import Recent, key, recorded
from thalweg.plugins.checks.diagnostics.stencils import TO_SIGMA
from thalweg.plugins.checks.diagnostics.survey import EvaluationSurvey

_WINDOW = 100
_NEAR = 1e-6
_SWAMPED = 0.15
"""Pure noise is about half the size of the differences that it causes. From this fraction on, it rules them."""
_NEGLIGIBLE = 1e-12
"""Of the run's whole descent. Less noise than this is the ordinary rounding of a long computation."""
_NEGLIGIBLE_IF_ROUNDED = 1e-6
"""The same for a CSV file that rounds its points, which makes distinct points look like noisy repeats."""


class Level(NamedTuple):
    sigma: float
    source: str


class LoggedNoise:
    """Measures near the end of the run, since noise often scales with f. The checks of a log share one."""

    def __init__(self, audit: tw.Audit) -> None:
        self._heard: tw.Event = audit.started
        self._recorded, self._config = recorded(audit), audit.started.config
        self.survey = EvaluationSurvey(audit)
        """Empty unless the run is a recorded one."""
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
        if self._recorded:
            self.survey.add(event.x, value, event.line)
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

    def rounding(self, fewest: int = 8) -> Level | None:
        """The error of the latest value, if the values have visibly fewer digits than a double."""
        values = [value for value in self._distinct.entries.values() if value]
        if len(values) < fewest:
            return None
        digits = [len(f"{abs(v)!r}".partition("e")[0].replace(".", "").strip("0")) for v in values]
        most, size = max(digits), abs(values[-1])
        if most <= 12 and 2 * digits.count(most) > len(digits):
            unit = 10.0 ** (math.floor(math.log10(size)) + 1 - most)
            return Level(unit / math.sqrt(12), f"rounding to {most} significant digits")
        if most > 12 and all((math.frexp(v)[0] * 2**24).is_integer() for v in values):
            return Level(math.ulp(size) * 2**29 / math.sqrt(12), "rounding to single precision")
        return None

    def coarse(self) -> Level | None:
        """The rounding that the solver saw. That of a CSV file may have come with saving it."""
        # A solver that reads its first differences as 0 stops before it has seen many values.
        return None if self._config.get("csv") else self.rounding(fewest=2)

    def matters(self, sigma: float, value: float, fall: float) -> bool:
        """Whether this is more noise than an exact function has, near this value and after this descent."""
        fraction = _NEGLIGIBLE_IF_ROUNDED if self._config.get("rounded") else _NEGLIGIBLE
        return sigma > max(1000 * math.ulp(value), fraction * fall)

    def swamped(self) -> Level | None:
        """The noise in a recorded run's latest finite differences, if they hold little else."""
        stencils = self.survey.stencils
        stencils.close()
        found, last = stencils.scatter(), stencils.last
        if not (found and last and self.matters(found.sigma, last.value, self.survey.fall)):
            return None
        level = Level(found.sigma, f"{found.pairs} pairs of finite differences")
        return level if found.sigma > _SWAMPED * found.size else None

    def level(self) -> Level | None:
        if self.largest_error:
            return _level(self._errors, "values whose true values are logged")
        if len(self._repeats) >= 3 and statistics.median(self._repeats):
            return _level(self._repeats, "repeated values")
        if swamped := self.swamped():
            return swamped
        if fit := self.survey.residual():
            return Level(fit[0], f"{fit[1]} close points that no quadratic fits")
        near = _level(self._bends, "triples of nearby points") if len(self._bends) >= 5 else None
        found = [level for level in (self.rounding(), near) if level]
        if found:
            return max(found)
        return _level(self._errors, "values whose true values are logged") if self._errors else None


def _level(sizes: deque[float], source: str) -> Level:
    return Level(TO_SIGMA * statistics.median(sizes), f"{len(sizes)} {source}")
