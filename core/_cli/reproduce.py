"""`thalweg reproduce`."""

import inspect
from pathlib import Path
from typing import Annotated

import typer

from thalweg._cli import options
from thalweg._cli.errors import ExitCode
from thalweg._cli.output import print_json, printable, stdout_to_stderr
from thalweg._contracts.paper import Paper
from thalweg._registry.build import build
from thalweg._registry.catalog import catalog
from thalweg._report.run import run_study


def reproduce(
    out: options.Out,
    paper: Annotated[
        str | None,
        typer.Argument(metavar="[PAPER]", help="One of those in `thalweg list`. The default is all."),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    logs: options.Logs = None,
    strict: options.StrictClaims = False,
    as_json: options.AsJson = False,
) -> None:
    """Rerun the papers' experiments, set each published figure beside the measured one, and judge the claims.

    Each study goes to DIR/PAPER/STUDY, and DIR/report.html lists them. Run it again to resume.
    """
    from thalweg._cli.verdicts import print_study
    from thalweg._report.index import write_index

    root = Path(out).absolute()
    papers = [build(Paper, name) for name in ([paper] if paper is not None else catalog().named("paper"))]
    sections = []
    for each in papers:
        results = []
        for file in each.studies:
            folder = root / each.name / file.stem
            with stdout_to_stderr():
                results.append(run_study(file, folder, workers=workers, scheduler=scheduler, logs=logs))
            if not as_json:
                print_study(results[-1], suggest=False)
                print()
        sections.append((each.name, " ".join((inspect.getdoc(each) or "").split()), results))
    write_index(root, "Papers on trial", sections)
    index = Path(out, "report.html")
    if as_json:
        found = {name: [result._json() for result in results] for name, _, results in sections}
        print_json({"report": str(index), "papers": found})
    else:
        print(printable(f"All verdicts: {index}"))
    verdicts = {claim.verdict for *_, results in sections for result in results for claim in result.claims}
    raise typer.Exit(ExitCode.FAILED if strict and "refuted" in verdicts else ExitCode.OK)
