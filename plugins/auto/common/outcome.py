"""What a run under random noise tells its user: the standard errors, and in words what it gained."""

import thalweg as tw

CLEAR = 2.0
"""A gain of this many standard errors counts as an improvement."""
WORTHWHILE = 0.01
"""More evaluations are said to help if they could add this fraction to the gain so far."""


def report(
    run: tw.Run, *, fun_error: float, x_error: tw.Array, gain: float, gain_error: float, remaining: float
) -> None:
    """Call it from `finish`. `gain` is the mean of f at the start less that at x, and `remaining` is how far
    f(x) is expected to lie above the minimum: inf if no minimum is in sight.
    """
    run.report(fun_error=fun_error, x_error=x_error.tolist())
    if gain > CLEAR * gain_error:
        run.remark(f"The run improved on the start by {gain:.3g} ± {gain_error:.2g}.")
    elif gain > 0:
        run.remark(f"The run may have improved on the start, by {gain:.2g} ± {gain_error:.2g}.")
    else:
        run.remark("The run found no point that is clearly better than the start.")
    if remaining == float("inf"):
        run.remark("More evaluations may help, since the minimum has not been located.")
    elif remaining > WORTHWHILE * gain:
        run.remark(f"More evaluations could gain about {remaining:.1g} more.")
    else:
        run.remark(f"More evaluations would gain little, about {remaining:.1g}.")
