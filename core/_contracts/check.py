"""Audit checks: plugins that read a log's events and say what they find."""

from __future__ import annotations

import enum
from collections.abc import Mapping
from typing import TYPE_CHECKING, NoReturn

import attrs

from thalweg._contracts.plugin import Plugin

if TYPE_CHECKING:
    from thalweg._contracts.events import Event, RunFinished, RunStarted
    from thalweg._contracts.parts import Direction, Step
    from thalweg._contracts.stop import Stop
    from thalweg._contracts.types import Array

_MOST_FINDINGS = 10


class Severity(enum.StrEnum):
    """How much a finding matters. Only an error makes a log unsound."""

    ERROR = "error"
    """The log is damaged or forged, a promise was broken, or the run cannot be believed."""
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


class Skipped(Exception):
    """Ends a check that cannot run."""


@attrs.define(kw_only=True, eq=False)
class Audit:
    """What one check knows of a log besides its events, and where it puts its findings."""

    started: RunStarted
    finished: RunFinished | None = None
    """The log's last result, in `finish`. None if the run did not end."""
    direction: Direction | None = None
    """Rebuilt from the log, like `step` and `stop`. None if the run had none, or it is not installed."""
    step: Step | None = None
    stop: Stop | None = None
    data: Mapping[str, Array] | None = None
    """The problem's arrays as the method saw them, if they are at hand and match the log's digest."""
    _name: str = attrs.field(default="", alias="name")
    _findings: list[Finding] = attrs.field(factory=list, init=False)
    _surplus: dict[Severity, int] = attrs.field(factory=dict, init=False)

    def error(self, message: str, *lines: int) -> None:
        """Record a finding that makes the log unsound."""
        self._add(Severity.ERROR, message, lines)

    def warn(self, message: str, *lines: int) -> None:
        self._add(Severity.WARNING, message, lines)

    def inform(self, message: str, *lines: int) -> None:
        self._add(Severity.INFO, message, lines)

    def skip(self, why: str) -> NoReturn:
        """End this check as not checked. Its findings so far are kept."""
        raise Skipped(why)

    def _add(self, severity: Severity, message: str, lines: tuple[int, ...]) -> None:
        # One fault can repeat on every line, and the report must not grow with the log.
        if severity in self._surplus:
            self._surplus[severity] += 1
            return
        self._findings.append(Finding(self._name, severity, message, tuple(map(int, lines))))
        if sum(each.severity is severity for each in self._findings) == _MOST_FINDINGS:
            self._surplus[severity] = 0

    def _all(self) -> list[Finding]:
        more = [(severity, count) for severity, count in self._surplus.items() if count]
        return [*self._findings, *(Finding(self._name, s, f"And {count:,} more.") for s, count in more)]


class Check(Plugin):
    """Examines a log in one pass. A registered check sees every log; a part's `checks` see its own runs."""

    def applies(self, audit: Audit) -> bool:
        """False leaves this check out of the report, since the run made no such promise."""
        return True

    def start(self, audit: Audit) -> None:
        """Called before the events."""

    def observe(self, audit: Audit, event: Event) -> None:
        """Called with each evaluation, iteration and note. A resumed run reads as one unbroken run."""

    def finish(self, audit: Audit) -> None:
        """Called after the events. Skip here if there was nothing to examine: silence counts as a pass."""
