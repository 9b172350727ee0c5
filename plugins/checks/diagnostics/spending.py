"""Where the evaluations went."""

from collections import Counter

import attrs

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.checks.diagnostics.recent import Recent, key, recorded

_MOST_ASKERS = 100
_WASTEFUL = 0.45
"""Of the evaluations. Asking everything twice wastes half, and restarting each short search about a third."""
_FEWEST_WASTED = 10


@attrs.define
class Spending(tw.Check):
    """Count the evaluations by the plugin that asked, and by kind."""

    name = "spending"
    _by: dict[str, Counter[str]] = state(dict)

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if isinstance(event, tw.Evaluation):
            if (kinds := self._by.get(event.by)) is None:
                kinds = self._by.setdefault(event.by if len(self._by) < _MOST_ASKERS else "others", Counter())
            kinds[event.kind] += 1

    def finish(self, audit: tw.Audit) -> None:
        total = sum(kinds.total() for kinds in self._by.values())
        if not total:
            audit.skip("The log has no evaluations.")
        fractions = (
            f"{by} {kinds.total() / total:.0%} ({', '.join(f'{k} {n:,}' for k, n in kinds.most_common())})"
            for by, kinds in sorted(self._by.items(), key=lambda entry: -entry[1].total())
        )
        audit.inform(
            f"Of {total:,} evaluation{'s' * (total != 1)}, each component took: {'; '.join(fractions)}."
        )


@attrs.define
class Repeats(tw.Check):
    """Count the queries that were paid for more than once."""

    name = "repeats"
    _asked: Recent[tuple[int, int]] = state(Recent)
    _evaluations: int = state(0)
    _count: int = state(0)
    _alike: int = state(0)
    _first: tuple[int, ...] = state(())

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if not isinstance(event, tw.Evaluation):
            return
        self._evaluations += 1
        query = event.kind, key(event.x), event.i if event.y is None else key(event.y)
        answer = event.answer
        answer = (
            key(answer)
            if event.kind in ("gradient", "hessian")
            else hash(answer if answer == answer else None)
        )
        if before := self._asked.get(query):
            self._count += 1
            self._alike += before[0] == answer
            self._first = self._first or (before[1], event.line)
        self._asked.put(query, (answer, event.line))

    def finish(self, audit: tw.Audit) -> None:
        if not self._evaluations:
            audit.skip("The log has no evaluations.")
        if self._count:
            wasted = recorded(audit) and self._alike >= max(_FEWEST_WASTED, _WASTEFUL * self._evaluations)
            advice = " Cache the function's latest values to save them." if wasted else ""
            if audit.started.config.get("rounded"):
                wasted, advice = False, " The file's points have few digits, so some may only look alike."
            (audit.warn if wasted else audit.inform)(
                f"{self._count:,} of {self._evaluations:,} evaluations repeated an earlier query, "
                f"and {self._alike:,} of those gave the same value again.{advice}",
                *self._first,
            )
