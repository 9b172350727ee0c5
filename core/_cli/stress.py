"""`thalweg stress`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from thalweg._cli import options
from thalweg._cli.errors import ExitCode
from thalweg._cli.output import console, print_json, printable, stdout_to_stderr
from thalweg._contracts.errors import ConfigError

if TYPE_CHECKING:
    from thalweg._stress.card import Card

_MOST_MESSAGES = 3
_STYLES = {"holds": "green", "unaffected": "green", "fails_when_exact": "red", "not_applicable": "dim"}


def stress(
    method: Annotated[str, typer.Argument(metavar="METHOD", help="A method or a direction, as a spec.")],
    out: options.Out = "stress",
    plugin: options.Plugins = None,
    step: options.StepSpec = None,
    stop: options.StopSpec = None,
    problem: Annotated[
        list[str] | None,
        typer.Option(
            "--problem", metavar="SPEC", help="A problem, a set or FILE.py:NAME. Repeat it for more."
        ),
    ] = None,
    x0: options.Start = None,
    jac: Annotated[
        str | None, typer.Option("--jac", metavar="FILE.py:NAME", help="The gradient of your function.")
    ] = None,
    minimum: Annotated[
        float | None, typer.Option("--minimum", metavar="F", help="The least value of your function.")
    ] = None,
    baseline: Annotated[
        list[str] | None,
        typer.Option("--baseline", metavar="SPEC", help="Replaces the chosen baseline. Repeat it for more."),
    ] = None,
    values_only: Annotated[
        bool, typer.Option("--values-only", help="Withhold gradients, even from a method that asks for them.")
    ] = False,
    seeds: Annotated[
        int, typer.Option("--seeds", metavar="N", help="Runs of each problem at each level.")
    ] = 2,
    max_evals: Annotated[
        str,
        typer.Option("--max-evals", metavar="N", help="Each run's budget: a number, or a multiple of n+1."),
    ] = "100(n+1)",
    accuracy: Annotated[
        float, typer.Option("--accuracy", metavar="TAU", help="The fraction of f(x0) - f* that may be left.")
    ] = 1e-3,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the level at which a method breaks under each kind of imprecision, beside auto and a baseline.

    It writes a page, and the study files that it ran. The exit status is 1 if the method fails even with
    exact answers.
    """
    from thalweg._stress.design import StressRequest
    from thalweg._stress.run import run_stress

    for flag, count in (("--seeds", seeds), ("--workers", workers)):
        if count is not None and count < 1:
            raise ConfigError(f"{flag} must be at least 1, not {count}.")
    parts = {"method": method, "step": step, "stop": stop}
    request = StressRequest(
        method={key: spec for key, spec in parts.items() if spec is not None},
        plugins=plugin or (),
        problems=problem or (),
        x0=options.read_start(x0),
        jac=jac,
        minimum=minimum,
        baselines=baseline or (),
        values_only=values_only,
        seeds=seeds,
        max_evals=int(max_evals) if max_evals.isdecimal() else max_evals,
        accuracy=accuracy,
    )
    with stdout_to_stderr():
        card = run_stress(request, Path(out), workers)
    if as_json:
        print_json(card.json())
    else:
        _print(card)
    raise typer.Exit(ExitCode.FAILED if card.fails_when_exact else ExitCode.OK)


def _print(card: "Card") -> None:
    from thalweg._report import tally

    out = console()

    def say(text: str = "", style: str = "") -> None:
        # Unbroken, so that a path or a command can be copied.
        out.print(printable(text), style=style, soft_wrap=True)

    say(f"Stress test of {card.methods[0]}", "bold")
    if warning := card.warning():
        say(warning, "bold red" if card.fails_when_exact else "yellow")
    say()
    lines = [
        [Text(printable(each)) for each in ("Imprecision", "Level", *card.methods)],
        [Text(each) for each in ("none", "", *map(card.exact, card.methods))],
    ]
    for kind, findings in card.rows:
        cells = [Text(each.words, _STYLES.get(each.verdict, "")) for each in findings.values()]
        lines.append([Text(kind.name), Text(kind.level_is, "dim"), *cells])
    table = Table(box=None, pad_edge=False)
    for header in lines[0]:
        table.add_column(header, overflow="fold")
    for line in lines[1:]:
        table.add_row(*line)
    if not out.is_terminal:  # One line to a row, for whatever reads the pipe.
        out.width = sum(
            max(cell_len(each.plain) for each in column) + 2 for column in zip(*lines, strict=True)
        )
    out.print(table)
    say()
    for name, reason in card.skipped.items():
        say(f"Does not apply: {name} ({reason.rstrip('.')}).")
    for sentence in card.setting():
        say(sentence, "dim")
    if failures := tally.failures(card.runs):
        say()
        say(f"Failures, counted as unsolved: {tally.failure_counts(card.runs)}", "bold red")
        for run, count in failures[:_MOST_MESSAGES]:
            say(f"  {run.method}, first under {run.inject} ({count:,}): {run.message:.300}")
    say()
    say(f"Runs: {len(card.runs):,}, of which {card.reused:,} reused.")
    say(f"Page: {card.page}")
    for path in card.kept:
        say(f"{path} has edits, so it was left alone and not run.")
    say("To go further, edit a study file and run it:")
    for each in card.studies:
        say(f"  {each.command}")
