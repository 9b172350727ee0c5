"""The reduction that an interval method guarantees, tested on a log."""

import math

import thalweg as tw


class IntervalReduction(tw.Check):
    """Each interval lies in the last, and is narrower by the method's ratio."""

    name = "interval-reduction"

    def __init__(self, ratio: float) -> None:
        self._ratio = ratio
        self._last: tw.Note | None = None
        self._rounding = 0.0
        self._examined = False

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if not isinstance(event, tw.Note) or event.event != "interval":
            return
        last, self._last = self._last, event
        a, b, noted = (event.fields[name] for name in ("lower", "upper", "ratio"))
        if noted is None or last is None:
            # A point that is kept carries the rounding of the first interval into the later ones.
            self._rounding = 64 * math.ulp(max(abs(a), abs(b)))
            return
        self._examined = True
        lower, upper, ratio = last.fields["lower"], last.fields["upper"], min(noted, self._ratio)
        if not lower - self._rounding <= a <= b + self._rounding <= upper + 2 * self._rounding:
            message = f"The interval [{a!r}, {b!r}] is not inside the last, [{lower!r}, {upper!r}]."
            audit.error(message, last.line, event.line)
        elif b - a > ratio * (upper - lower) * (1 + 1e-9) + self._rounding:
            audit.error(
                f"The interval went from a width of {upper - lower:.6g} to {b - a:.6g}, but the method "
                f"guarantees a ratio of {ratio:.6g}.",
                last.line,
                event.line,
            )

    def finish(self, audit: tw.Audit) -> None:
        if not self._examined:
            audit.skip("The log holds no reduction of an interval.")
