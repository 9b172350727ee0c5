"""A study's outcome in the terminal."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from thalweg._cli.output import console, printable
from thalweg._report import tally
from thalweg._study.claims.measures import stand_in_remark
from thalweg._study.result import StudyResult

_STYLES = {"supported": "green", "refuted": "bold red", "inconclusive": "yellow"}
_MOST_ROWS, _MOST_METHODS, _MOST_SWEEPS, _MOST_MESSAGES = 40, 12, 6, 5


def print_study(result: StudyResult) -> None:
    out, study, cells = console(), result._study, tally.Cells(result.runs)
    out.print(printable(study.name), style="bold")
    _verdicts(out, result)

    def cell(method: str, inject: str) -> str:
        share = cells.share(method, inject)
        return "n/a" if share is None else tally.percent(share.value)

    methods = [entry.label for entry in study.methods[:_MOST_METHODS]]
    injections = [entry.label for entry in study.injections[:_MOST_ROWS]]
    _table(out, ["Share solved", *methods], [[i, *(cell(m, i) for m in methods)] for i in injections])
    _left_out(out, len(study.methods) - _MOST_METHODS, "methods")
    _left_out(out, len(study.injections) - _MOST_ROWS, "injections")
    if remark := stand_in_remark(result.runs):
        out.print(printable(remark.strip()))
    if tally.uneven(result.runs):
        out.print("The methods do not all apply to the same runs. Each is scored where it applies.")
    if families := list(tally.swept(study.injections).items()):
        shown = dict(families[:_MOST_SWEEPS])
        rows = [[m, *(cells.breaks(m, entries) for entries in shown.values())] for m in methods]
        _table(out, ["Breaking point", *shown], rows)
        _left_out(out, len(families) - _MOST_SWEEPS, "sweeps")
    if failures := tally.failures(result.runs):
        out.print(f"\nFailures: {tally.failure_counts(result.runs)}", style="bold red")
        for run, count in failures[:_MOST_MESSAGES]:
            out.print(
                printable(f"  {run.method}, {run.status} ({count:,}): {run.message:.300}"), soft_wrap=True
            )
        _left_out(out, len(failures) - _MOST_MESSAGES, "messages")
    out.print(f"\nRuns: {len(result.runs):,}, of which {result.reused:,} reused.")
    report = result.out / "report.html"
    where = f"Report: {report}" if report.is_file() else f"Results: {result.out}"
    out.print(printable(where), soft_wrap=True)


def _verdicts(out: Console, result: StudyResult) -> None:
    for claim in result.claims:
        table = Table.grid(padding=(0, 2))
        table.add_column(width=12)
        table.add_column(overflow="fold")
        table.add_row(Text(claim.finding, _STYLES[claim.verdict]), Text(printable(claim._statement)))
        table.add_row("", Text(printable(claim.evidence), "dim"))
        out.print(table)
        if claim.verdict == "refuted" and claim.counterexample and claim.counterexample.log:
            # Unbroken, so that the path can be copied.
            line = f"{'':14}Counterexample: {result.out / claim.counterexample.log}"
            out.print(printable(line), style="dim", soft_wrap=True)


def _table(out: Console, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Columns that do not fit go in a further table, which repeats the first."""
    lines = [[printable(cell) for cell in line] for line in (header, *rows)]
    widths = [
        min(max(map(cell_len, column)), max(out.width // 2 - 2, 4)) for column in zip(*lines, strict=True)
    ]
    blocks: list[list[int]] = []
    for i in range(1, len(header)):
        if not blocks or sum(widths[j] + 2 for j in blocks[-1]) + widths[i] > out.width:
            blocks.append([0])
        blocks[-1].append(i)
    for block in blocks:
        table = Table(box=None, pad_edge=False)
        for i in block:
            table.add_column(
                Text(lines[0][i]), justify="right" if i else "left", max_width=widths[i], overflow="fold"
            )
        for line in lines[1:]:
            table.add_row(*(Text(line[i]) for i in block))
        out.print()
        out.print(table)


def _left_out(out: Console, count: int, what: str) -> None:
    if count > 0:
        out.print(f"Further {what}, not shown here: {count:,}.", style="dim")
