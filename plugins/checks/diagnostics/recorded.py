"""Faults that only another solver's run can have, since the loop chooses its own differences and result."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.checks.diagnostics.noise import REMEDY, NoiseCheck
from thalweg.plugins.checks.diagnostics.recent import claim, key, recorded

_LIMITS = (tw.Status.MAX_EVALS, tw.Status.MAX_ITERATIONS)
_CLEAR = 8
"""Standard deviations of the noise. The luckiest of a million draws is about 5 below their mean."""
_OF_THE_FALL = 1e-6
_OF_THE_VALUE = 1e-3
"""A smaller gain than either fraction is within what a solver's tolerances give away."""
_SAME_PLACE = 1e-6
"""Of max(1, ‖x‖). A difference step may land a little lower, and is no other point."""


@attrs.define
class DifferenceStep(NoiseCheck):
    """Find finite differences whose step is too small for the noise or the rounding in the values."""

    name = "difference-step"

    def applies(self, audit: tw.Audit) -> bool:
        return recorded(audit)

    def finish(self, audit: tw.Audit) -> None:
        estimator = self._estimator
        swamped, stencils = estimator.swamped(), estimator.survey.stencils
        last = stencils.last or audit.skip("The evaluations show no finite differences.")
        step = float(np.median(np.abs(last.steps)))
        claimed = " The claim of success rests on them." if audit.finished and audit.finished.success else ""
        # Equal values are normal at an exact minimum, and in a file that has dropped their last digits.
        at_start = key(last.x) == key(audit.started.x0) and not audit.started.config.get("rounded")
        if swamped:
            sigma = swamped.sigma
            audit.warn(
                f"The finite-difference step, {step:.2g}, is too small for the noise in the values, about "
                f"{sigma:.2g}. Each slope is off by about {math.sqrt(2) * sigma / step:.2g}, so the latest "
                f"gradients are mostly noise.{claimed} Use a step near {math.sqrt(sigma):.1g} (the root of the "
                f"noise over a curvature of 1; `eps` in SciPy), or {REMEDY}.",
                *last.lines,
            )
        elif not last.differences.any() and last.value and (at_start or estimator.coarse()):
            audit.warn(
                f"A finite-difference step of {step:.2g} left the value exactly as it was, along every variable, "
                f"so the gradients read as 0.{claimed} Unless f is flat here, the step is too small for the "
                f"digits that the values have. Use a larger step (`eps` in SciPy), or {REMEDY}.",
                *last.lines,
            )
        elif stencils.scatter() is None:
            audit.skip("Too few finite differences were taken close together to compare them.")


@attrs.define
class DroppedPoint(NoiseCheck):
    """Find a point that was evaluated, is clearly lower than the result, and was not returned."""

    name = "dropped-point"

    def applies(self, audit: tw.Audit) -> bool:
        return recorded(audit)

    def finish(self, audit: tw.Audit) -> None:
        end, survey = claim(audit), self._estimator.survey
        best, here = survey.best, survey.points.get(key(end.x))
        value = here.value if here else end.fun
        if best is None or value is None:
            audit.skip("The log has no value at the point that the solver returned.")
        if math.dist(best.x, end.x) <= _SAME_PLACE * max(1.0, math.hypot(*end.x)):
            return
        level = self._estimator.level()
        least = max(
            _OF_THE_FALL * survey.fall,
            _OF_THE_VALUE * min(survey.fall, abs(best.value)),
            _CLEAR * level.sigma if level else 0.0,
        )
        if not value - best.value <= least:
            # A limit may cut a solver off in the middle of a search, before it could accept the point.
            cut_off = end.status in _LIMITS and here is not None and best.line > here.line
            (audit.inform if cut_off else audit.warn)(
                f"The solver saw a better point and dropped it: it returned one with the value {value:.6g}, but "
                f"had seen {best.value:.6g}. Unless that point is infeasible or its value a lucky draw, start "
                "again from it.",
                best.line,
                end.line,
            )
