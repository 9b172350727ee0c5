"""`audit_log`: one pass for the integrity and the plugins' checks, and another for the replay."""

import functools
from collections.abc import Callable, Collection

import attrs
import numpy as np

from thalweg._audit.panel import CheckRunner, dispatch, start_checks
from thalweg._audit.rebuild import Rebuilt
from thalweg._audit.replay import Replay
from thalweg._audit.report import AuditReport, outcome
from thalweg._contracts.check import Finding, Findings, Severity
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.events import RunStarted
from thalweg._contracts.oracle import Oracle
from thalweg._log.history import History, as_log
from thalweg._log.integrity import Scan
from thalweg._log.mirror import mirrored
from thalweg._log.paths import fixed
from thalweg._log.recording import is_recorded
from thalweg._log.sinks import Target
from thalweg._log.text import name_of

_DAMAGED = "The log is damaged, so nothing in it can be relied on."
_RECORDED = "Another solver made this run, so there is no method to replay."
_BEYOND_A_CSV = {
    "integrity": "A CSV file has no hash chain, so rows may have been changed, dropped or moved unnoticed.",
    "completion": "A CSV file does not say whether its run ended.",
}

Watcher = Callable[[str, int | None], None]
"""Is told the task in hand, and the line of the log that it has reached, if it can say."""


def audit_log(
    path: Target, *, data: Oracle | None = None, checks: Collection[str] | None = None
) -> AuditReport:
    """Examine a log: its integrity, a replay of the run, its components' postconditions, and what went wrong.

    Args:
        path: A log file, finished or not, a MemoryLog, or a CSV file of points and values.
        data: The `L1Problem` that the run solved. The log holds only its digest.
        checks: The names of the checks to run. Integrity and completion are always checked.

    Raises:
        LogError: The file is neither a log nor such a table.
    """
    return examine(path, data, checks)


def examine(
    path: Target,
    data: Oracle | None,
    checks: Collection[str] | None = None,
    *,
    watch: Watcher | None = None,
    no_replay: str | None = None,
) -> AuditReport:
    """`audit_log`, for the commands. `no_replay` is a reason to list the replay as not checked."""
    if data is not None and (not isinstance(data, Oracle) or data.data is None):
        raise ConfigError(f"data must be an L1Problem, not {data!r:.60}.")
    path = as_log(fixed(path))
    wanted = [checks] if isinstance(checks, str) else checks
    integrity = Findings("integrity")
    scan = Scan(path, functools.partial(integrity.add, Severity.ERROR))
    runners: list[CheckRunner] = []
    rebuilt, maximize = None, False
    with np.errstate(all="ignore"):
        for event in scan:
            if watch:
                watch("checking", scan.last)
            if isinstance(event, RunStarted):
                if rebuilt is None:
                    rebuilt = Rebuilt(event, data)
                    runners = start_checks(event, rebuilt, Replay(path, scan, rebuilt), wanted)
                    no_replay = _RECORDED if is_recorded(event) else no_replay
                    maximize = bool(event.config.get("maximize"))
            elif not integrity:
                dispatch(runners, mirrored(event) if maximize else event)
        found = {"integrity": integrity.listed(), "completion": _completion(scan)}
        if rebuilt is not None and rebuilt.wrong_data:
            found["data"] = [
                Finding("data", Severity.ERROR, "The data given are not those of this run.", (1,))
            ]
        finished = mirrored(scan.finished) if maximize and scan.finished else scan.finished
        for each in runners:
            if integrity:
                found[each.name] = [Finding(each.name, Severity.NOT_CHECKED, _DAMAGED)]
            else:
                if isinstance(each.check, Replay):
                    each.skipped = each.skipped or no_replay
                    if watch and not each.skipped:
                        watch("replaying", None)
                found[each.name] = found.get(each.name, []) + each.conclude(finished)
    digest = scan.digest
    if isinstance(path, History):
        found, digest = _of_a_csv(found, path), path.digest
    ranked = sorted(
        (f for group in found.values() for f in group), key=lambda f: list(Severity).index(f.severity)
    )
    outcomes = {name: outcome(group) for name, group in found.items()}
    return AuditReport(log=name_of(path), digest=digest, findings=tuple(ranked), outcomes=outcomes)


def _of_a_csv(found: dict[str, list[Finding]], history: History) -> dict[str, list[Finding]]:
    cited = {
        name: [attrs.evolve(each, lines=history.in_file(each.lines)) for each in group]
        for name, group in found.items()
    }
    unknown = {name: [Finding(name, Severity.NOT_CHECKED, why)] for name, why in _BEYOND_A_CSV.items()}
    return {"columns": [Finding("columns", Severity.INFO, history.reading)], **cited, **unknown}


def _completion(scan: Scan) -> list[Finding]:
    if scan.finished is not None:
        return []
    cut = " Its last line is cut short." if scan.torn else ""
    resumable = "" if scan.started and is_recorded(scan.started) else " It can be resumed."
    message = (
        f"The run is unfinished after {scan.evaluations:,} evaluations: it is still going, or was killed.{cut}"
        f"{resumable}"
    )
    return [Finding("completion", Severity.ERROR, message, (scan.torn.number if scan.torn else scan.last,))]
