"""What a study returns."""

from collections import Counter
from pathlib import Path

import attrs

from thalweg._contracts.types import Json
from thalweg._loop.views import counted, html_table
from thalweg._study.claims.ruling import Ruling
from thalweg._study.model import Study
from thalweg._study.rows import StudyRow
from thalweg._study.table import record_of


@attrs.frozen(kw_only=True, repr=False, eq=False)
class StudyResult:
    """The runs and the verdicts of a study. Its files are in `out`."""

    out: Path
    runs: tuple[StudyRow, ...]
    claims: tuple[Ruling, ...]
    reused: int
    """How many runs were found finished, and not done again."""
    _study: Study

    def table(self) -> list[Json]:
        """One dict for each run, with the columns of `runs.csv`, ready for `pandas.DataFrame`."""
        return [record_of(row) for row in self.runs]

    def _json(self) -> Json:
        claims = [
            attrs.asdict(each, filter=lambda field, _: field.name != "counterexample")
            | {"counterexample": each.counterexample and record_of(each.counterexample)}
            for each in self.claims
        ]
        return {"name": self._study.name, "runs": len(self.runs), "claims": claims}

    def _headline(self) -> str:
        return f"{self._study.name}: {counted(len(self.runs), 'run')} in {self.out}"

    def _repr_html_(self) -> str:
        endings = Counter(str(row.status) for row in self.runs).most_common()
        rows = [("runs", ", ".join(f"{count:,} {status}" for status, count in endings))]
        claims = [(each.finding, each._statement, each.evidence) for each in self.claims]
        return html_table(self._headline(), [*rows, *claims])

    def __repr__(self) -> str:
        return "\n".join(
            [self._headline(), *(f"{each.finding:>12}  {each._statement}" for each in self.claims)]
        )
