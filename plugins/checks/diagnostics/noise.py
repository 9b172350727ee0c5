"""How noisy the values were, and whether that is what ended the progress."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.checks.diagnostics.logged_noise import Level, LoggedNoise
from thalweg.plugins.checks.diagnostics.recent import offers, recorded, sense
from thalweg.plugins.checks.shared import shared

_STUCK = ("step_failed", "stalled", "max_evals", "max_iterations", "max_time")
_MOST_MARKS = 1024
_FEWEST_IDLE = 20
REMEDY = "a method that allows for noise, such as `tw.minimize` with its default method"


@attrs.define
class NoiseCheck(tw.Check):
    _estimator: LoggedNoise = state()

    def applies(self, audit: tw.Audit) -> bool:
        return offers(audit, "value")

    def start(self, audit: tw.Audit) -> None:
        self._estimator = shared(audit, LoggedNoise)

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        self._estimator.add(event)

    def _level(self, audit: tw.Audit) -> Level:
        return self._estimator.level() or audit.skip(
            "The log has no true values, and too few repeated or nearby points to show the noise."
        )


@attrs.define
class Noise(NoiseCheck):
    """Estimate the noise in the values: from the truth, from repeats, or from nearby points."""

    name = "noise"

    def finish(self, audit: tw.Audit) -> None:
        level, rounding = self._level(audit), self._estimator.rounding()
        text = f"The noise in the latest values is about {level.sigma:.2g}, judging by {level.source}."
        if self._estimator.largest_error:
            text += f" The largest error in the run is {self._estimator.largest_error:.2g}."
        if rounding and rounding != level:
            text += f" The values show {rounding.source}."
        audit.inform(text)


@attrs.define
class NoiseFloor(NoiseCheck):
    """Find a run that ended with its gains no larger than the noise in its values."""

    name = "noise-floor"
    _marks: list[tuple[float, int, int]] = state(list)
    """The value, the evaluations spent and the line, at iterations spread over the run."""
    _stride: int = state(1)
    _evaluations: int = state(0)
    _lows: int = state(0)

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        self._estimator.add(event)
        if isinstance(event, tw.Evaluation):
            self._evaluations += 1
            if not self._marks and event.kind == "value" and math.isfinite(event.answer):
                self._marks.append((event.answer, self._evaluations, event.line))
            elif (best := self._estimator.survey.best) and best.line == event.line:
                self._lows += 1  # In a recorded run, each lowest value so far stands for an iteration.
                self._mark(self._lows, best.value, event.line)
        elif isinstance(event, tw.Iteration) and event.fun is not None:
            self._mark(event.iteration, event.fun, event.line)

    def _mark(self, iteration: int, value: float, line: int) -> None:
        if not iteration % self._stride:
            self._marks.append((value, self._evaluations, line))
            if len(self._marks) > _MOST_MARKS:
                self._marks, self._stride = self._marks[::2], 2 * self._stride

    def finish(self, audit: tw.Audit) -> None:
        end = audit.finished or audit.skip("The run did not end.")
        if end.status is tw.Status.NOISE_FLOOR:
            audit.inform("The run itself reports that it ended at its noise floor.", end.line)
        # Another solver's claim of success says nothing of the noise, which it does not measure.
        outside = recorded(audit)
        if not (outside or end.status in _STUCK) or end.fun is None:
            return
        level = self._level(audit)
        if outside and level == self._estimator.rounding() and (end.success or not self._estimator.coarse()):
            return
        sigma = level.sigma
        fall = self._marks[0][0] - end.fun if self._marks else 0.0
        if not self._estimator.matters(sigma, end.fun, fall):
            return
        near = (mark for mark in self._marks if mark[0] - end.fun <= 3 * sigma)
        _, spent, line = next(near, (0.0, self._evaluations, 0))
        idle = self._evaluations - spent
        if idle >= _FEWEST_IDLE and (
            end.status in ("step_failed", "stalled") or 4 * idle >= self._evaluations
        ):
            audit.warn(
                f"The run stalled within its noise: the last {idle:,} of {self._evaluations:,} evaluations gained "
                f"no more than three times the noise level, {sigma:.2g}. "
                f"The {sense(audit).optimum} may still be far off."
                + (f" Average repeated values, or use {REMEDY}." if outside else ""),
                line,
                end.line,
            )
