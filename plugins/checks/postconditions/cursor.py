"""What a log has shown so far: the current point, the last move, and the recent evaluations."""

import functools
import math
from collections import OrderedDict
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins.checks.shared import shared

_MOST_POINTS = 4096
_MOST_FLOATS = 1_000_000
_MOST_GRADIENTS = 3
_MOST_NOTES = 64


def norm(vector: tw.Array) -> float:
    """The 2-norm, safe from overflow and underflow."""
    return math.hypot(*vector.tolist())


@attrs.define(eq=False)
class Observations:
    """The values and gradients at one point. The log does not say which one a plugin used, so any may count."""

    low: float = math.inf
    high: float = -math.inf
    failed: bool = False
    gradients: tuple[tw.Array, ...] = ()


@attrs.define(eq=False)
class LoggedIterate:
    """An iterate."""

    x: tw.Array
    observed: Observations
    line: int
    fun: float | None = None

    @property
    def value(self) -> float | None:
        """The run's value here, but not below all those observed: an estimate cannot meet a postcondition."""
        if self.fun is None or self.observed.low == math.inf:
            return self.fun
        return max(self.fun, self.observed.low)


@attrs.frozen(eq=False, slots=False)
class Move:
    """One iteration, with the last note of each name that was written during it."""

    start: LoggedIterate
    end: LoggedIterate
    step: float
    notes: dict[str, tw.Note]

    @functools.cached_property
    def chosen(self) -> bool:
        """Whether x moved, and by the step's own choice instead of the loop's rescue."""
        rescued = "step_failed" in self.notes or "backed_off" in self.notes
        return not rescued and bool(np.count_nonzero(self.start.x != self.end.x))

    @functools.cached_property
    def shift(self) -> tw.Array:
        return self.end.x - self.start.x

    @functools.cached_property
    def rounding(self) -> tw.Array:
        """How far rounding may have put each coordinate of `shift` from step × direction."""
        rounding: tw.Array = 4 * EPS * (np.abs(self.start.x) + np.abs(self.end.x))
        return rounding

    @property
    def values(self) -> tuple[float, float] | None:
        """f before and after."""
        before, after = self.start.fun, self.end.value
        return None if before is None or after is None else (max(before, self.start.observed.high), after)

    @property
    def lines(self) -> tuple[int, int]:
        return self.start.line, self.end.line


