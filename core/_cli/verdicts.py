"""A study's outcome in the terminal."""

import math
import re
from collections.abc import Iterator

from thalweg._cli.layout import BAD, DOUBTFUL, GOOD, Cell, Row, Screen, command
from thalweg._report import tally
from thalweg._study.claims.measures import stand_in_remark
from thalweg._study.claims.ruling import Ruling
from thalweg._study.result import StudyResult

_STYLES = {"supported": GOOD, "refuted": BAD, "inconclusive": DOUBTFUL}
_MOST_ROWS, _MOST_METHODS, _MOST_SWEEPS, _MOST_MESSAGES = 40, 12, 6, 5
_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z]|\d+ of )")


def print_study(result: StudyResult, *, suggest: bool = True) -> None:
    screen = Screen()
    screen.paragraph(result._study.name, "bold")
    width = max((len(claim.finding) for claim in result.claims), default=0)
    for claim in result.claims:
        screen.line()
        screen.rows(_claim_rows(result, claim), width)
    _tables(screen, result)
    if failures := tally.failures(result.runs):
        screen.line()
        screen.paragraph(f"Failures: {tally.failure_counts(result.runs)}", BAD)
        for run, count in failures[:_MOST_MESSAGES]:
            screen.line(f"  {run.method}, {run.status} ({count:,}): {run.message:.300}")
        _left_out(screen, len(failures) - _MOST_MESSAGES, "messages")
    screen.line()
    screen.line(runs_done(len(result.runs), result.reused))
    report = result.out / "report.html"
    screen.line(f"Report: {report}" if report.is_file() else f"Results: {result.out}")
    if suggest and (log := next(filter(None, map(_counterexample, result.claims)), None)):
        screen.suggest("To examine the first counterexample", command("show", result.out / log))


def runs_done(count: int, reused: int) -> str:
    return f"Runs: {count:,}" + (f" ({reused:,} reused from an earlier start)" if reused else "")


def _counterexample(claim: Ruling) -> str | None:
    """The log of the run that refutes a claim, if one was kept."""
    return claim.counterexample.log if claim.verdict == "refuted" and claim.counterexample else None


def _claim_rows(result: StudyResult, claim: Ruling) -> Iterator[Row]:
    yield Row(claim.finding, claim._statement, _STYLES[claim.verdict])
    for sentence in _evidence(claim):
        yield Row("", sentence, style="dim")
    if log := _counterexample(claim):
        yield Row("", f"Counterexample: {result.out / log}", style="dim", wrap=False)


def _evidence(claim: Ruling) -> list[str]:
    """A sentence to a line. Several comparisons would take a paragraph each, so they get a line each instead."""
    sentences = _BETWEEN_SENTENCES.split(claim.evidence)
    if len(claim.comparisons) < 2:
        return sentences
    lines = [
        f"{each.method} against {each.rival}: won {each.wins}, tied {each.ties}, lost {each.losses}"
        + ("" if math.isnan(each.ratio) else f", cost ratio {each.ratio:.3g}")
        for each in claim.comparisons
    ]
    omissions = [each for each in sentences if each.startswith("The source does not give")]
    return [*lines, f"The verdict is that of the first and weakest comparison, on {claim.scope}.", *omissions]


def _tables(screen: Screen, result: StudyResult) -> None:
    study, cells = result._study, tally.Cells(result.runs)

    def solved(method: str, inject: str) -> Cell:
        if (fraction := cells.fraction(method, inject)) is None:
            return Cell("n/a", "dim")
        style = (
            GOOD if fraction.value == 1 else DOUBTFUL if tally.breaking_point([fraction]) is None else "red"
        )
        return Cell(tally.percent(fraction.value), style)

    methods = [entry.label for entry in study.methods[:_MOST_METHODS]]
    injections = [entry.label for entry in study.injections[:_MOST_ROWS]]
    rows = [[Cell(inject), *(solved(method, inject) for method in methods)] for inject in injections]
    screen.table(["Fraction solved", *methods], rows, numbers=True)
    _left_out(screen, len(study.methods) - _MOST_METHODS, "methods")
    _left_out(screen, len(study.injections) - _MOST_ROWS, "injections")
    if remark := stand_in_remark(result.runs):
        screen.paragraph(remark.strip(), "dim")
    if tally.uneven(result.runs):
        screen.paragraph(
            "The methods do not all apply to the same runs. Each is scored where it applies.", "dim"
        )
    if families := list(tally.swept(study.injections).items()):
        shown = dict(families[:_MOST_SWEEPS])
        rows = [[Cell(m), *(Cell(cells.breaks(m, entries)) for entries in shown.values())] for m in methods]
        screen.table(["Breaking point", *shown], rows)
        _left_out(screen, len(families) - _MOST_SWEEPS, "sweeps")


def _left_out(screen: Screen, count: int, what: str) -> None:
    if count > 0:
        screen.line(f"Further {what}, not shown here: {count:,}.", "dim")
