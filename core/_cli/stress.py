"""`thalweg stress`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thalweg._cli import options
from thalweg._cli.errors import ExitCode
from thalweg._cli.layout import BAD, DOUBTFUL, GOOD, Cell, Screen
from thalweg._cli.output import print_json, stdout_to_stderr
from thalweg._contracts.errors import ConfigError

if TYPE_CHECKING:
    from thalweg._stress.card import Card

_MOST_MESSAGES = 3
_STYLES = {
    "holds": GOOD,
    "unaffected": GOOD,
    "breaks": DOUBTFUL,
    "fails_when_exact": BAD,
    "not_applicable": "dim",
}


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
        float,
        typer.Option(
            "--accuracy",
            metavar="TAU",
            help="A run is solved if f(x) - f* ends at most TAU times f(x0) - f*.",
        ),
    ] = 1e-3,
    workers: options.Workers = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the level at which a method breaks under each kind of imprecision, beside auto and a baseline.

    It writes a page, and the study files that it ran. The exit status is 1 if the method fails even
    without imprecision.
    """
    from thalweg._stress.design import StressRequest
    from thalweg._stress.run import run_stress

    for flag, count in (("--seeds", seeds), ("--workers", workers)):
        if count is not None and count < 1:
            raise ConfigError(f"{flag} must be at least 1, not {count}.")
    components = {"method": method, "step": step, "stop": stop}
    request = StressRequest(
        method={key: spec for key, spec in components.items() if spec is not None},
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
    from thalweg._cli.verdicts import runs_done
    from thalweg._report import tally

    screen = Screen()
    screen.line(f"Stress test of {card.methods[0]}", "bold")
    if warning := card.warning():
        screen.paragraph(warning, BAD if card.fails_when_exact else DOUBTFUL)
    rows = [[Cell(each) for each in ("none", "", *map(card.exact, card.methods))]]
    for kind, findings in card.rows:
        cells = [Cell(each.words, _STYLES[each.verdict]) for each in findings.values()]
        rows.append([Cell(kind.name), Cell(kind.level_is, "dim"), *cells])
    screen.table(["Imprecision", "Level", *card.methods], rows)
    screen.line()
    for name, reason in card.skipped.items():
        screen.paragraph(f"Does not apply: {name} ({reason.rstrip('.')}).")
    for sentence in card.setting():
        screen.paragraph(sentence, "dim")
    if failures := tally.failures(card.runs):
        screen.line()
        screen.paragraph(f"Failures, counted as unsolved: {tally.failure_counts(card.runs)}", BAD)
        for run, count in failures[:_MOST_MESSAGES]:
            screen.line(f"  {run.method}, first under {run.inject} ({count:,}): {run.message:.300}")
    screen.line()
    screen.line(runs_done(len(card.runs), card.reused))
    screen.line(f"Page: {card.page}")
    for path in card.kept:
        screen.line(f"{path} has edits, so it was left alone and not run.")
    screen.suggest("To go further, edit a study file and run it", *(each.command for each in card.studies))
