"""What the imprecision did to a run whose log holds the true values too."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.checks.diagnostics.recent import Recent, injected, key, offers, sense

_MOST_LINES = 5


@attrs.define
class _Occurrences:
    """How often something happened, and the first lines where it did."""

    count: int = 0
    lines: list[int] = attrs.Factory(list)

    def add(self, line: int) -> None:
        self.count += 1
        if len(self.lines) < _MOST_LINES:
            self.lines.append(line)


@attrs.define
class WrongSigns(tw.Check):
    """Count the comparisons and partial signs that differ from the logged truth."""

    name = "wrong-signs"
    _signs: int = state(0)
    _reversed: int = state(0)
    _failed: int = state(0)
    _wrong: _Occurrences = state(_Occurrences)

    def applies(self, audit: tw.Audit) -> bool:
        return injected(audit) and offers(audit, "compare", "partial_sign")

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if not isinstance(event, tw.Evaluation) or event.kind not in ("compare", "partial_sign"):
            return
        if event.true is None or math.isnan(event.true):
            return
        self._signs += 1
        if math.isnan(event.answer):
            self._failed += 1
        elif event.answer != event.true:
            self._wrong.add(event.line)
            self._reversed += event.answer == -event.true

    def finish(self, audit: tw.Audit) -> None:
        if not self._signs:
            audit.skip("The log does not give the true value of any sign.")
        audit.inform(
            f"{self._wrong.count:,} of {self._signs:,} signs were wrong: {self._reversed:,} reversed, and "
            f"{self._wrong.count - self._reversed:,} mistaken about a tie. Another {self._failed:,} failed.",
            *self._wrong.lines,
        )


@attrs.define
class ChangedDecisions(tw.Check):
    """Find the trials and moves that the imprecision made look better, or no better, than they were."""

    name = "changed-decisions"
    _values: Recent[tuple[float, float]] = state(Recent)
    _here: tuple[float, float] | None = state()
    """The seen and the true value of the current point."""
    _at: int = state(0)
    _trials: int = state(0)
    _flattered: _Occurrences = state(_Occurrences)
    _hidden: _Occurrences = state(_Occurrences)
    _uphill: _Occurrences = state(_Occurrences)

    def applies(self, audit: tw.Audit) -> bool:
        return injected(audit) and offers(audit, "value", "compare")

    def start(self, audit: tw.Audit) -> None:
        self._at = key(audit.started.x0)

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if isinstance(event, tw.Iteration):
            before, self._at = self._here, key(event.x)
            now = self._values.get(self._at)
            self._here = now = now and (now[0] if event.fun is None else event.fun, now[1])
            if before and now and now[0] < before[0] and now[1] > before[1]:
                self._uphill.add(event.line)
        elif isinstance(event, tw.Evaluation) and event.true is not None:
            if event.kind == "compare":
                self._compare_decisions(event.answer < 0, event.true < 0, event.line)
            elif event.kind == "value":
                name, both = key(event.x), (event.answer, event.true)
                self._values.put(name, both)
                if name == self._at:
                    self._here = self._here or (None if math.isnan(event.answer) else both)
                elif self._here:
                    self._compare_decisions(both[0] < self._here[0], both[1] < self._here[1], event.line)

    def _compare_decisions(self, seemed_lower: bool, was_lower: bool, line: int) -> None:
        self._trials += 1
        if seemed_lower != was_lower:
            (self._flattered if seemed_lower else self._hidden).add(line)

    def finish(self, audit: tw.Audit) -> None:
        if not self._trials:
            audit.skip("The log has no two points whose true order is known.")
        words = sense(audit)
        audit.inform(
            f"The imprecision changed {self._flattered.count + self._hidden.count:,} of {self._trials:,} "
            f"comparisons: {self._flattered.count:,} points seemed {words.better} "
            f"and were not, and {self._hidden.count:,} were {words.better} and did not seem so.",
            *sorted(self._flattered.lines + self._hidden.lines),
        )
        if self._uphill.count:
            audit.inform(
                f"{self._uphill.count:,} of the moves taken seemed to go {words.forward} "
                f"and truly went {words.backward}.",
                *self._uphill.lines,
            )
