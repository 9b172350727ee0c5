"""Puts a claim to the runs. Most kinds become a list of trials, which either bear it out or do not."""

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from thalweg._study.claims.fewer import judge_fewer
from thalweg._study.claims.matches import judge_matches
from thalweg._study.claims.measures import UNKEPT, chosen, cost, measure, pairs, stand_in_remark, unkept
from thalweg._study.claims.ruling import Ruling, Trial, on_its_basis, rule
from thalweg._study.model import Claim
from thalweg._study.rows import FAILURES, StudyRow


def judge(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    return on_its_basis(claim, _judge_kept(claim, rows))


def _judge_kept(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    kind = _KINDS[claim.kind]
    if claim.kind == "matches" or not any(unkept(claim, row) for row in chosen(rows, claim.runs)):
        return kind(claim, rows)
    # One counterexample among the rest still refutes "every". Any other verdict would need all the runs.
    rest = kind(claim, [row for row in rows if not unkept(claim, row)])
    return attrs.evolve(
        rest,
        verdict="refuted" if rest.verdict == "refuted" and claim.share == 1 else "inconclusive",
        evidence=UNKEPT if math.isnan(rest.share) else f"{rest.evidence} {UNKEPT}",
    )


def _reaches(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    trials = [Trial(row._reaches(claim.accuracy), (row,)) for row in chosen(rows, claim.runs)]
    return _confirmed(claim, trials, f"runs reached the accuracy {claim.accuracy:g}")


def _within(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    def limit(row: StudyRow) -> float:
        return float(
            row._measure(claim.limit, claim.accuracy) if isinstance(claim.limit, str) else claim.limit
        )

    trials = [Trial(cost(claim, row) <= limit(row) + claim.tol, (row,)) for row in chosen(rows, claim.runs)]
    what = f"runs reached the accuracy {claim.accuracy:g} with {claim.measure} at most {claim.limit}"
    return _confirmed(claim, trials, what)


def _confirmed(claim: Claim, trials: Sequence[Trial], what: str) -> Ruling:
    """A stand-in lies above the true minimum, so a run that misses it has truly missed.

    A run that reaches it may only have set it. That counts for the claim if another method got there too.
    """
    ruling, remark = rule(claim, trials, what), stand_in_remark([trial.rows[0] for trial in trials])
    sure = [Trial(held and (rows[0]._rival_error or 0) <= claim.accuracy, rows) for held, rows in trials]
    if ruling.verdict == "supported" and sure != list(trials):
        ruling = rule(claim, sure, f"{what} where another method confirms the value")
        if ruling.verdict != "supported":
            remark += " A method cannot confirm its own value, so give the problem's `minimum`, or add a second method."
            ruling = attrs.evolve(ruling, verdict="inconclusive", counterexample=None)
    return attrs.evolve(ruling, evidence=ruling.evidence + remark)


def _unchanged(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    def same(first: StudyRow, second: StudyRow) -> bool:
        return bool(
            np.allclose(measure(claim, first), measure(claim, second), rtol=claim.tol, atol=claim.tol)
        )

    baseline = chosen(rows, attrs.evolve(claim.runs, injections=frozenset({claim.baseline})))
    trials = [Trial(same(*pair), pair) for pair in pairs(chosen(rows, claim.runs), baseline, "method")]
    ruling = rule(claim, trials, f"pairs of runs had the same {claim.measure}")
    failed = sum(any(row.status in FAILURES for row in trial.rows) for trial in trials)
    aside = f" In {failed} of the pairs, a run raised an error, crashed or timed out." if failed else ""
    if claim.measure in ("error", "excess", "evals_to_accuracy"):
        aside += stand_in_remark(baseline)
    return attrs.evolve(ruling, evidence=ruling.evidence + aside)


_KINDS: dict[str, Callable[[Claim, Sequence[StudyRow]], Ruling]] = {
    "reaches": _reaches,
    "within": _within,
    "unchanged": _unchanged,
    "fewer": judge_fewer,
    "matches": judge_matches,
}
