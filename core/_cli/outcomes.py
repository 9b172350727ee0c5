"""A run's result and an audit's findings in the terminal."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from thalweg._audit.report import LABEL_WIDTH, AuditReport
from thalweg._cli.layout import BAD, DOUBTFUL, GOOD, Row, Screen, command
from thalweg._contracts.status import Status

ORDERLY = frozenset(
    {
        Status.CONVERGED,
        Status.NOISE_FLOOR,
        Status.MAX_EVALS,
        Status.MAX_ITERATIONS,
        Status.MAX_TIME,
        Status.STOPPED,
    }
)
"""The endings that are no failure."""

_STATUS_STYLES: dict[str, str] = {
    **dict.fromkeys((*ORDERLY, Status.INTERRUPTED, "unfinished"), DOUBTFUL),
    **dict.fromkeys((Status.CONVERGED, Status.NOISE_FLOOR), GOOD),
}
_FINDING_STYLES = {"error": BAD, "failed": BAD, "warning": DOUBTFUL, "not checked": "magenta", "passed": GOOD}


def run_rows(rows: Iterable[tuple[str, str]], status: str) -> Iterator[Row]:
    """The rows that describe a run, with its status in the colour of its ending."""
    for label, text in rows:
        yield Row(label, text, style=_STATUS_STYLES.get(status, BAD) if label == "status" else "")


def print_findings(screen: Screen, headline: str, rows: list[tuple[str, str]], *, ok: bool) -> None:
    warned = any(label == "warning" for label, _ in rows)
    screen.line(headline, f"bold {DOUBTFUL if warned else GOOD}" if ok else BAD)
    screen.rows((Row(label, text, _FINDING_STYLES.get(label, "dim")) for label, text in rows), LABEL_WIDTH)


def print_audit(screen: Screen, report: AuditReport) -> None:
    print_findings(screen, report._headline(), report._rows(), ok=report.ok)


def suggest_page(screen: Screen, log: object, data: str | None, plugins: list[str] | None) -> None:
    page = f"{Path(str(log)).stem.lstrip('-')}.html"
    more = ["--html", page, *(["--data", data] if data else [])]
    screen.suggest("To see the run in plots", command("show", log, *more, plugins=plugins))
