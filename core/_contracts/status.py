"""Why a run ended."""

import enum
from typing import NamedTuple


class Status(enum.StrEnum):
    """Why a run ended. Only `CONVERGED` is a success."""

    CONVERGED = "converged"
    """A convergence test held."""
    NOISE_FLOOR = "noise_floor"
    """The oracle's imprecision hides any further progress."""
    MAX_EVALS = "max_evals"
    MAX_ITERATIONS = "max_iterations"
    MAX_TIME = "max_time"
    STEP_FAILED = "step_failed"
    """No acceptable step was found, even after a restart."""
    STALLED = "stalled"
    """The method stopped moving before its stop held."""
    FLAT = "flat"
    """The oracle distinguished no two points."""
    NON_FINITE = "non_finite"
    """A value or derivative that the method could not do without was NaN or infinite."""
    UNBOUNDED = "unbounded"
    DIVERGED = "diverged"
    """The iterates ran away while the value did not fall."""
    INFEASIBLE = "infeasible"
    STOPPED = "stopped"
    """A callback raised StopIteration."""
    INTERRUPTED = "interrupted"
    """Ctrl-C."""
    ERROR = "error"
    """An exception ended the run. Seen in logs; the caller gets the exception."""


class Verdict(NamedTuple):
    """A status, with the reason in words."""

    status: Status
    message: str


class RunEnded(BaseException):
    """Unwinds to the loop. It is no Exception, so that no plugin or outside solver swallows it."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.verdict = Verdict(status, message)
