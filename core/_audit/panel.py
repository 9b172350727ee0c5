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
_MIRRORED = " The run maximizes, so this refers to the function's negative, which is minimized."


class CheckRunner:
    """One check on one log. Once it skips or fails, it hears no more."""

    def __init__(
        self, name: str, check: Check, started: RunStarted, rebuilt: Rebuilt, of_component: bool
    ) -> None:
        self.name, self.check = name, check
        self.skipped: str | None = None
        self._of_component = of_component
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
        if self._of_component:  # A component's postconditions end with its stage.
            self.call(self.check.finish)
            self.done = True

    def conclude(self, finished: RunFinished | None) -> list[Finding]:
        self.audit.finished = finished
        self.call(self.check.finish)
        skipped = [Finding(self.name, Severity.NOT_CHECKED, self.skipped)] if self.skipped else []
        found = self._findings.listed()
        if self._of_component and self.audit.started.config.get("maximize"):
            found = [attrs.evolve(each, message=each.message + _MIRRORED) for each in found]
        return [*found, *skipped]


def dispatch(runners: list[CheckRunner], event: Event) -> None:
    """Give one event to every check, before any hears the next: the built-ins share work on that footing."""
    resumed = event.event == RESUMED
    fields = event.fields if isinstance(event, Note) else {}
    # After a preparation that has converged, the method's own components begin rather than end.
    stuck = event.event == HANDOVER and fields.get("status") != Status.CONVERGED
    if stuck or (resumed and RESTARTED in fields):
        for each in runners:
            each.end_stage()
    if resumed or event.event == ARRIVED or isinstance(event, RunFinished):
        return
    for each in runners:
        # As `CheckRunner.call`, whose own overhead on every line would exceed most checks' work.
        if not (each.skipped or each.done):
            try:
                each.check.observe(each.audit, event)
            except Exception as error:
                each.drop(error)


def start_checks(
    started: RunStarted, rebuilt: Rebuilt, replay: Check, wanted: Collection[str] | None
) -> list[CheckRunner]:
    """Start those that apply of the replay, the registered checks and the components' own."""

    def runner_of(name: str, check: Check, of_component: bool = False) -> CheckRunner:
        return CheckRunner(name, check, started, rebuilt, of_component)

    def runners_of(
        name: str, make: Callable[[], Iterable[Check]], *, of_component: bool
    ) -> list[CheckRunner]:
        # Making the checks runs a plugin's code too. If that fails, a stand-in reports it.
        stand_in = runner_of(name, Check())
        checks = stand_in.call(lambda _: list(make()))
        return (
            [stand_in]
            if stand_in.skipped
            else [runner_of(label(each), each, of_component) for each in checks]
        )

    runners = [runner_of(replay.name, replay)]
    for name, entry in catalog().named("check").items():
        runners += runners_of(name, functools.partial(_alone, entry.cls), of_component=False)
    components = {"direction": rebuilt.direction, "step": rebuilt.step, "stop": rebuilt.stop}
    for component in (*components.values(), rebuilt.solver):
        if component is not None:
            runners += runners_of(label(component), component.checks, of_component=True)
    if unknown := [
        role for role, component in components.items() if component is None and started.config.get(role)
    ]:
        runners.append(absent := runner_of("promises", Check()))
        absent.skipped = f"The {' and the '.join(unknown)} cannot be rebuilt, and may have checks to run."
    if wanted is not None:
        known = {*_ALWAYS, *(each.name for each in runners)}
        if misspelt := sorted(set(wanted) - known):
            raise ConfigError(
                f"There is no check named {misspelt[0]!r} for this log. {suggest(misspelt[0], known)}"
            )
        runners = [each for each in runners if each.name in wanted]
    runners = [each for each in runners if each.call(each.check.applies) or each.skipped]
    for each in runners:
        each.call(each.check.start)
    return runners


def _alone(cls: type[Any]) -> list[Check]:
    return [cls()]
