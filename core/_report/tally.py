"""Fractions, breaking points and failures: the counting behind the page and the terminal's summary."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from thalweg._study.intervals import fraction_interval, sample_size
from thalweg._study.model import InjectEntry
from thalweg._study.rows import FAILURES, StudyRow

K = TypeVar("K", bound=Hashable)


class Proportion(NamedTuple):
    value: float
    low: float
    high: float


class Failure(NamedTuple):
    first: StudyRow
    runs: int


def grouped(rows: Iterable[StudyRow], key: Callable[[StudyRow], K]) -> dict[K, list[StudyRow]]:
    """The runs that apply, in groups."""
    groups = defaultdict(list)
    for row in rows:
        if row.applicable:
            groups[key(row)].append(row)
    return dict(groups)


def fraction_of(rows: Sequence[StudyRow], measure: str = "solved") -> Proportion:
    """The mean of a measure between 0 and 1, and its 95% interval."""
    value = sum(getattr(row, measure) for row in rows) / len(rows)
    return Proportion(value, *fraction_interval(value, sample_size([(row,) for row in rows])))


def percent(fraction: float) -> str:
    """Rounding never hides an exception, nor the side of a half on which a fraction lies."""
    whole = round(100 * fraction)
    if whole in (0, 100) and fraction not in (0, 1):
        return "<1%" if whole == 0 else ">99%"
    return "<50%" if whole == 50 and _under_half(fraction) else f"{whole}%"


def _under_half(fraction: float) -> bool:
    return fraction < 0.5 - 1e-12  # A sum of thirds may fall just short.


def swept(injections: Iterable[InjectEntry]) -> dict[str, list[InjectEntry]]:
    """The families that have several levels, each in the order of the study: mild to harsh."""
    families = defaultdict(list)
    for entry in injections:
        if entry.level is not None:
            families[entry.family].append(entry)
    return {name: entries for name, entries in families.items() if len(entries) > 1}


def breaking_point(fractions: Sequence[Proportion | None]) -> int | None:
    """The index of the first level at which under half is solved."""
    return next((i for i, each in enumerate(fractions) if each is not None and _under_half(each.value)), None)


def breaking_words(entries: Sequence[InjectEntry], fractions: Sequence[Proportion | None]) -> str:
    tried = [i for i, each in enumerate(fractions) if each is not None]
    if not tried:
        return "n/a"
    if (at := breaking_point(fractions)) is None:
        return f"holds through {entries[tried[-1]].level:g}"
    return f"{'under half from' if at == tried[0] else 'breaks at'} {entries[at].level:g}"


def failures(rows: Iterable[StudyRow], statuses: Sequence[str] = FAILURES) -> list[Failure]:
    """Runs that ended alike, the commonest first."""
    groups = defaultdict(list)
    for row in rows:
        if row.status in statuses:
            groups[row.method, row.status, row.message].append(row)
    return sorted((Failure(each[0], len(each)) for each in groups.values()), key=lambda each: -each.runs)


def failure_counts(rows: Iterable[StudyRow]) -> str:
    counts = Counter(row.status for row in rows)
    nouns = (("error", "errors"), ("crash", "crashes"), ("time-out", "time-outs"))
    return ", ".join(
        f"{counts[status]:,} {noun[counts[status] > 1]}"
        for status, noun in zip(FAILURES, nouns, strict=True)
        if counts[status]
    )


def uneven(rows: Sequence[StudyRow]) -> bool:
    """Whether two methods that ran at all did so on different cases."""
    by_method = grouped(rows, lambda row: row.method).values()
    return len({frozenset(map(case_of, each)) for each in by_method}) > 1


def case_of(row: StudyRow) -> tuple[str, int, str, int]:
    """What the methods have in common when their runs are compared."""
    return row.problem, row.start, row.inject, row.seed


class Cells:
    """The runs of each method under each injection."""

    def __init__(self, rows: Iterable[StudyRow]) -> None:
        self._cells = grouped(rows, lambda row: (row.method, row.inject))
        self._fractions = {key: fraction_of(each) for key, each in self._cells.items()}

    def runs(self, method: str, inject: str) -> list[StudyRow]:
        return self._cells.get((method, inject), [])

    def fraction(self, method: str, inject: str) -> Proportion | None:
        return self._fractions.get((method, inject))

    def along(self, method: str, entries: Sequence[InjectEntry]) -> list[Proportion | None]:
        return [self.fraction(method, entry.label) for entry in entries]

    def breaks(self, method: str, entries: Sequence[InjectEntry]) -> str:
        return breaking_words(entries, self.along(method, entries))
