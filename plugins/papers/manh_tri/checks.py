"""The overstep conditions and Manh and Tri's lemmas, tested on a log."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.checks.postconditions.cursor import Move, MoveCheck, norm

_SLACK = 1e-8


def _vectors(note: tw.Note, *names: str) -> list[tw.Array]:
    return [np.array(note.fields[name], dtype=np.float64) for name in names]


def broken_bounds(g: tw.Array, s: tw.Array, eps1: float, eps2: float) -> list[str]:
    """The bounds of Lemmas 1 and 2 that the direction s breaks at the gradient g."""
    square, fall, faults = s @ s / (g @ g), -(g @ s) / (g @ g), []
    least, most = 1 - eps2**2, 1 + (1 / eps1 + eps2) ** 2
    if not least - _SLACK <= square <= most * (1 + _SLACK):
        faults.append(f"‖s‖²/‖g‖² is {square:.6g}, outside the lemma's [{least:.6g}, {most:.6g}]")
    if fall < (owed := least / (1 + eps2 / eps1)) - _SLACK:
        faults.append(f"-⟨g, s⟩/‖g‖² is {fall:.6g}, below the lemma's {owed:.6g}")
    return faults


class Overstep(MoveCheck):
    """Every overstep lies beyond a point that is no higher, and is itself no higher than φ(ε)."""

    name = "overstep-condition"
    nothing = "The log holds no overstep."

    def __init__(self, epsilon: float) -> None:
        self._epsilon = epsilon
        self._not_above: set[tuple[bytes, bytes]] = set()

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        pairs = self._not_above
        if isinstance(event, tw.Evaluation) and event.y is not None and len(pairs) < self.cursor.room:
            if not event.answer > 0:
                pairs.add((event.x.tobytes(), event.y.tobytes()))
            if not event.answer < 0:
                pairs.add((event.y.tobytes(), event.x.tobytes()))
        super().observe(audit, event)
        if isinstance(event, tw.Iteration):
            pairs.clear()

    def _shown(self, low: tw.Array, high: tw.Array) -> bool:
        """Whether the answers allow f(low) ≤ f(high). NaN counts as worse than any number."""
        if np.array_equal(low, high):
            return True
        if "compare" in self.cursor.offers:
            return (low.tobytes(), high.tobytes()) in self._not_above
        upper = self.cursor.at(high)
        return self.cursor.at(low).low <= (math.inf if upper.failed else upper.high)

    def examine(self, audit: tw.Audit, move: Move) -> bool:
        note, which = move.notes.get("overstep"), f"Iteration {self.cursor.iteration}"
        if "overstep_fallback" in move.notes or len(self._not_above) >= self.cursor.room:
            return False
        if note is None:
            audit.error(f"{which} is noted neither as an overstep nor as a fallback.", *move.lines)
            return True
        lowest, level = _vectors(note, "lowest", "level")
        start, end = move.start.x, move.end.x
        between = ((np.minimum(start, end) <= lowest) & (lowest <= np.maximum(start, end))).all()
        if not (between and self._shown(lowest, end)):
            audit.error(
                f"{which} is not shown to have passed a minimum of its line.", note.line, move.end.line
            )
        if not self._shown(end, level if self._epsilon else start):
            audit.error(f"{which} is not shown to end at or below φ({self._epsilon:g}).", *move.lines)
        return True


class Lemmas(MoveCheck):
    """Every perpendicular direction is what its name says, obeys the paper's bounds, and was followed."""

    name = "manh-tri-lemmas"
    nothing = "The log holds no move along a perpendicular direction."

    def __init__(self, eps1: float, eps2: float) -> None:
        self._eps1, self._eps2 = eps1, eps2

    def examine(self, audit: tw.Audit, move: Move) -> bool:
        if (note := move.notes.get("perpendicular")) is None:
            return False
        g, last, s = _vectors(note, "gradient", "previous", "direction")
        if not all(1e-140 < norm(each) < 1e140 for each in (g, last, s)):
            return False  # The method's own products underflow or overflow.
        size = norm(g)
        g, last, s = g / size, last / size, s / size
        for fault in self._faults(g, last, s) + self._strays(move, g, s):
            audit.error(f"In iteration {self.cursor.iteration}, {fault}.", note.line, move.end.line)
        return True

    def _faults(self, g: tw.Array, last: tw.Array, s: tw.Array) -> list[str]:
        eps1, eps2, faults = self._eps1, self._eps2, []
        cosine = g @ last / norm(last)
        if abs(skew := s @ (g + last) / (norm(s) * norm(g + last))) > _SLACK * max(1.0, 1 / norm(s)):
            faults.append(f"s is not perpendicular to g + s₋: the cosine is {skew:.3g}")
        if abs(cosine) > eps2 + _SLACK or norm(last) < eps1 * (1 - _SLACK):
            faults.append(f"a restart was due: cos(g, s₋) is {cosine:.3g} and ‖s₋‖/‖g‖ is {norm(last):.3g}")
        if cosine > 0:
            faults += broken_bounds(g, s, eps1, eps2)
        return faults

    def _strays(self, move: Move, g: tw.Array, s: tw.Array) -> list[str]:
        """The note is the direction's own word, so tie it to the oracle's answer and to the move."""
        faults = []
        seen = [each / norm(each) for each in self.cursor.projected(move.start) if each.any()]
        if seen and min(norm(each - g) for each in seen) > _SLACK:
            faults.append("the gradient noted is not the one that the oracle gave")
        free = ~(self.cursor.on_bound(move.start.x) | self.cursor.on_bound(move.end.x))
        if s[free].any():
            shift, along = move.shift[free], s[free] / norm(s[free])
            if norm(shift - (shift @ along) * along) > _SLACK * norm(shift) + norm(move.rounding):
                faults.append("x did not move along the direction noted")
        return faults
