"""The claim that the runs give the figures which a source has published."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from thalweg._study.claims.measures import UNKEPT, chosen, cost, number, stand_in_remark, unkept
from thalweg._study.claims.ruling import WORST_FIRST, Figure, Ruling, Word
from thalweg._study.intervals import mean_interval
from thalweg._study.model import Claim, FigureRecipe
from thalweg._study.rows import StudyRow

_UNSCORED = ("x", "true_value")
"""The measures that do not depend on the problem's minimum."""


def judge_matches(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    found = [_figure(claim, runs, chosen(rows, runs), published) for runs, published in claim.figures]
    figures = tuple(figure for figure, _ in found)
    count = {word: sum(each.verdict == word for each in figures) for word in WORST_FIRST}
    low, high = count["supported"] / len(figures), 1 - count["refuted"] / len(figures)
    evidence = f"{count['supported']} of {len(figures)} published figures match to a relative error of {claim.tol:.3g}."
    if len(figures) == 1:
        (only,) = figures
        spread = f"{claim.confidence:.0%} interval {only.interval[0]:.6g} to {only.interval[1]:.6g}"
        evidence = (
            f"The published figure is {only.published:.6g}, "
            f"and the measured one is {only.measured:.6g} ({spread})."
        )
    if any(
        unkept(runs, row) for runs, _ in claim.figures if runs.measure == "x" for row in chosen(rows, runs)
    ):
        evidence += f" {UNKEPT}"
    if any(each.interval == (-math.inf, math.inf) for each in figures):
        evidence += " The runs draw random numbers, so one seed cannot decide a figure."
    scored = [row for runs, _ in claim.figures if runs.measure not in _UNSCORED for row in chosen(rows, runs)]
    evidence += f" The verdict is about these problems only.{stand_in_remark(scored)}"
    return Ruling(
        says=claim.says,
        verdict="supported" if low >= claim.share else "refuted" if high < claim.share else "inconclusive",
        evidence=evidence,
        share=low,
        interval=(low, high),
        counterexample=next((row for figure, row in found if figure.verdict == "refuted"), None),
        figures=figures,
    )


def _mean(reading: FigureRecipe, rows: Sequence[StudyRow]) -> float:
    # A count means nothing for a run that did not get there. A value or a point speaks for itself.
    plain = reading.measure in ("x", "true_value", "error", "excess")
    groups = defaultdict(list)
    for row in rows:
        value = number(reading, row, reading.coordinate) if plain else cost(reading, row)
        groups[row.problem if reading.weights else ""].append(value + reading.offset)
    weights = reading.weights or {"": 1.0}
    return sum(weight * float(np.mean(groups[key] or [math.nan])) for key, weight in weights.items())


def _figure(
    claim: Claim, reading: FigureRecipe, rows: Sequence[StudyRow], published: float
) -> tuple[Figure, StudyRow | None]:
    """The mean of the runs. Only its spread over the seeds is chance."""
    by_seed = defaultdict(list)
    for row in rows:
        by_seed[row.seed].append(row)
    means = [_mean(reading, each) for each in by_seed.values()] or [math.nan]
    # Any one figure can refute the claim, so Bonferroni's rule shares the error rate among them.
    low, high = mean_interval(means, 1 - (1 - claim.confidence) / len(claim.figures))
    if len(means) == 1 and not any(row._random for row in rows):
        low = high = means[0]
    slack = claim.tol * (abs(published) or 1.0) if math.isfinite(published) else 0.0
    verdict: Word = "inconclusive"
    known = rows and not any(unkept(reading, row) for row in rows)
    if published - slack <= low and high <= published + slack:
        verdict = "supported"
    elif known and not (high >= published - slack and low <= published + slack):
        verdict = "refuted"
    words = [{getattr(row, name) for row in rows} for name in ("problem", "method", "inject", "start")]
    named = [f"start {min(each)}" if each is words[3] else str(min(each)) for each in words if len(each) == 1]
    runs = ", ".join(each for each in named if each != "exact") or f"{len(rows)} runs"
    runs += f": {reading.label}" if reading.label else ""
    figure = Figure(
        runs=runs, published=published, measured=float(np.mean(means)), interval=(low, high), verdict=verdict
    )
    return figure, rows[0] if rows else None
