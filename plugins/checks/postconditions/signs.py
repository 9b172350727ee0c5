"""The postcondition that a run used signs only."""

from collections import Counter

import thalweg as tw

_SIGNS = {"compare", "partial_sign"}


def _offers_only_signs(audit: tw.Audit) -> bool:
    return _SIGNS.issuperset(audit.started.config["offers"])


class SignsOnly(tw.Check):
    """Where the oracle offers only signs, every answer is one. Of other OPTBIS runs, say what was used."""

    name = "signs-only"

    def applies(self, audit: tw.Audit) -> bool:
        return _offers_only_signs(audit) or (
            audit.direction is not None and "sweep" in audit.direction.provides
        )

    def start(self, audit: tw.Audit) -> None:
        self._counts: Counter[str] = Counter()
        self._signs_only = _offers_only_signs(audit)

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if not isinstance(event, tw.Evaluation):
            return
        self._counts[event.kind] += 1
        if not self._signs_only:
            return
        if event.kind not in _SIGNS:
            audit.error(f"{event.by} got a {event.kind} from an oracle that offers only signs.", event.line)
        elif event.answer == event.answer and event.answer not in (-1, 0, 1):
            audit.error(f"{event.by} got {event.answer!r}, which is more than a sign.", event.line)

    def finish(self, audit: tw.Audit) -> None:
        if not self._counts:
            audit.skip("The log holds no evaluation.")
        if not self._signs_only:
            used = ", ".join(f"{count:,} × {kind}" for kind, count in sorted(self._counts.items()))
            audit.inform(
                f"The oracle offered more than signs, so the method was not limited to signs. The run used {used}."
            )
