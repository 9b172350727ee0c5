"""`thalweg study`."""

from typing import Annotated

import typer

from thalweg._cli import options
from thalweg._cli.errors import ExitCode
from thalweg._cli.output import print_json, stdout_to_stderr
from thalweg._report.run import run_study


def study(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The study, in TOML.")],
    out: options.Out,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    logs: options.Logs = None,
    strict: options.StrictClaims = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a grid of problems, methods and injections, and judge the claims made about it.

    Run it again to resume. The exit status is 0 once the study is done, and 2 if the file has faults.
    """
    from thalweg._cli.verdicts import print_study

    with stdout_to_stderr():
        result = run_study(file, out, workers=workers, scheduler=scheduler, logs=logs)
    if as_json:
        print_json(result._json())
    else:
        print_study(result)
    refuted = any(each.verdict == "refuted" for each in result.claims)
    raise typer.Exit(ExitCode.FAILED if strict and refuted else ExitCode.OK)
