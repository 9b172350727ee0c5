"""Puts a claim to the runs. Each kind becomes a list of trials, which either bear it out or do not."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs
import numpy as np

from thalweg._study.intervals import mean_interval, sample_size, share_interval
from thalweg._study.model import MOST_KEPT_N, Claim, Reading, Selection
from thalweg._study.rows import StudyRow

Word: TypeAlias = Literal["supported", "refuted", "inconclusive"]
_WORST_FIRST = ("refuted", "inconclusive", "supported")
_FAILED = ("error", "crashed", "timeout")
_UNKEPT = f"Runs in more than {MOST_KEPT_N:,} variables keep no x, and could not be judged."


@attrs.frozen(kw_only=True)
class Figure:
    """A published number beside the measured one."""

    runs: str
    published: float
    measured: float
    interval: tuple[float, float]
    verdict: Word


@attrs.frozen(kw_only=True)
class Ruling:
    """The verdict on one claim."""

    says: str
    verdict: Word
    evidence: str
    share: float
    """Of the trials, those that bore the claim out."""
    interval: tuple[float, float]
    """A confidence interval for `share`."""
    counterexample: StudyRow | None = None
    figures: tuple[Figure, ...] = ()


class _Trial(NamedTuple):
    held: bool
    rows: tuple[StudyRow, ...]


def judge(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    if claim.kind == "matches":
        return _matches(claim, rows)
    if not any(_unkept(claim, row) for row in _chosen(rows, claim.runs)):
        return _by_trials(claim, rows)
    # One counterexample among the rest still refutes "every". Any other verdict would need all the runs.
    rest = _by_trials(claim, [row for row in rows if not _unkept(claim, row)])
    return attrs.evolve(
        rest,
        verdict="refuted" if rest.verdict == "refuted" and claim.share == 1 else "inconclusive",
        evidence=_UNKEPT if math.isnan(rest.share) else f"{rest.evidence} {_UNKEPT}",
    )


def _unkept(claim: Claim | Reading, row: StudyRow) -> bool:
    """Whether the run gave the measure and the study dropped it. A run that crashed gave none."""
    return claim.measure == "x" and row.x is None and row.nit is not None


def _by_trials(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    chosen = _chosen(rows, claim.runs)
    if claim.kind == "fewer":
        return _fewer(claim, chosen, rows)
    if claim.kind == "unchanged":
        baseline = _chosen(rows, attrs.evolve(claim.runs, injections=frozenset({claim.baseline})))
        trials = [_Trial(_same(claim, *pair), pair) for pair in _pairs(chosen, baseline, "method")]
        ruling = _rule(claim, trials, f"pairs of runs had the same {claim.measure}")
        failed = sum(any(row.status in _FAILED for row in trial.rows) for trial in trials)
        aside = f" In {failed} of the pairs, a run raised an error, crashed or timed out." if failed else ""
        return attrs.evolve(ruling, evidence=ruling.evidence + aside)
    if claim.kind == "within":
        trials = [_Trial(_cost(claim, row) <= _limit(claim, row) + claim.tol, (row,)) for row in chosen]
        return _rule(
            claim, trials, f"runs reached {claim.accuracy:g} with {claim.measure} at most {claim.limit}"
        )
    trials = [_Trial(row.error <= claim.accuracy, (row,)) for row in chosen]
    return _rule(claim, trials, f"runs reached {claim.accuracy:g}")


def _chosen(rows: Sequence[StudyRow], runs: Selection) -> list[StudyRow]:
    return [
        row
        for row in rows
        if row.method in runs.methods
        and row.problem in runs.problems
        and row.inject in runs.injections
        and (runs.starts is None or row.start in runs.starts)
        and row.applicable
    ]


def _pairs(
    firsts: Sequence[StudyRow], seconds: Sequence[StudyRow], shared: str
) -> Iterator[tuple[StudyRow, StudyRow]]:
    def key(row: StudyRow) -> tuple[Any, ...]:
        return row.problem, row.start, row.seed, getattr(row, shared)

    partners = {key(row): row for row in seconds}
    return ((row, partners[key(row)]) for row in firsts if key(row) in partners)


def _measure(claim: Claim | Reading, row: StudyRow) -> Any:
    if claim.measure == "excess":
        return row.true_value - row._least
    return row._measure(claim.measure, claim.accuracy)


def _number(claim: Claim | Reading, row: StudyRow, coordinate: int = 0) -> float:
    """A measure as one number. Of a point, that is one coordinate."""
    numbers = np.ravel(_measure(claim, row))
    return float(numbers[coordinate]) if coordinate < numbers.size else math.nan


def _limit(claim: Claim, row: StudyRow) -> float:
    return float(row._measure(claim.limit, claim.accuracy) if isinstance(claim.limit, str) else claim.limit)


def _cost(claim: Claim | Reading, row: StudyRow) -> float:
    """A run that stops early without reaching the accuracy has not been cheap."""
    cost = _number(claim, row)
    return cost if row.error <= claim.accuracy and not math.isnan(cost) else math.inf


def _same(claim: Claim, first: StudyRow, second: StudyRow) -> bool:
    a, b = (_measure(claim, row) for row in (first, second))
    return bool(np.allclose(a, b, rtol=claim.tol, atol=claim.tol))


def _rule(claim: Claim, trials: Sequence[_Trial], what: str, comparisons: int = 1) -> Ruling:
    if not trials:
        evidence = "There is nothing to judge: no run applies, or none reached the accuracy."
        return Ruling(
            says=claim.says, verdict="inconclusive", evidence=evidence, share=math.nan, interval=(0, 1)
        )
    held = sum(trial.held for trial in trials)
    share, size = held / len(trials), sample_size([trial.rows for trial in trials])
    low, high = share_interval(share, size, 1 - (1 - claim.confidence) / comparisons)
    verdict: Word = "inconclusive"
    if claim.share == 1:
        verdict = "supported" if share == 1 else "refuted"  # One counterexample refutes "every".
    elif claim.kind == "fewer":
        verdict = "supported" if low > claim.share else "refuted" if high <= claim.share else verdict
    else:
        verdict = "supported" if low >= claim.share else "refuted" if high < claim.share else verdict
    spread = (
        "no seed changed anything"
        if size == math.inf
        else f"{claim.confidence:.0%} interval {low:.2f} to {high:.2f}"
    )
    return Ruling(
        says=claim.says,
        verdict=verdict,
        evidence=f"{held} of {len(trials)} {what} ({spread}).",
        share=share,
        interval=(low, high),
        counterexample=next((trial.rows[0] for trial in trials if not trial.held), None),
    )


def _fewer(claim: Claim, chosen: Sequence[StudyRow], rows: Sequence[StudyRow]) -> Ruling:
    """A sign test on paired runs, for each method against each rival. The weakest decides."""
    rulings, methods = [], sorted(claim.runs.methods)
    for rival in claim.than:
        theirs = _chosen(rows, attrs.evolve(claim.runs, methods=frozenset({rival})))
        for method in methods:
            pairs = _pairs([row for row in chosen if row.method == method], theirs, "inject")
            costs = [(_cost(claim, pair[0]), _cost(claim, pair[1]), pair) for pair in pairs]
            trials = [
                _Trial(ours < other, pair) for ours, other, pair in costs if min(ours, other) < math.inf
            ]
            what = f"pairs had {method} reach {claim.accuracy:g} with fewer {claim.measure} than {rival}"
            ruling = _rule(claim, trials, what, len(methods) * len(claim.than))
            if ratios := [
                ours / other for ours, other, _ in costs if ours < math.inf and 0 < other < math.inf
            ]:
                ratio = f" Where both reached it, the median ratio is {statistics.median(ratios):.3g}."
                ruling = attrs.evolve(ruling, evidence=ruling.evidence + ratio)
            rulings.append(ruling)
    rulings.sort(key=lambda each: (_WORST_FIRST.index(each.verdict), each.share))
    return attrs.evolve(rulings[0], evidence=" ".join(each.evidence for each in rulings))


def _matches(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    found = [_figure(claim, runs, _chosen(rows, runs), published) for runs, published in claim.figures]
    figures = tuple(figure for figure, _ in found)
    count = {word: sum(each.verdict == word for each in figures) for word in _WORST_FIRST}
    low, high = count["supported"] / len(figures), 1 - count["refuted"] / len(figures)
    evidence = (
        f"{count['supported']} of {len(figures)} published figures are within {claim.tol:.3g}, relative."
    )
    if len(figures) == 1:
        (only,) = figures
        spread = f"{claim.confidence:.0%} interval {only.interval[0]:.6g} to {only.interval[1]:.6g}"
        evidence = f"Published {only.published:.6g}, measured {only.measured:.6g} ({spread})."
    if any(
        _unkept(runs, row) for runs, _ in claim.figures if runs.measure == "x" for row in _chosen(rows, runs)
    ):
        evidence += f" {_UNKEPT}"
    return Ruling(
        says=claim.says,
        verdict="supported" if low >= claim.share else "refuted" if high < claim.share else "inconclusive",
        evidence=evidence,
        share=low,
        interval=(low, high),
        counterexample=next((row for figure, row in found if figure.verdict == "refuted"), None),
        figures=figures,
    )


def _mean(reading: Reading, rows: Sequence[StudyRow]) -> float:
    # A count means nothing for a run that did not get there. A value or a point speaks for itself.
    plain = reading.measure in ("x", "true_value", "error", "excess")
    groups = defaultdict(list)
    for row in rows:
        number = _number(reading, row, reading.coordinate) if plain else _cost(reading, row)
        groups[row.problem if reading.weights else ""].append(number + reading.offset)
    weights = reading.weights or {"": 1.0}
    return sum(weight * float(np.mean(groups[key] or [math.nan])) for key, weight in weights.items())


def _figure(
    claim: Claim, reading: Reading, rows: Sequence[StudyRow], published: float
) -> tuple[Figure, StudyRow | None]:
    """The mean of the runs. Only its spread over the seeds is chance."""
    by_seed = defaultdict(list)
    for row in rows:
        by_seed[row.seed].append(row)
    means = [_mean(reading, each) for each in by_seed.values()] or [math.nan]
    low, high = mean_interval(means, claim.confidence)
    slack = claim.tol * (abs(published) or 1.0) if math.isfinite(published) else 0.0
    verdict: Word = "inconclusive"
    known = rows and not any(_unkept(reading, row) for row in rows)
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
