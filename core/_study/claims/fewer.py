"""The claim that one method needs less than another: a sign test on paired runs, and the size of the effect."""

import math
from collections import defaultdict
from collections.abc import Sequence

import attrs
import numpy as np

from thalweg._study.claims.measures import chosen, cost, less_of, pairs, stand_in_remark
from thalweg._study.claims.ruling import WORST_FIRST, Comparison, Ruling, Scope, Trial, rule
from thalweg._study.intervals import mean_interval
from thalweg._study.model import Claim
from thalweg._study.rows import StudyRow

_EVEN = 0.5
"""The fraction that says "more often than not". Only there are ties left out, since they favour neither side."""


def judge_fewer(claim: Claim, rows: Sequence[StudyRow]) -> Ruling:
    """Each method must beat each rival, so the weakest comparison decides. Bonferroni's rule widens them all."""
    duels = [(method, rival) for rival in claim.than for method in sorted(claim.runs.methods)]
    each = attrs.evolve(claim, confidence=1 - (1 - claim.confidence) / len(duels))
    rulings = [_duel(each, rows, method, rival) for method, rival in duels]
    rulings.sort(key=lambda one: (WORST_FIRST.index(one.verdict), one.scope != "these problems", one.share))
    return attrs.evolve(
        rulings[0],
        evidence=" ".join(one.evidence for one in rulings) + stand_in_remark(chosen(rows, claim.runs)),
        comparisons=tuple(one.comparisons[0] for one in rulings),
    )


def _duel(claim: Claim, rows: Sequence[StudyRow], method: str, rival: str) -> Ruling:
    ours, theirs = (chosen(rows, attrs.evolve(claim.runs, methods=frozenset({m}))) for m in (method, rival))
    costs = [(cost(claim, pair[0]), cost(claim, pair[1]), pair) for pair in pairs(ours, theirs, "inject")]
    wins, losses = sum(a < b for a, b, _ in costs), sum(a > b for a, b, _ in costs)
    ties, even = len(costs) - wins - losses, claim.share == _EVEN
    trials = [Trial(a < b, pair) for a, b, pair in costs if a != b or (not even and a < math.inf)]
    what = f"pairs of runs{' without a tie' * (even and ties > 0)} favour {method}"
    what += f", which reached the accuracy {claim.accuracy:g} with {less_of(claim.measure)}"
    ruling = rule(claim, trials, f"{what} than {rival}")
    evidence = ruling.evidence
    if not trials and any(a < math.inf for a, _, _ in costs):
        evidence = f"{method} and {rival} tied in every pair."
    evidence += f" Against {rival}, {method} won {wins}, tied {ties} and lost {losses}."
    logs = [(pair[0], math.log(a / b)) for a, b, pair in costs if min(a, b) > 0 and max(a, b) < math.inf]
    ratio, (low, high) = _mean_ratio(logs, ruling.scope, claim.confidence)
    if logs:
        spread = f"interval {low:.3g} to {high:.3g}" if high < math.inf else "too few runs for an interval"
        evidence += f" Where both reached the accuracy, it needed {ratio:.3g} times as much (geometric mean; {spread})."
    comparison = Comparison(
        method=method, rival=rival, wins=wins, ties=ties, losses=losses, ratio=ratio, interval=(low, high)
    )
    return attrs.evolve(ruling, evidence=evidence, comparisons=(comparison,))


def _mean_ratio(
    logs: Sequence[tuple[StudyRow, float]], scope: Scope, confidence: float
) -> tuple[float, tuple[float, float]]:
    """From the logarithms of ratios. Its units are those of the verdict: problems, or starts with their seeds."""
    units = defaultdict(list)
    for row, log in logs:
        units[row.problem if scope == "problems like these" else row.run_seed].append(log)
    means = [float(np.mean(each)) for each in units.values()] or [math.nan]
    with np.errstate(over="ignore"):
        low, high = np.exp(mean_interval(means, confidence)).tolist()
    return math.exp(np.mean(means)), (low, high)
