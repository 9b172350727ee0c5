"""Signs that no one function could have given."""

import attrs

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.checks.diagnostics.recent import Recent, key, offers

_MOST_VISITS = 32


@attrs.define
class Contradictions(tw.Check):
    """Find signs that contradict each other: opposite answers to one query, or a cycle a < b < c < a."""

    name = "contradictions"
    _below: Recent[Recent[int]] = state(Recent)
    """For each point, the points said to be lower, with the line that said so."""
    _slopes: Recent[tuple[float, int]] = state(Recent)
    _signs: int = state(0)
    _count: int = state(0)
    _first: tuple[int, ...] = state(())

    def applies(self, audit: tw.Audit) -> bool:
        return offers(audit, "compare", "partial_sign")

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        # Ties are left out: with a dead band, they need not be transitive.
        if not isinstance(event, tw.Evaluation) or event.kind not in ("compare", "partial_sign"):
            return
        if event.answer not in (-1, 1):
            return
        self._signs += 1
        against: tuple[int, ...] | None
        if event.y is None:
            query = key(event.x), event.i
            before = self._slopes.get(query)
            against = (before[1],) if before and before[0] != event.answer else None
            self._slopes.put(query, (event.answer, event.line))
        else:
            high, low = (key(event.x), key(event.y))[:: int(event.answer)]
            against = self._chain(low, high)
            lower = self._below.get(high) or Recent(_MOST_VISITS)
            lower.put(low, event.line)
            self._below.put(high, lower)
        if against is not None:
            self._count += 1
            self._first = self._first or (*sorted(against), event.line)

    def _chain(self, top: int, bottom: int) -> tuple[int, ...] | None:
        """The lines of earlier answers which put `bottom` below `top`."""
        queue: list[tuple[object, tuple[int, ...]]] = [(top, ())]
        for point, lines in queue:
            if lower := self._below.get(point):
                if line := lower.get(bottom):
                    return (*lines, line)
                if len(queue) < _MOST_VISITS:
                    queue.extend((each, (*lines, at)) for each, at in lower.entries.items())
        return None

    def finish(self, audit: tw.Audit) -> None:
        if self._signs < 2:
            audit.skip("The log has fewer than two signs other than ties.")
        if self._count:
            audit.warn(
                f"{self._count:,} of {self._signs:,} signs contradict earlier ones, so some are wrong. "
                "The lines are those of the first contradiction.",
                *self._first,
            )
