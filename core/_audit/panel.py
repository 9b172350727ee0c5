"""The checks that examine one log, each kept from harming the others."""

import functools
from collections.abc import Callable, Collection, Iterable
from typing import Any

import attrs

from thalweg._audit.rebuild import Rebuilt
from thalweg._contracts.check import Audit, Check, Finding, Findings, Severity, Skipped
from thalweg._contracts.errors import ConfigError, suggest
from thalweg._contracts.events import Event, Note, RunFinished, RunStarted
from thalweg._contracts.plugin import label
from thalweg._contracts.status import Status
from thalweg._log.codec import ARRIVED, HANDOVER, RESTARTED, RESUMED
from thalweg._registry.catalog import catalog

_ALWAYS = ("integrity", "completion")
_MIRRORED = " The run maximizes, so this speaks of the function's negative, which the method lowers."


class Examiner:
    """One check on one log. Once it skips or fails, it hears no more."""

    def __init__(self, name: str, check: Check, started: RunStarted, rebuilt: Rebuilt, of_part: bool) -> None:
        self.name, self.check = name, check
        self.skipped: str | None = None
        self._of_part = of_part
        self.done = False
        self._findings = Findings(name)
        self.audit = Audit(
            started=started,
            direction=rebuilt.direction,
            step=rebuilt.step,
            stop=rebuilt.stop,
            data=rebuilt.data,
            findings=self._findings,
        )

    def call(self, method: Callable[..., Any], *args: Any) -> Any:
        try:
            return None if self.skipped or self.done else method(self.audit, *args)
        except Exception as error:
            self.drop(error)
        return None

    def drop(self, error: Exception) -> None:
        if isinstance(error, Skipped):
            self.skipped = str(error) or "It gave no reason."
        else:
            self.skipped = f"The check itself failed: {error!r:.200}."

    def end_stage(self) -> None:
        if self._of_part:  # A component's promises end with its stage.
            self.call(self.check.finish)
            self.done = True

    def conclude(self, finished: RunFinished | None) -> list[Finding]:
        self.audit.finished = finished
        self.call(self.check.finish)
        skipped = [Finding(self.name, Severity.NOT_CHECKED, self.skipped)] if self.skipped else []
        found = self._findings.listed()
        if self._of_part and self.audit.started.config.get("maximize"):
            found = [attrs.evolve(each, message=each.message + _MIRRORED) for each in found]
        return [*found, *skipped]


def announce(panel: list[Examiner], event: Event) -> None:
    """Give one event to every check, before any hears the next: the built-ins share work on that footing."""
    resumed = event.event == RESUMED
    fields = event.fields if isinstance(event, Note) else {}
    # After a preparation that has converged, the method's own parts begin rather than end.
    stuck = event.event == HANDOVER and fields.get("status") != Status.CONVERGED
    if stuck or (resumed and RESTARTED in fields):
        for each in panel:
            each.end_stage()
    if resumed or event.event == ARRIVED or isinstance(event, RunFinished):
        return
    for each in panel:
        # As `Examiner.call`, whose own overhead on every line would exceed most checks' work.
        if not (each.skipped or each.done):
            try:
                each.check.observe(each.audit, event)
            except Exception as error:
                each.drop(error)


def convene(
    started: RunStarted, rebuilt: Rebuilt, replay: Check, wanted: Collection[str] | None
) -> list[Examiner]:
    """Start those that apply of the replay, the registered checks and the components' own."""

    def seat(name: str, check: Check, of_part: bool = False) -> Examiner:
        return Examiner(name, check, started, rebuilt, of_part)

    def seat_all(name: str, make: Callable[[], Iterable[Check]], *, of_part: bool) -> list[Examiner]:
        # Making the checks runs a plugin's code too. If that fails, a stand-in reports it.
        stand_in = seat(name, Check())
        checks = stand_in.call(lambda _: list(make()))
        return [stand_in] if stand_in.skipped else [seat(label(each), each, of_part) for each in checks]

    panel = [seat(replay.name, replay)]
    for name, entry in catalog().named("check").items():
        panel += seat_all(name, functools.partial(_alone, entry.cls), of_part=False)
    parts = {"direction": rebuilt.direction, "step": rebuilt.step, "stop": rebuilt.stop}
    for part in (*parts.values(), rebuilt.solver):
        if part is not None:
            panel += seat_all(label(part), part.checks, of_part=True)
    if unknown := [role for role, part in parts.items() if part is None and started.config.get(role)]:
        panel.append(absent := seat("promises", Check()))
        absent.skipped = f"The {' and the '.join(unknown)} cannot be rebuilt, and may have checks to run."
    if wanted is not None:
        known = {*_ALWAYS, *(each.name for each in panel)}
        if strangers := sorted(set(wanted) - known):
            raise ConfigError(
                f"There is no check named {strangers[0]!r} for this log. {suggest(strangers[0], known)}"
            )
        panel = [each for each in panel if each.name in wanted]
    panel = [each for each in panel if each.call(each.check.applies) or each.skipped]
    for each in panel:
        each.call(each.check.start)
    return panel


def _alone(cls: type[Any]) -> list[Check]:
    return [cls()]
