"""`thalweg audit`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from thalweg._api import sources
from thalweg._audit.audit import examine
from thalweg._cli import options
from thalweg._cli.errors import ExitCode
from thalweg._cli.layout import Screen
from thalweg._cli.outcomes import print_audit, suggest_page
from thalweg._cli.output import print_json, printable, stdout_to_stderr
from thalweg._cli.progress import log_progress
from thalweg._contracts.errors import LogError
from thalweg._contracts.oracle import Oracle
from thalweg._log.paths import FixedPath


def audit(
    logs: Annotated[
        list[str],
        typer.Argument(metavar="LOG...", help="Logs, finished or not, or CSV files of points and values."),
    ],
    data: options.Data = None,
    check: Annotated[
        list[str] | None,
        typer.Option("--check", metavar="NAME", help="Run only this check. Repeat it for more."),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail on a warning, or if the replay cannot run.")
    ] = False,
    plugins: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """Check whether to believe a run, and find why it went wrong.

    The exit status is 0 if every log is sound, 1 if one is not, and 2 if a file is not a log.
    """
    base, paths = options.working_folder(), [FixedPath(log) for log in logs]
    options.load_plugins(plugins)
    problem, worst = load_data(data, base), ExitCode.OK
    reports: list[Any] = []
    screen, suspects = Screen(), []
    for log in paths:
        try:
            with stdout_to_stderr(), log_progress(log, quiet=as_json) as watch:
                report = examine(log, problem, check or None, watch=watch)
        except LogError as error:
            worst = ExitCode.BAD_INPUT
            print(f"Error: {printable(str(error))}", file=sys.stderr)
            reports.append({"log": str(log), "ok": False, "error": str(error)})
            continue
        doubtful = "warned" in report.outcomes.values() or report.outcomes.get("replay") == "not_checked"
        if not report.ok or (strict and doubtful):
            worst = max(worst, ExitCode.FAILED)
        if not report.ok or "warned" in report.outcomes.values():
            suspects.append(log)
        if not as_json:
            if reports:
                screen.line()
            print_audit(screen, report)
        reports.append(report._json())
    if as_json:
        print_json({"ok": worst is ExitCode.OK, "logs": reports})
    elif suspects:
        suggest_page(screen, suspects[0], data, plugins)
    raise typer.Exit(worst)


def load_data(text: str | None, base: Path) -> Any:
    """The problem that --data names: an oracle, or a function that returns one."""
    if text is None:
        return None
    with stdout_to_stderr():
        found = sources.load(text, base)
        return found if isinstance(found, Oracle) else found()
