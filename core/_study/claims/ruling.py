"""The verdict on a claim, and how trials lead to one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import attrs

from thalweg._study.intervals import effective_size, fraction_interval, sample_size
from thalweg._study.model import Basis, Claim
from thalweg._study.rows import StudyRow

Word: TypeAlias = Literal["supported", "refuted", "inconclusive"]
Scope: TypeAlias = Literal["these runs", "these problems", "problems like these"]
WORST_FIRST: tuple[Word, ...] = ("refuted", "inconclusive", "supported")


@attrs.frozen(kw_only=True)
class Figure:
    """A published number beside the measured one."""

    runs: str
    published: float
    measured: float
    interval: tuple[float, float]
    verdict: Word

    @property
    def _word(self) -> str:
        return {"supported": "matches", "refuted": "differs", "inconclusive": "not matched"}[self.verdict]


@attrs.frozen(kw_only=True)
class Comparison:
    """One method against one rival, over the pairs of runs that share a problem, start, injection and seed."""

    method: str
    rival: str
    wins: int
    ties: int
    losses: int
    ratio: float
    """The geometric mean of the method's measure over the rival's, where both reached the accuracy."""
    interval: tuple[float, float]
    """A confidence interval for `ratio`."""


@attrs.frozen(kw_only=True)
class Ruling:
    """The verdict on one claim."""

    says: str
    verdict: Word
    evidence: str
    share: float
    """The fraction of the trials that bore the claim out."""
    interval: tuple[float, float]
    """A confidence interval for `share`."""
    scope: Scope = "these problems"
    """What the verdict and its intervals generalize over. "these problems" means with any seed."""
    counterexample: StudyRow | None = None
    figures: tuple[Figure, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    basis: Basis = "claim"
    """A "claim", a further "question" of the study's author, or what a source leaves "incomplete"."""
    section: str = ""
    """Where the source states it."""
    finding: str = attrs.field(default=attrs.Factory(lambda self: self.verdict, takes_self=True))
    """The outcome in the words that suit the basis. Only a claim's `verdict` can be "refuted"."""

    @property
    def _statement(self) -> str:
        """What is said, with who says it."""
        source = "our question" if self.basis == "question" else self.section
        return f"{self.says} ({source})" if source else self.says


_FINDINGS: dict[Basis, dict[Word, str]] = {
    "claim": {"supported": "supported", "refuted": "refuted", "inconclusive": "inconclusive"},
    "question": {"supported": "yes", "refuted": "no", "inconclusive": "open"},
    "incomplete": {"supported": "reproduced", "refuted": "unreproduced", "inconclusive": "unreproduced"},
}


def on_its_basis(claim: Claim, ruling: Ruling) -> Ruling:
    """Nobody is refuted by the answer to a question of ours, or by runs for which we had to guess a setting."""

    def fair(verdict: Word) -> Word:
        return "inconclusive" if verdict == "refuted" and claim.basis != "claim" else verdict

    finding = _FINDINGS[claim.basis][ruling.verdict]
    return attrs.evolve(
        ruling,
        verdict=fair(ruling.verdict),
        finding="mostly"
        if finding == "unreproduced" and ruling.figures and ruling.share > 1 / 2
        else finding,
        basis=claim.basis,
        section=claim.section,
        evidence=ruling.evidence + (f" The source does not give {claim.missing}." if claim.missing else ""),
        figures=tuple(attrs.evolve(each, verdict=fair(each.verdict)) for each in ruling.figures),
    )


class Trial(NamedTuple):
    """A run or a pair of runs, and whether it bore the claim out."""

    held: bool
    rows: tuple[StudyRow, ...]


def rule(claim: Claim, trials: Sequence[Trial], what: str) -> Ruling:
    """Judge the claim on the study's own problems. If that decides it, see whether it extends to others.

    The second test is made only after the first has passed, so together they keep the error rate of one.
    """
    if not trials:
        evidence = "There is nothing to judge: no run applies, or none reached the accuracy."
        return Ruling(
            says=claim.says, verdict="inconclusive", evidence=evidence, share=math.nan, interval=(0, 1)
        )
    held = sum(trial.held for trial in trials)
    fraction, size = held / len(trials), sample_size([trial.rows for trial in trials])
    interval = fraction_interval(fraction, size, claim.confidence)
    wider = fraction_interval(
        fraction, effective_size(trial.rows[0].problem for trial in trials), claim.confidence
    )
    verdict = _verdict(claim, interval)
    scope: Scope = "these problems"
    if claim.share == 1:
        verdict, scope = "supported" if fraction == 1 else "refuted", "these runs"
        reach = "The verdict is about these runs only."
    elif verdict == "inconclusive":
        reach = "These runs do not decide the claim."
    elif _verdict(claim, wider) == verdict:
        scope, interval, size = "problems like these", wider, 0
        reach = "The verdict extends to problems like these."
    elif claim.kind == "fewer" and (dissent := _dissenting_problem(claim, trials, verdict)):
        verdict, interval, size = "inconclusive", wider, 0
        scope = "problems like these"
        reach = f"The outcome is the opposite on {dissent}, and there are too few problems to generalize."
    else:
        reach = "The verdict holds for any seed, but only on these problems."
    spread = (
        "No seed changed the outcome."
        if size == math.inf
        else f"The {claim.confidence * 100:.3g}% interval for that fraction is {interval[0]:.2f} to {interval[1]:.2f}."
    )
    return Ruling(
        says=claim.says,
        verdict=verdict,
        evidence=f"{held} of {len(trials)} {what}. {spread} {reach}",
        share=fraction,
        interval=interval,
        scope=scope,
        counterexample=next((trial.rows[0] for trial in trials if not trial.held), None),
    )


def _verdict(claim: Claim, interval: tuple[float, float]) -> Word:
    low, high = interval
    if claim.kind == "fewer":  # To win exactly half of the pairs is to be no better.
        return "supported" if low > claim.share else "refuted" if high <= claim.share else "inconclusive"
    return "supported" if low >= claim.share else "refuted" if high < claim.share else "inconclusive"


def _dissenting_problem(claim: Claim, trials: Sequence[Trial], verdict: Word) -> str | None:
    """A problem whose own pairs say the opposite, all of them or significantly many.

    Which method is faster then depends on the choice of problems, and more seeds cannot settle that.
    """
    by_problem = defaultdict(list)
    for trial in trials:
        by_problem[trial.rows[0].problem].append(trial)
    for problem, own in by_problem.items():
        fraction = sum(trial.held for trial in own) / len(own)
        alone = _verdict(
            claim, fraction_interval(fraction, sample_size([t.rows for t in own]), claim.confidence)
        )
        if fraction == (verdict == "refuted") or alone not in (verdict, "inconclusive"):
            return problem
    return None
