"""A claim of convergence, held against the logged truth, or against a recorded run's own evaluations."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.checks.diagnostics.logged_noise import LoggedNoise
from thalweg.plugins.checks.diagnostics.recent import Recent, claim, injected, key, recorded, sense
from thalweg.plugins.checks.diagnostics.survey import EvaluationSurvey
from thalweg.plugins.checks.shared import shared

_MOST_FLOATS = 400_000
_NEAR = 1e-3
_SOLVED = 1e-6
"""The fraction of the first gap to the minimum, or of 1 if that is less, that counts as none."""
_RELATIVE = 1e-8
"""So does this fraction of the minimum itself, since stops scale with f."""
_STEEP = 0.1
"""A slope is real if, kept up for a distance of max(1, ‖x‖), it would gain this fraction of what is at stake."""
_OF_THE_FALL = 0.01
"""With no known minimum the value itself is at stake, or this fraction of the run's descent if that is more."""
_LEAST_SLOPE = 0.02
"""A usual tolerance on f, 1e-6, accepts this slope at a curvature of 200. A smaller one contradicts no claim."""


@attrs.define
class FalseConvergence(tw.Check):
    """Find a claim of convergence at a point where the true function still falls."""

    name = "false-convergence"
    _values: Recent[tuple[tw.Array, float]] = state()
    _gradients: Recent[tuple[tw.Array, tw.Array]] = state()
    _first: float | None = state()
    _estimator: LoggedNoise | None = state()
    _supplied: Recent[tuple[tw.Array, tw.Array]] = state()
    """The points and gradients of a recorded run."""

    def applies(self, audit: tw.Audit) -> bool:
        return injected(audit) or recorded(audit)

    def start(self, audit: tw.Audit) -> None:
        most = min(4096, 8 + _MOST_FLOATS // audit.started.x0.size)
        self._values, self._gradients = Recent(most), Recent(most)
        self._supplied, self._estimator = (
            Recent(most),
            shared(audit, LoggedNoise) if recorded(audit) else None,
        )

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if self._estimator and isinstance(event, tw.Evaluation):
            self._estimator.add(event)
            if (gradient := event.answer if event.kind == "gradient" else event.gradient) is not None:
                self._supplied.put(key(event.x), (event.x, gradient))
        if not isinstance(event, tw.Evaluation) or event.true is None:
            return
        if event.kind == "gradient":
            self._gradients.put(key(event.x), (event.answer, event.true))
        elif event.kind == "value" and math.isfinite(event.true):
            self._values.put(key(event.x), (event.x, event.true))
            self._first = event.true if self._first is None else self._first
            if event.gradient is not None and event.true_gradient is not None:
                self._gradients.put(key(event.x), (event.gradient, event.true_gradient))

    def finish(self, audit: tw.Audit) -> None:
        if self._estimator:
            self._test_claim(audit, self._estimator)
            return
        end = audit.finished or audit.skip("The run did not end.")
        if end.status is not tw.Status.CONVERGED:
            return
        config, scale = audit.started.config, max(1.0, math.hypot(*end.x))
        here, words = self._values.get(key(end.x)), sense(audit)
        if here is None or self._first is None:
            distance = min((math.dist(end.x, each) for each in config["minimizers"]), default=None)
            if distance is not None and distance <= _NEAR * scale:
                return
            far = "" if distance is None else f" It is {distance:.3g} from the nearest known minimizer."
            audit.skip(
                f"The log has no true value at the last point, which may be a local {words.optimum}.{far}"
            )
        value, minimum = here[1], config["minimum"]
        if audit.stop is not None and audit.stop.name == "distance-f":
            options = attrs.asdict(audit.stop)  # type: ignore[arg-type]
            excess = value - (minimum if options["to"] is None else options["to"])
            if excess > options["tol"] + 100 * math.ulp(value):
                audit.warn(
                    f"The claimed convergence is false: the true value is {excess:.3g} {words.short_of} "
                    f"the target, and the stop allows {options['tol']:.3g}.",
                    end.line,
                )
            return
        if minimum is None or value < minimum - _SOLVED:  # A known minimum may be a local one.
            stake, above = abs(self._first - value), ""
        else:
            stake, above = value - minimum, f", {value - minimum:.3g} above the known minimum"
            gap = abs(self._first - minimum)
            # A large offset must not excuse a run that made little of the descent.
            if stake <= max(_SOLVED * min(1.0, gap), min(_RELATIVE * abs(minimum), _SOLVED * gap)):
                return
        slope = self._slope(config["bounds"], end.x, value, scale)
        shown = words.sign * value + 0.0
        if slope is None:
            audit.skip(f"The true value is {shown:.6g}{above}, and the log cannot rule out a minimum there.")
        if slope * scale > _STEEP * stake > 0:
            audit.warn(
                f"The claimed convergence is false: the true value is {shown:.6g}{above}, "
                f"and still {words.improves} with a slope of {slope:.3g}.",
                end.line,
            )
        elif above:
            audit.inform(f"The run ended{above[1:]}, with little slope: perhaps a local minimum.", end.line)

    def _test_claim(self, audit: tw.Audit, estimator: LoggedNoise) -> None:
        """With no truth, the evidence is the gradient that the solver itself had at its result."""
        end, survey, swamped = claim(audit), estimator.survey, estimator.swamped()
        if not end.success:
            return
        x, here, stencil = end.x, survey.points.get(key(end.x)), survey.stencils.last
        value = here.value if here else end.fun
        if value is not None and not math.isfinite(value):
            audit.warn(f"Success is claimed at a point whose value is {value}.", end.line)
            return
        if supplied := self._supplied.get(key(x)):
            gradient = supplied[1]
        elif stencil and key(stencil.x) == key(x) and not swamped:
            gradient = stencil.gradient
        else:
            audit.skip("The log has no gradient at the result, nor finite differences that can be trusted.")
        free = self._free(survey, x, gradient)
        # A slope does not count if f is higher a little further down it, as beyond a kink.
        scale = np.maximum(1.0, np.abs(x))
        slope = np.where(free, gradient, 0.0)
        for y, other, _ in survey.points.entries.values():
            close = (np.abs(y - x) < _NEAR * scale).all()
            if close and value is not None and other > value and (y - x) @ slope < 0:
                return
        stake = max(_OF_THE_FALL * survey.fall, abs(value or 0.0))
        if (size := math.hypot(*slope)) > _LEAST_SLOPE and math.hypot(*(slope * scale)) > _STEEP * stake:
            audit.warn(
                f"The evaluations contradict the claim of success: f still falls with a slope of {size:.3g} at "
                "the result. Tighten the solver's tolerances or rescale the variables, and start again there.",
                *([here.line] if here else []),
                end.line,
            )

    def _free(self, survey: EvaluationSurvey, x: tw.Array, gradient: tw.Array) -> tw.Array:
        """The variables that no bound keeps from descending.

        The log need not name the bounds. So a variable that never went further counts as held, unless the
        gradients show that it has only just arrived, at a number too odd for a bound.
        """
        down = gradient > 0
        inside = np.where(down, x > survey.lower, x < survey.upper)
        passed = np.where(down, x > survey.least, x < survey.most)
        visits = sum(np.isclose(y, x, rtol=1e-12, atol=1e-12) for y, _ in self._supplied.entries.values())
        odd = ~np.isclose([float(f"{each:.6g}") for each in x], x, rtol=1e-12, atol=1e-12)
        return np.asarray(inside & (passed | (odd & (visits == 1))))

    def _slope(
        self, bounds: list[list[float]] | None, x: tw.Array, value: float, scale: float
    ) -> float | None:
        """The steepest true descent from x that the log shows."""
        slopes = []
        for y, other in self._values.entries.values():
            if 1e-12 * scale < (distance := math.dist(x, y)) < _NEAR * scale:
                slopes.append(max(0.0, value - other - 100 * math.ulp(value)) / distance)
        if pair := self._gradients.get(key(x)):
            lower, upper = (-np.inf, np.inf) if bounds is None else np.array(bounds, dtype=float)
            seen, true = (
                math.hypot(*np.where(((x <= lower) & (g > 0)) | ((x >= upper) & (g < 0)), 0, g)) for g in pair
            )
            # A gradient is large at a kink that is a minimum too, so it counts only if the run was misled.
            if true > 10 * seen or true * scale <= _STEEP * abs(value):
                slopes.append(true)
        return max(slopes, default=None)
