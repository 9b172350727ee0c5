"""Audit checks: plugins that read a log's events and say what they find."""

from __future__ import annotations

import enum
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, NoReturn

import attrs

from thalweg._contracts.plugin import Plugin

if TYPE_CHECKING:
    from thalweg._contracts.components import Direction, Step
    from thalweg._contracts.events import Event, RunFinished, RunStarted
    from thalweg._contracts.stop import Stop
    from thalweg._contracts.types import Array

_MOST_FINDINGS = 10


class Severity(enum.StrEnum):
    """How much a finding matters. Only an error makes a log unsound."""

    ERROR = "error"
    """The log is damaged or forged, a postcondition was violated, or the run cannot be believed."""
    WARNING = "warning"
    """The run is as logged, but something in it deserves a look."""
    NOT_CHECKED = "not_checked"
    INFO = "info"


@attrs.frozen
class Finding:
    """One thing that a check found."""

    check: str
    severity: Severity
    message: str
    lines: tuple[int, ...] = ()


class Findings:
    """Those of one check. One fault can repeat on every line, so beyond the first few they are only counted."""

    def __init__(self, check: str) -> None:
        self._check = check
        self._kept: list[Finding] = []
        self._counts: Counter[Severity] = Counter()

    def __bool__(self) -> bool:
        return bool(self._kept)

    def add(self, severity: Severity, message: str, *lines: int) -> None:
        self._counts[severity] += 1
        if self._counts[severity] <= _MOST_FINDINGS:
            self._kept.append(Finding(self._check, severity, message, tuple(map(int, lines))))

    def listed(self) -> list[Finding]:
        more = (
            Finding(self._check, severity, f"And {count - _MOST_FINDINGS:,} more.")
            for severity, count in self._counts.items()
            if count > _MOST_FINDINGS
        )
        return [*self._kept, *more]


class Skipped(Exception):
    """Ends a check that cannot run."""


@attrs.define(kw_only=True, eq=False)
class Audit:
    """What one check knows of a log besides its events, and where it puts its findings."""

    started: RunStarted
    finished: RunFinished | None = None
    """The log's last result, in `finish`. None if the run did not end.

    A component's own check finishes early, with None, where a later stage takes over or the method begins again.
    """
    direction: Direction | None = None
    """Rebuilt from the log, like `step` and `stop`. None if the run had none, or it is not installed."""
    step: Step | None = None
    stop: Stop | None = None
    data: Mapping[str, Array] | None = None
    """The problem's arrays as the method saw them, if they are at hand and match the log's digest."""
    _findings: Findings

    def error(self, message: str, *lines: int) -> None:
        """Record a finding that makes the log unsound."""
        self._findings.add(Severity.ERROR, message, *lines)

    def warn(self, message: str, *lines: int) -> None:
        self._findings.add(Severity.WARNING, message, *lines)

    def inform(self, message: str, *lines: int) -> None:
        self._findings.add(Severity.INFO, message, *lines)

    def skip(self, why: str) -> NoReturn:
        """End this check as not checked. Its findings so far are kept."""
        raise Skipped(why)


class Check(Plugin):
    """Examines a log in one pass. A registered check sees every log; a component's `checks`, its own runs."""

    def applies(self, audit: Audit) -> bool:
        """False leaves this check out of the report, since it does not concern this run."""
        return True

    def start(self, audit: Audit) -> None:
        """Called before the events."""

    def observe(self, audit: Audit, event: Event) -> None:
        """Called with each evaluation, iteration and note. A resumed run reads as one unbroken run."""

    def finish(self, audit: Audit) -> None:
        """Called after the events. Skip here if there was nothing to examine: silence counts as a pass."""


class Auditable:
    """A second base class for a stop, a direction or a step, which lets an audit test how a run ended.

    The `stop-held` check calls these methods on an instance that it rebuilds from the log and never starts.
    A stop with this base must end runs only with its own `status`. A direction or a step must name this class
    among its own bases, because a subclass may end runs in ways of which its parent knows nothing.
    """

    def follow_log(self, audit: Audit, event: Event) -> None:
        """Called with each evaluation, iteration and note, in order. Keep what `held_in_log` needs."""

    def held_in_log(self, audit: Audit) -> tuple[bool | None, str]:
        """Whether this component's test for ending the run holds at the latest iterate, and the evidence.

        None means that the log cannot tell. Only the statuses `converged`, `max_iterations` and `max_time`
        count, so the default suits a direction or a step that never ends a run with one of those.
        """
        return False, "it has no test that ends a run"
