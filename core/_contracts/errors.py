"""The exceptions and the warning that Thalweg raises."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any


class ThalwegError(Exception):
    """The base of every error that Thalweg raises on its own account."""


class ConfigError(ThalwegError, ValueError):
    """A name, an option or an input is wrong. Nothing has been evaluated."""


class NotApplicableError(ConfigError):
    """Each part is valid, but one needs something that the oracle or the other parts do not give."""


class OracleError(ThalwegError, ValueError):
    """The objective answered with the wrong type or shape."""


class EvaluationFailed(OracleError):
    """Raised by an objective to say that one evaluation gave no answer, and why.

    The method sees NaN, and the log keeps the reason and the details. If a run's very first evaluation fails,
    the run ends and the caller gets this exception.
    """

    def __init__(self, reason: str, details: Mapping[str, Any] | None = None) -> None:
        super().__init__(reason)
        self.details = dict(details or {})


class PluginError(ThalwegError):
    """A plugin broke its contract. The message names it."""


class LogError(ThalwegError):
    """A log cannot be read, written or resumed."""


class LogBusyError(LogError):
    """Another run is writing the log."""


class LogExistsError(LogError, FileExistsError):
    """The log's path is taken, and writing would destroy what is there."""


class StepFailed(Exception):
    """Raised by a step that finds no acceptable length, or a direction that has none to propose.

    The loop moves to the best point that the search saw and restarts the direction. A second failure in
    a row ends the run.
    """


class PluginWarning(UserWarning):
    """An installed plugin could not be loaded and was left out."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Finish an error message with the nearest right word, or else with all of them."""
    choices = sorted(known)
    if nearest := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none."
