"""A study's tables as plain text, which the page and the LaTeX files share."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence

import attrs

from thalweg._report import setup, tally
from thalweg._study.model import budget_for
from thalweg._study.result import StudyResult
from thalweg._study.rows import StudyRow


@attrs.frozen
class Table:
    name: str
    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: bool = True
    """Whether the columns after the first are set to the right."""

    def cut(self, rows: int, columns: int) -> "Table":
        """With at most so many rows, and columns after the first. The caption says what is left out."""
        sizes = ((len(self.rows), rows, "rows"), (len(self.head) - 1, columns, "columns"))
        notes = [
            f" Left out: {size - most:,} of the {size:,} {noun}." for size, most, noun in sizes if size > most
        ]
        return attrs.evolve(
            self,
            caption=self.caption + "".join(notes),
            head=self.head[: columns + 1],
            rows=[row[: columns + 1] for row in self.rows[:rows]],
        )


def tables_of(result: StudyResult, cells: tally.Cells) -> list[Table]:
    """Those that have a row."""
    every = (*_setup(result), *_verdicts(result), *_fractions(result, cells), *_by_problem(result))
    return [table for table in every if table.rows]


def _setup(result: StudyResult) -> Iterator[Table]:
    study, runs = result._study, tally.grouped(result.runs, lambda row: row.problem)
    yield Table("setup", "How the study was run and scored.", ("Item", "Setting"), setup.facts(study), False)
    rows = []
    for problem in study.problems:
        n = len(problem.starts[0])
        least = [row._least for row in runs.get(problem.label, ()) if math.isfinite(row.error)]
        if problem.minimum is not None:
            minimum = (f"{problem.minimum:.10g}", "known")
        else:
            minimum = (f"{min(least):.10g}", "stand-in") if least else ("none", "not scored")
        budget = budget_for(problem.max_evals, n)
        rows.append(
            (
                problem.label,
                str(n),
                str(len(problem.starts)),
                f"{budget:,}" if budget else "the method's",
                *minimum,
            )
        )
    yield Table(
        "problems",
        "The problems, with n variables, a budget in evaluations and the minimum f*. "
        "A stand-in for f* is the least true value that any run returned.",
        ("Problem", "n", "Starts", "Budget", "f*", "f* is"),
        rows,
    )
    if spelled := setup.labels(study):
        yield Table("labels", "What the labels stand for.", ("Label", "Stands for"), spelled, False)


def _verdicts(result: StudyResult) -> Iterator[Table]:
    rows = [(each._statement, each.finding, each.evidence) for each in result.claims]
    yield Table("verdicts", "The claims and their verdicts.", ("Claim", "Verdict", "Evidence"), rows, False)
    yield Table(
        "published",
        "Published figures beside those measured.",
        ("Runs", "Published", "Measured", "Interval", "Outcome"),
        [
            (
                each.runs,
                _figure(each.published, "failed"),
                _figure(each.measured, "not reached"),
                "{:.4g} to {:.4g}".format(*each.interval) if each.interval[0] < each.interval[1] else "",
                each._word,
            )
            for claim in result.claims
            for each in claim.figures
        ],
    )


def _figure(value: float, infinite: str) -> str:
    return "none" if math.isnan(value) else infinite if value == math.inf else f"{value:.6g}"


def _fractions(result: StudyResult, cells: tally.Cells) -> Iterator[Table]:
    study, by_method = result._study, tally.grouped(result.runs, lambda row: row.method)
    methods, families = [entry.label for entry in study.methods], tally.swept(study.injections)

    def solved(method: str, inject: str) -> str:
        return tally.percent(fraction.value) if (fraction := cells.fraction(method, inject)) else "n/a"

    def false_successes(runs: Sequence[StudyRow]) -> tuple[str, ...]:
        value, low, high = map(tally.percent, tally.fraction_of(runs, "false_success"))
        counts = (len(runs), sum(row.success for row in runs), sum(row.false_success for row in runs))
        return (*map(str, counts), value, f"{low} to {high}")

    yield Table(
        "solved",
        "The fraction of runs solved under each injection.",
        ("Injection", *methods),
        [(each.label, *(solved(method, each.label) for method in methods)) for each in study.injections],
    )
    yield Table(
        "breaking-points",
        "The first level at which each method solves under half of its runs.",
        ("Method", *families),
        [(name, *(cells.breaks(name, each) for each in families.values())) for name in methods if families],
    )
    yield Table(
        "false-success",
        "Runs that claimed convergence, and those of them that met no accuracy.",
        ("Method", "Runs", "Claimed convergence", "Falsely", "Fraction of runs", "95% interval"),
        [(name, *false_successes(by_method[name])) for name in methods if name in by_method],
    )


def _by_problem(result: StudyResult) -> Iterator[Table]:
    study, groups = result._study, tally.grouped(result.runs, lambda row: (row.problem, row.method))
    methods = [entry.label for entry in study.methods]

    def table(name: str, caption: str, cell: Callable[[Sequence[StudyRow]], str]) -> Table:
        rows = [
            (each.label, *(cell(runs) if (runs := groups.get((each.label, m))) else "n/a" for m in methods))
            for each in study.problems
        ]
        return Table(name, caption, ("Problem", *methods), rows)

    yield table(
        "solved-by-problem",
        "The fraction of runs solved, over all starts, injections and seeds. "
        f"In parentheses are the median evaluations of the runs that reached {study.accuracy[-1]:g}.",
        solved_cell,
    )
    yield table(
        "error-by-problem",
        'The median error, over all starts, injections and seeds. It is "none" if half of the runs have no score.',
        error_cell,
    )


def solved_cell(runs: Sequence[StudyRow]) -> str:
    fraction = tally.percent(statistics.fmean(row.solved for row in runs))
    costs = [row.evals_to_accuracy for row in runs if row.solved == 1 and row.evals_to_accuracy < math.inf]
    return f"{fraction} ({statistics.median(costs):,.0f})" if costs else fraction


def error_cell(runs: Sequence[StudyRow]) -> str:
    """A run with no score counts as the worst, so that failing never improves a median."""
    median = statistics.median(math.inf if math.isnan(row.error) else row.error for row in runs)
    return f"{median:.1e}" if 0 < median < math.inf else "none" if median else "0"
