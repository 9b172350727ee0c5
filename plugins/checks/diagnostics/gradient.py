"""The check of a supplied gradient."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.checks.diagnostics.faults import Fault
from thalweg.plugins.checks.diagnostics.recent import injected, offers, sense
from thalweg.plugins.checks.diagnostics.slopes import SlopeEvidence

_CERTAIN = 2.0
"""Evidence this far beyond what a warning needs makes an error."""
_FEWEST_POINTS = 6


@attrs.define
class Gradient(tw.Check):
    """Find a supplied gradient that disagrees with the values anywhere along the path."""

    name = "gradient"
    _seen: SlopeEvidence = state()
    _true: SlopeEvidence = state()

    def applies(self, audit: tw.Audit) -> bool:
        return offers(audit, "gradient") and offers(audit, "value")

    def start(self, audit: tw.Audit) -> None:
        self._seen, self._true = SlopeEvidence(), SlopeEvidence()

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if not isinstance(event, tw.Evaluation) or event.kind not in ("value", "gradient"):
            return
        views = (self._seen, event.answer, event.gradient), (self._true, event.true, event.true_gradient)
        for slopes, answer, joint in views:
            if answer is not None:
                value, gradient = (answer, joint) if event.kind == "value" else (None, answer)
                slopes.add(event.x, value, gradient, event.line)

    def finish(self, audit: tw.Audit) -> None:
        self._seen.finish()
        self._true.finish()
        own = self._true if injected(audit) else self._seen
        if (found := own.fault) and found.evidence > _CERTAIN:
            audit.error(
                f"The supplied gradient disagrees with the values: {_words(found, audit)}.", *found.lines
            )
        elif found:
            audit.warn(f"The supplied gradient is probably wrong: {_words(found, audit)}.", *found.lines)
        elif found := self._seen.fault:
            audit.warn(
                "The gradient that the method saw disagrees with the values that it saw: "
                f"{_words(found, audit)}. An injection can explain this.",
                *found.lines,
            )
        elif found := own.doubt:
            audit.skip(
                f"From the point of line {found.lines[0]}, {_words(found, audit)}. "
                "Either f has a kink there or the gradient is wrong."
            )
        elif own.points < _FEWEST_POINTS:
            audit.skip(f"Only {own.points} points have both a value and a gradient: too few.")
        else:
            audit.inform(_reach(own, audit))


def _reach(slopes: SlopeEvidence, audit: tw.Audit) -> str:
    factor = slopes.smallest_visible()
    if factor is None:
        audit.skip("These evaluations would not have shown even a gradient of the wrong sign.")
    what = f"a gradient {factor - 1:.0%} too large" if factor > 0 else "a wrong sign, but not a factor of 2"
    text = f"No fault was found in the gradient. These evaluations would have shown {what}."
    if slopes.moved is not None and len(still := np.flatnonzero(slopes.moved == 0)):
        more = f" and {len(still) - 1} more" * (len(still) > 1)
        text += f" They say nothing of component {_name(still[0], audit)}{more}, along which x never moved."
    return text


def _name(i: int, audit: tw.Audit) -> str:
    names = audit.started.config.get("names")
    return repr(names[i]) if names else f"{i} (from 0)"


def _words(found: Fault, audit: tw.Audit) -> str:
    name = _name(found.component, audit)
    if found.kind == "swap":
        return f"its components {name} and {_name(found.component + 1, audit)} seem to be swapped"
    if found.kind == "offset":
        return f"the slope of f is its component {name} plus {sense(audit).sign * found.size:.3g}"
    what = "the gradient" if found.kind == "factor" else f"its component {name}"
    return f"over short and long steps alike, f changes {1 + found.size:.3g} times as fast as {what} says"
