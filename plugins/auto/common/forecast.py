"""A direction's forecast, and the stop that goes by it."""

import attrs

import thalweg as tw


@attrs.define
class Forecast:
    """What the direction expects of its latest proposal, for the step and the stop."""

    slope: float | None = None
    noise: float = 0.0
    first_trial: float = 1.0
    content: bool = False
    """Whether so little is expected that a search which finds nothing is no failure."""
    verdict: tw.Verdict | None = None


@attrs.define
class ForecastStop(tw.Stop):
    """Stop when the direction itself expects no further gain. Its options set the tolerances."""

    name = "forecast"
    needs = ("forecast",)

    def check(self, run: tw.Run) -> tw.Verdict | None:
        return run.shared(Forecast).verdict
