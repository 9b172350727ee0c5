"""`thalweg show`."""

from pathlib import Path
from typing import Annotated

import typer

from thalweg._audit.audit import examine
from thalweg._audit.report import LABEL_WIDTH
from thalweg._cli import options
from thalweg._cli.audit import load_data
from thalweg._cli.layout import Row, Screen
from thalweg._cli.outcomes import print_audit, run_rows, suggest_page
from thalweg._cli.output import print_json, stdout_to_stderr
from thalweg._cli.progress import log_progress
from thalweg._inspect.summary import Summary
from thalweg._log.history import as_log
from thalweg._log.paths import FixedPath

_MOST_REPLAYED = 10_000
"""Evaluations. A replay spends the method's own time again, which for `auto` is then some ten seconds."""
_LEFT_OUT = "The run is long, so its replay is left to `thalweg audit` or `thalweg show --replay`."


def show(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A log, finished or not, or a CSV file.", readable=False)
    ],
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a page with the findings and plots.")
    ] = None,
    replay: Annotated[
        bool | None,
        typer.Option(
            "--replay/--no-replay",
            help=f"Replay the run. By default, with --json or up to {_MOST_REPLAYED:,} evaluations.",
            show_default=False,
        ),
    ] = None,
    data: options.Data = None,
    plugins: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """Summarize a run and its audit, in the terminal or as a page."""
    base, source = options.working_folder(), FixedPath(log)
    options.load_plugins(plugins)
    if html is not None:
        from thalweg._pages.page import check_target, write_page

        check_target(base / html)  # Before a long log is read for nothing.
    problem = load_data(data, base)
    with stdout_to_stderr(), log_progress(source, quiet=as_json) as watch:
        events = as_log(source)
        run = Summary(events, watch)
    screen = Screen()
    if not as_json:
        _print_summary(screen, run)  # At once, since the audit takes longer.
    no_replay = "It was left out by --no-replay." if replay is False else None
    if replay is None and not as_json and run.evaluations > _MOST_REPLAYED:
        no_replay = _LEFT_OUT
    with stdout_to_stderr(), log_progress(source, quiet=as_json) as watch:
        report = examine(events, problem, watch=watch, no_replay=no_replay)
    if html is not None:
        from thalweg._inspect.page import run_page

        write_page(base / html, run_page(log.name, run, report.findings, report.outcomes, report.digest))
    if as_json:
        print_json({"log": str(log), **run.as_json(), "audit": report._json(), "html": html and str(html)})
        return
    print_audit(screen, report)
    if html is None:
        suggest_page(screen, log, data, plugins)
    else:
        screen.line()
        screen.line(f"Page: {html}")


def _print_summary(screen: Screen, run: Summary) -> None:
    setup = [Row(label, text) for label, text in run.setup_rows()]
    screen.rows([*setup, Row("", ""), *run_rows(run.outcome_rows(), run.state)], LABEL_WIDTH)
    screen.line()
