"""`audit_log`: one pass for the integrity and the plugins' checks, and another for the replay."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from thalweg._audit.rebuild import Rebuilt
from thalweg._audit.replay import replay
from thalweg._audit.report import AuditReport, outcome
from thalweg._contracts.check import Audit, Check, Finding, Severity, Skipped
from thalweg._contracts.errors import ConfigError, suggest
from thalweg._contracts.events import Event, RunFinished, RunStarted
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.plugin import label
from thalweg._log.codec import HANDOVER, RESUMED
from thalweg._log.integrity import Scan
from thalweg._log.sinks import Target
from thalweg._log.text import name_of
from thalweg._registry.catalog import catalog

_OWN = ("integrity", "completion", "replay")
_DAMAGED = "The log is damaged, so nothing in it can be relied on."


class _Running:
    """One check on one log. Once it skips or fails, it hears no more."""

    def __init__(self, name: str, audit: Audit) -> None:
        self.name, self.audit = name, audit
        self.check = Check()
        self.skipped: str | None = None
        self.of_part = False
        self.done = False
        """Whether its part has handed over to another stage."""

    def call(self, method: Callable[..., Any], *args: Any) -> Any:
        try:
            return None if self.skipped or self.done else method(self.audit, *args)
        except Skipped as why:
            self.skipped = str(why) or "It gave no reason."
        except Exception as error:
            self.skipped = f"The check itself failed: {error!r:.200}."
        return None

    def findings(self) -> list[Finding]:
        skipped = [Finding(self.name, Severity.NOT_CHECKED, self.skipped)] if self.skipped else []
        return [*self.audit._all(), *skipped]


def audit_log(
    path: Target, *, data: Oracle | None = None, checks: Collection[str] | None = None
) -> AuditReport:
    """Examine a log: its integrity, a replay of the run, the promises of its parts, and what went wrong.

    Args:
        path: A log file, finished or not, or a MemoryLog.
        data: The `L1Problem` that the run solved. The log holds only its digest.
        checks: The names of the checks to run. Integrity and completion are always checked.

    Raises:
        LogError: The file is no log.
    """
    if data is not None and (not isinstance(data, Oracle) or data.data is None):
        raise ConfigError(f"data must be an L1Problem, not {data!r:.60}.")
    wanted = [checks] if isinstance(checks, str) else checks
    integrity = Audit(started=None, name="integrity")  # type: ignore[arg-type]
    scan = Scan(path, integrity.error)
    running: list[_Running] = []
    rebuilt = None
    with np.errstate(all="ignore"):
        for event in scan:
            if isinstance(event, RunStarted):
                if rebuilt is None:
                    rebuilt = Rebuilt(event, data)
                    running = _begin(event, rebuilt, wanted)
            elif running and not integrity._findings:
                _tell(running, event)
        found = {"integrity": integrity._all(), "completion": _completion(scan)}
        if rebuilt is not None and rebuilt.wrong_data:
            found["data"] = [
                Finding("data", Severity.ERROR, "The data given are not those of this run.", (1,))
            ]
        for each in running:
            each.audit.finished = scan.finished
            if found["integrity"]:
                found[each.name] = [Finding(each.name, Severity.NOT_CHECKED, _DAMAGED)]
                continue
            each.call(*((replay, path, scan, rebuilt) if each.name == "replay" else (each.check.finish,)))
            found[each.name] = found.get(each.name, []) + each.findings()
    ranked = sorted(
        (f for group in found.values() for f in group), key=lambda f: list(Severity).index(f.severity)
    )
    outcomes = {name: outcome(group) for name, group in found.items()}
    return AuditReport(log=name_of(path), digest=scan.digest, findings=tuple(ranked), outcomes=outcomes)


def _begin(started: RunStarted, rebuilt: Rebuilt, wanted: Collection[str] | None) -> list[_Running]:
    parts = {"direction": rebuilt.direction, "step": rebuilt.step, "stop": rebuilt.stop}

    def prepare(name: str) -> _Running:
        return _Running(name, Audit(started=started, data=rebuilt.data, name=name, **parts))  # type: ignore[arg-type]

    registered = catalog().named("check")
    makers: list[tuple[str, Callable[[], Any]]] = [
        (name, lambda cls=entry.cls: [cls()])  # type: ignore[misc]
        for name, entry in registered.items()
    ]
    makers += [(label(part), part.checks) for part in (*parts.values(), rebuilt.solver) if part is not None]
    running = [prepare("replay")]
    for name, make in makers:
        maker = prepare(name)
        for check in maker.call(lambda _, make=make: list(make())) or ():
            running.append(prepare(label(check)))
            running[-1].check, running[-1].of_part = check, name not in registered
        running += [maker] if maker.skipped else []
    if unknown := [role for role, part in parts.items() if part is None and started.config.get(role)]:
        running.append(prepare("promises"))
        running[
            -1
        ].skipped = f"The {' and the '.join(unknown)} cannot be rebuilt, and may have checks to run."
    if wanted is not None:
        known = {*_OWN, *(each.name for each in running)}
        for name in set(wanted) - known:
            raise ConfigError(f"There is no check named {name!r} for this log. {suggest(name, known)}")
        running = [each for each in running if each.name in wanted]
    running = [each for each in running if each.call(each.check.applies) or each.skipped]
    for each in running:
        each.call(each.check.start)
    return running


def _tell(running: list[_Running], event: Event) -> None:
    if not isinstance(event, RunFinished) and event.event != RESUMED:
        for each in running:
            if each.of_part and event.event == HANDOVER:
                each.call(each.check.finish)
                each.done = True
            each.call(each.check.observe, event)


def _completion(scan: Scan) -> list[Finding]:
    if scan.finished is not None:
        return []
    cut = " Its last line is cut short." if scan.torn else ""
    message = (
        f"The run is unfinished after {scan.evaluations:,} evaluations: it is still going, or was killed.{cut} "
        "It can be resumed."
    )
    return [Finding("completion", Severity.ERROR, message, (scan.torn.number if scan.torn else scan.last,))]