class LogCursor:
    """Follows a log in bounded memory."""

    def __init__(self, audit: tw.Audit) -> None:
        self.audit = audit
        x0, bounds = audit.started.x0, audit.started.config.get("bounds")
        self.offers = frozenset(audit.started.config.get("offers", ()))
        self.bounds = np.array(bounds, dtype=np.float64) if bounds else None
        self.room = max(8, min(_MOST_POINTS, _MOST_FLOATS // x0.size))
        self._points: OrderedDict[bytes, Observations] = OrderedDict()
        self._notes: dict[str, tw.Note] = {}
        self.here = LoggedIterate(x0, Observations(), audit.started.line)
        self._key = x0.tobytes()
        self.iteration = 0
        self.move: Move | None = None
        self.latest: dict[str, tuple[tw.Note, Move | None]] = {}
        """The last note of each name, and the move that it followed, unless a step failed in between."""
        self.first_interval: tw.Note | None = None
        self.first_norm: float | None = None
        """The gradient's norm at the first iterate that had one."""
        self._first_iterate: LoggedIterate | None = None
        self.preparing = False
        """Whether a first stage is at work, whose moves are not those of the method's own step."""
        self._failed = False
        self._heard: tw.Event = audit.started

    def at(self, x: tw.Array) -> Observations:
        key = x.tobytes()
        if key == self._key:
            return self.here.observed
        observed = self._points.pop(key, None) or Observations()
        self._keep(key, observed)
        return observed

    def _keep(self, key: bytes, observed: Observations) -> None:
        self._points[key] = observed
        if len(self._points) > self.room:
            self._points.popitem(last=False)

    def on_bound(self, x: tw.Array) -> np.ndarray:
        if self.bounds is None:
            return np.zeros(x.size, dtype=bool)
        return np.asarray((x <= self.bounds[0]) | (x >= self.bounds[1]))

    def projected(self, iterate: LoggedIterate) -> list[tw.Array]:
        """The gradients at an iterate, less the components that press against a bound."""
        if self.bounds is None:
            return list(iterate.observed.gradients)
        low, high = iterate.x <= self.bounds[0], iterate.x >= self.bounds[1]
        return [np.where((low & (g > 0)) | (high & (g < 0)), 0.0, g) for g in iterate.observed.gradients]

    def follow(self, event: tw.Event) -> Move | None:
        """Take in one event. Returns the move, if it ends an iteration."""
        if event is not self._heard:  # Another check that shares this cursor may have been first.
            self._take(event)
            self._heard = event
        return self.move if isinstance(event, tw.Iteration) else None

    def _take(self, event: tw.Event) -> None:
        if isinstance(event, tw.Evaluation):
            if event.kind == "value":
                self._value(self.at(event.x), float(event.answer))
            gradient = event.answer if event.kind == "gradient" else event.gradient
            if gradient is not None:
                self._gradient(self.at(event.x), gradient, keep=_MOST_GRADIENTS)
        elif isinstance(event, tw.Note):
            self._note(event)
        elif isinstance(event, tw.Iteration):
            start, observed = self.here, self.at(event.x)
            self._keep(self._key, start.observed)
            self.here, self._key = LoggedIterate(event.x, observed, event.line, event.fun), event.x.tobytes()
            self.move = Move(start, self.here, event.step, self._notes)
            self.iteration, self._notes = self.iteration + 1, {}
            self._failed = "step_failed" in self.move.notes
            self._first_gradient()

    def _value(self, observed: Observations, value: float) -> None:
        if math.isnan(value):
            observed.failed = True
            return
        observed.low, observed.high = min(observed.low, value), max(observed.high, value)
        if observed is self.here.observed and self.here.fun is None:
            self.here.fun = value

    def _gradient(self, observed: Observations, raw: Any, keep: int) -> None:
        gradient = np.asarray(raw, dtype=np.float64)
        if np.isfinite(gradient).all():
            observed.gradients = (*observed.gradients, gradient)[-keep:]
            self._first_gradient()

    def _first_gradient(self) -> None:
        if self._first_iterate in (None, self.here) and self.here.observed.gradients:
            self._first_iterate = self.here
            self.first_norm = max(self.first_norm or 0.0, *map(norm, self.projected(self.here)))

    def _note(self, note: tw.Note) -> None:
        if note.event == "difference":
            # A later difference is a sharper one, and replaces the earlier.
            self._gradient(self.at(np.array(note.fields["x"], dtype=float)), note.fields["gradient"], keep=1)
            return
        if note.by == "run" and note.event in ("preparation", "handover"):
            self.preparing = note.event == "preparation"
        self._failed |= note.event == "step_failed"
        if note.event == "interval" and self.first_interval is None:
            self.first_interval = note
        if note.event == "restart" and "step_failed" in self._notes:
            self._notes = {}  # The failed search kept no point, and the next one starts afresh.
        elif note.event in self.latest or len(self.latest) < _MOST_NOTES:
            self._notes[note.event] = note
            self.latest[note.event] = note, None if self._failed else self.move


class MoveCheck(tw.Check):
    """Examines each move that the step chose."""

    nothing = "The log holds no move that the step chose, with the values to judge it by."
    cursor: LogCursor
    examined = 0

    def start(self, audit: tw.Audit) -> None:
        self.cursor, self.examined = shared(audit, LogCursor), 0

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if (move := self.cursor.follow(event)) and move.chosen and not self.cursor.preparing:
            self.examined += self.examine(audit, move)

    def examine(self, audit: tw.Audit, move: Move) -> bool:
        """Report what is wrong with a move. False if there was nothing to judge it by."""
        raise NotImplementedError

    def finish(self, audit: tw.Audit) -> None:
        if not self.examined:
            audit.skip(self.nothing)
