"""The check of a supplied gradient."""

import attrs

import thalweg as tw
from thalweg.plugins._diagnosis.gauge import Gauge
from thalweg.plugins._diagnosis.recent import injected, offers, sense
from thalweg.plugins._diagnosis.searches import Misfit
from thalweg.plugins._diagnosis.slopes import Slopes
from thalweg.plugins._diagnosis.streaks import Mismatch
from thalweg.plugins._options import state
from thalweg.plugins._shared import shared

_FEWEST_SEGMENTS = 5


@attrs.define
class Gradient(tw.Check):
    """Find a supplied gradient that disagrees with the values anywhere along the path."""

    name = "gradient"
    _seen: Slopes = state()
    _true: Slopes = state()
    _gauge: Gauge = state()
    _injected: bool = state(False)

    def applies(self, audit: tw.Audit) -> bool:
        return offers(audit, "gradient") and offers(audit, "value")

    def start(self, audit: tw.Audit) -> None:
        self._seen, self._true = Slopes(), Slopes()
        self._injected, self._gauge = injected(audit), shared(audit, Gauge)

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if not isinstance(event, tw.Evaluation) or event.kind not in ("value", "gradient"):
            return
        self._gauge.add(event)
        views = (self._seen, event.answer, event.gradient), (self._true, event.true, event.true_gradient)
        for slopes, answer, joint in views:
            if answer is not None and slopes.proof is None:
                value, gradient = (answer, joint) if event.kind == "value" else (None, answer)
                slopes.add(event.x, value, gradient, event.line)

    def finish(self, audit: tw.Audit) -> None:
        own = self._true if self._injected else self._seen
        ray = own.one_sided
        if found := own.proof or (ray if ray and own.at_start and abs(ray.factor + 1) < 0.05 else None):
            audit.error(
                f"The supplied gradient disagrees with the values: {_words(found, audit)}.", *found.lines
            )
        elif found := self._seen.proof:
            audit.warn(
                f"The gradient that the method saw disagrees with the values that it saw: {_words(found, audit)}. "
                "An injection can explain this.",
                *found.lines,
            )
        elif found := own.suspect:
            audit.warn(
                f"The supplied gradient is probably wrong: where a search failed, {_words(found, audit)}, "
                "and points on both sides show no kink.",
                *found.lines,
            )
        elif found := own.component:
            audit.warn(
                f"The supplied gradient is probably wrong: a search failed, and after it, {_words(found, audit)}.",
                *found.lines,
            )
        elif strays := self._unexplained(own):
            change, expected = (sense(audit).sign * each for each in (strays[0].change, strays[0].expected))
            audit.warn(
                f"The supplied gradient is probably wrong: over a short step, f changes by {change:.3g} "
                f"where the gradient gives {expected:.3g}, and neither noise nor one kink explains it.",
                *strays[0].lines,
            )
        elif found := ray or own.doubt:
            audit.skip(
                f"From the point of line {found.lines[0]}, {_words(found, audit)}. "
                "Either f has a kink there or the gradient is wrong."
            )
        elif own.segments < _FEWEST_SEGMENTS:
            audit.skip(f"Only {own.segments} segments have a value and a gradient at both ends: too few.")

    def _unexplained(self, slopes: Slopes) -> list[Misfit]:
        level = None if self._injected else self._gauge.level()
        return slopes.strays.beyond(level.sigma if level else 0.0)


def _words(found: Mismatch, audit: tw.Audit) -> str:
    what = "the gradient" if found.component is None else f"its component {found.component} (from 0)"
    if found.component is not None and (names := audit.started.config.get("names")):
        what = f"its component {names[found.component]!r}"
    return f"over short and long steps alike, f changes {found.factor:.3g} times as fast as {what} says"
