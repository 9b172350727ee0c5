"""Chooses the runs that a claim is about, and reads its measure from them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thalweg._study.model import MOST_KEPT_N, Claim, FigureRecipe, Selection
from thalweg._study.rows import StudyRow

UNKEPT = f"Runs in more than {MOST_KEPT_N:,} variables keep no x, and could not be judged."
_LESS = {
    "evals_to_accuracy": "fewer evaluations",
    "nevals": "fewer evaluations in all",
    "nfev": "fewer values",
    "njev": "fewer gradients",
    "nhev": "fewer Hessians",
    "nsign": "fewer signs",
    "nit": "fewer iterations",
    "work": "less work",
}


def less_of(name: str) -> str:
    """A smaller amount of a measure, in words."""
    return _LESS.get(name, f"a lower {name}")


def chosen(rows: Sequence[StudyRow], runs: Selection) -> list[StudyRow]:
    return [
        row
        for row in rows
        if row.method in runs.methods
        and row.problem in runs.problems
        and row.inject in runs.injections
        and (runs.starts is None or row.start in runs.starts)
        and row.applicable
    ]


def pairs(
    firsts: Sequence[StudyRow], seconds: Sequence[StudyRow], shared: str
) -> Iterator[tuple[StudyRow, StudyRow]]:
    """The runs that have the same problem, start and seed, and the same `shared` attribute."""

    def key(row: StudyRow) -> tuple[Any, ...]:
        return row.problem, row.start, row.seed, getattr(row, shared)

    partners = {key(row): row for row in seconds}
    return ((row, partners[key(row)]) for row in firsts if key(row) in partners)


def unkept(claim: Claim | FigureRecipe, row: StudyRow) -> bool:
    """Whether the run gave the measure and the study dropped it. A run that crashed gave none."""
    return claim.measure == "x" and row.x is None and row.nit is not None


def measure(claim: Claim | FigureRecipe, row: StudyRow) -> Any:
    if claim.measure == "excess":
        return row.true_value - row._least
    if claim.measure == "work":
        calls, gradients = (row._measure(name, claim.accuracy) for name in ("nevals", "njev"))
        return calls + (row.n - 1) * gradients
    return row._measure(claim.measure, claim.accuracy)


def number(claim: Claim | FigureRecipe, row: StudyRow, coordinate: int = 0) -> float:
    """A measure as one number. Of a point, that is one coordinate."""
    numbers = np.ravel(measure(claim, row))
    return float(numbers[coordinate]) if coordinate < numbers.size else math.nan


def cost(claim: Claim | FigureRecipe, row: StudyRow) -> float:
    """A run that stops early without reaching the accuracy has not been cheap."""
    spent = number(claim, row)
    return spent if row._reaches(claim.accuracy) and not math.isnan(spent) else math.inf


def stand_in_remark(rows: Sequence[StudyRow]) -> str:
    """A sentence to append, if any of these runs is scored against a stand-in for the minimum."""
    problems = list(dict.fromkeys(row.problem for row in rows if row._rival_error is not None))
    if not problems:
        return ""
    which = problems[0] if len(problems) == 1 else f"{len(problems)} of the problems"
    return f" No minimum is known for {which}, so the lowest value that any run returned is its stand-in."
