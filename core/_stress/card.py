"""What the runs of a stress test say: the one summary behind the table, the page and the JSON."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs

from thalweg._contracts.types import Json
from thalweg._report import tally
from thalweg._stress.design import StressDesign, StudyFile
from thalweg._stress.files import EXACT
from thalweg._stress.kinds import KINDS, Kind
from thalweg._study.model import InjectEntry
from thalweg._study.result import StudyResult
from thalweg._study.rows import FAILURES


class Ran(NamedTuple):
    sheet: StudyFile
    file: Path
    result: StudyResult

    @property
    def command(self) -> str:
        """Runs the study again, from any folder."""
        return shlex.join(["thalweg", "study", str(self.file), "--out", str(self.result.out)])


@attrs.frozen(kw_only=True)
class Tolerance:
    """How one method fared under one kind."""

    verdict: str
    """breaks, holds, unaffected, fails_when_exact or not_applicable."""
    words: str
    breaks_at: float | None = None
    holds_through: float | None = None
    exact: float | None
    """The fraction solved on the same problems with no imprecision."""
    solved: list[float | None]
    """The fraction solved at each level."""


class CardRow(NamedTuple):
    kind: Kind
    findings: dict[str, Tolerance]


class Card:
    def __init__(
        self, design: StressDesign, studies: Sequence[Ran], page: Path, kept: Sequence[Path]
    ) -> None:
        self.design, self.studies, self.page, self.kept = design, studies, page, kept
        self.runs = [row for each in studies for row in each.result.runs]
        self.reused = sum(each.result.reused for each in studies)
        self.study = studies[0].result._study
        self.methods = [entry.label for entry in self.study.methods]
        self.rows = [row for each in studies for row in _rows(each)]
        self.skipped = {kind.name: design.skipped[kind.name] for kind in KINDS if kind.name in design.skipped}
        self._cells = tally.Cells(studies[0].result.runs)
        self.fails_when_exact = _fails(self._cells.fraction(self.methods[0], EXACT))

    def exact(self, method: str) -> str:
        runs = self._cells.runs(method, EXACT)
        return f"solves {sum(row.solved == 1 for row in runs)} of {len(runs)}" if runs else "n/a"

    def warning(self) -> str | None:
        """What to know first, if the method misses problems with no imprecision at all."""
        name = self.methods[0]
        missed = [row for row in self._cells.runs(name, EXACT) if not row.solved]
        if not missed:
            return None
        where = ", ".join(dict.fromkeys(row.problem for row in missed))
        if not self.fails_when_exact:
            return (
                f"Even without imprecision, {name} leaves runs unsolved on {where}. "
                "These count against it at every level."
            )
        first = tally.failures(missed, [row.status for row in missed])[0].first
        if all(row.status in FAILURES for each in self.methods for row in self._cells.runs(each, EXACT)):
            return (
                f"Every method fails even without imprecision, so the fault may be the problem's: "
                f"{first.message.rstrip('.'):.300}. The working folder of each run is {self.page.parent}."
            )
        advice = "" if first.status in FAILURES else " Try a larger --max-evals or a looser --accuracy."
        return (
            f"{name} fails even without imprecision: it {self.exact(name)} runs, so it has no breaking point. "
            f"The commonest ending was {first.status}: {first.message.rstrip('.'):.300}.{advice}"
        )

    def setting(self) -> list[str]:
        """The sentences that say what was run and how it was scored."""
        request = self.design.request
        problems = [", ".join(p.label for p in each.result._study.problems) for each in self.studies]
        series = f", and {problems[1]} for the series" if problems[1:] else ""
        given = "values and gradients. Noise on the values leaves the gradients exact"
        sentences = [
            f"Problems: {problems[0]}{series}. Seeds: {request.seeds}. Budget: {request.max_evals} evaluations.",
            f"The methods get {given if self.design.gradients else 'values only'}.",
            f"A run is solved if the true f(x) - f* ends at most {request.accuracy:g} times f(x0) - f*. "
            "A method breaks at the first level at which it solves under half of its runs.",
        ]
        if unknown := [each.label for each in self.study.problems if each.minimum is None]:
            sentences.append(
                f"No minimum is known for {', '.join(unknown)}, so the best value found stands in for f*, "
                "and a run may count as solved far from the minimum. Give --minimum if you know it."
            )
        if any(not row.applicable for row in self.runs if row.method == self.methods[0]):
            sentences.append("The method cannot run on every problem, and is scored where it can.")
        return sentences

    def json(self) -> Json:
        return {
            "method": self.methods[0],
            "methods": self.methods,
            "fails_when_exact": self.fails_when_exact,
            "warning": self.warning(),
            "setting": self.setting(),
            "kinds": [
                {
                    "kind": kind.name,
                    "level_is": kind.level_is,
                    "levels": list(kind.levels),
                    "methods": {name: attrs.asdict(each) for name, each in findings.items()},
                }
                for kind, findings in self.rows
            ],
            "not_applicable": self.skipped,
            "failures": [
                {"method": run.method, "status": run.status, "message": run.message, "runs": count}
                for run, count in tally.failures(self.runs)
            ],
            "runs": len(self.runs),
            "reused": self.reused,
            "page": str(self.page),
            "studies": [{"file": str(each.file), "out": str(each.result.out)} for each in self.studies],
            "kept": [str(each) for each in self.kept],
        }


def _rows(ran: Ran) -> list[CardRow]:
    study, cells = ran.result._study, tally.Cells(ran.result.runs)
    families = tally.swept(study.injections)
    return [
        CardRow(
            kind, {each.label: _finding(cells, each.label, families[kind.label]) for each in study.methods}
        )
        for kind in ran.sheet.kinds
    ]


def _fails(fraction: tally.Proportion | None) -> bool:
    return tally.breaking_point([fraction]) is not None


def _finding(cells: tally.Cells, method: str, entries: Sequence[InjectEntry]) -> Tolerance:
    exact, fractions = cells.fraction(method, EXACT), cells.along(method, entries)
    found = Tolerance(
        verdict="not_applicable",
        words=tally.breaking_words(entries, fractions),
        exact=exact.value if exact else None,
        solved=[each.value if each else None for each in fractions],
    )

    def endings(label: str) -> list[float]:
        return [row.true_value for row in cells.runs(method, label)]

    if not any(fractions):
        return found
    if _fails(exact):
        return attrs.evolve(found, verdict="fails_when_exact", words="fails when exact")
    if (at := tally.breaking_point(fractions)) is not None:
        held = entries[at - 1].level if at else None
        return attrs.evolve(found, verdict="breaks", breaks_at=entries[at].level, holds_through=held)
    found = attrs.evolve(found, verdict="holds", holds_through=entries[-1].level)
    if all(endings(each.label) == endings(EXACT) for each in entries):
        return attrs.evolve(found, verdict="unaffected", words="unaffected")
    return found
