"""Which columns of a table are the variables, and which is the value."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from thalweg._contracts.errors import ConfigError
from thalweg._contracts.types import Array
from thalweg._log.cells import number_in
from thalweg._log.sheet import Sheet

_VALUE = ("value", "fun", "f(x)", "fval", "objective", "answer", "result", "loss")
_PERHAPS_VALUE = ("f", "y")
"""These are common names of variables too."""
_COUNTER = re.compile(r"|#|unnamed: \d+|index|id|no\.?|row|run|seq|trial")
_LIKE_A_VALUE = ("f", "fx", "obj", "cost", "score", "error", "energy", "misfit", "chi2")
_BOOKKEEPING = re.compile(
    r"(n ?)?(it|iter|iterations?|evals?|evaluations?|fev|calls?)|number|generation|epoch|seed|timestamp|seconds"
    r"|elapsed( time)?|duration|(wall|cpu|run) ?time|(f ?)?best( f| value| so far)?|grad(ient)? ?(\d+|norm|x\d*)"
)
"""What a solver's history holds beside the variables. It matters only when their count is unknown."""
_FEWEST_COUNTED = 5
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\])$")


def evaluations_in(sheet: Sheet, n: int | None, names: Sequence[str] | None) -> tuple[Array, Array]:
    """The points and their values, NaN where one failed."""
    return numbers_in(sheet, *columns_in(sheet, n, names))


def columns_in(sheet: Sheet, n: int | None, names: Sequence[str] | None) -> tuple[list[int], int]:
    """The variables' columns and the value's. With no `n`, any numbers but bookkeeping are a variable."""
    found = places_of(names or (), sheet.columns, sheet.name)
    headed = any(sheet.columns)
    free = [
        i
        for i in sheet.numeric()
        if i not in found.values() and not (headed and _is_counter(_folded(sheet.columns[i]), i))
    ]
    if n is None:
        free = _without_bookkeeping(sheet, free)
    others = [i for i in range(len(sheet.columns)) if i not in found.values()]
    if names and len(found) == len(names):
        variables = list(found.values())
        value = _titled(sheet, others, _VALUE) or _titled(sheet, others, _PERHAPS_VALUE) or free
        if len(value) != 1:
            raise ConfigError(
                f"{sheet.name} must have one column of values beside the variables, and has "
                f"{_listed(sheet, value)}. Name the right one 'value'."
            )
    else:
        numeric = sorted({*free, *found.values()})
        value = _titled(sheet, others, _VALUE) or numeric[-1:]
        variables = [i for i in numeric if i not in value]
        if len(value) != 1 or not variables or len(variables) != (n or len(variables)):
            raise ConfigError(
                f"{sheet.name} must have a column of numbers for each of the {f'{n} ' if n else ''}variables "
                f"and one for the value, but has {_listed(sheet, numeric)}. "
                + (
                    "Remove any others, or name the columns as in a dict x0 and the last 'value'."
                    if n
                    else ""
                )
            )
        check_order(names or (), found, variables, sheet.name)
        first = [i for i in variables[:1] if i in free]
        first = _titled(sheet, first, _PERHAPS_VALUE) or _titled(sheet, [] if n else variables, _LIKE_A_VALUE)
        if first and not _titled(sheet, value, _VALUE + _PERHAPS_VALUE):
            raise ConfigError(
                f"In {sheet.name} the value may be column {sheet.label(first[0])} or column "
                f"{sheet.label(value[0])}. Name the right one 'value'."
            )
    return variables, value[0]


def numbers_in(sheet: Sheet, variables: Sequence[int], value: int) -> tuple[Array, Array]:
    table = sheet.numbers([*variables, value])
    for i, j in np.argwhere(~np.isfinite(table[:, :-1])):
        raise sheet.fault(sheet.rows[i], variables[j], "is not a finite number, as a variable must be")
    return table[:, :-1].copy(), table[:, -1].copy()


def places_of(names: Sequence[str], columns: Sequence[str], where: str) -> dict[str, int]:
    """The column of each name that has one. Failing an exact match, case and a unit in brackets are ignored."""
    found: dict[str, int] = {}
    for name in names:
        places = [i for i, column in enumerate(columns) if column == name] or [
            i
            for i, column in enumerate(columns)
            if column not in names and _folded(name) in (_folded(column), _UNIT.sub("", _folded(column)))
        ]
        if len(places) > 1 or (places and places[0] in found.values()):
            raise ConfigError(
                f"In {where} it is not clear which column is {name!r}. Give each its exact name."
            )
        if places:
            found[name] = places[0]
    return found


def check_order(names: Sequence[str], found: dict[str, int], variables: Sequence[int], where: str) -> None:
    """Columns may be taken in order only if the names that do match agree with that order."""
    if any(found.get(name, place) != place for name, place in zip(names, variables, strict=False)):
        missing = [name for name in names if name not in found]
        raise ConfigError(f"{where} has columns for {list(found)}, but none for {missing}.")


def _without_bookkeeping(sheet: Sheet, columns: list[int]) -> list[int]:
    """A column goes by its title, or because it counts the rows or is a `time` that never runs backwards."""

    def keeps_books(column: int) -> bool:
        title = _UNIT.sub("", _folded(sheet.columns[column]))
        cells = [number_in(cell) for row in sheet.rows for cell in row.cells[column : column + 1]]
        steps = np.diff([np.nan if cell is None else cell.value for cell in cells])
        if _BOOKKEEPING.fullmatch(title):
            return True
        return len(cells) >= _FEWEST_COUNTED and bool((steps >= 0 if title == "time" else steps == 1).all())

    kept = [column for column in columns if not keeps_books(column)]
    return kept if len(kept) > 1 else columns


def _is_counter(title: str, column: int) -> bool:
    return bool(_COUNTER.fullmatch(title)) and (bool(title) or column == 0)


def _titled(sheet: Sheet, columns: Sequence[int], titles: Sequence[str]) -> list[int]:
    folded = {i: _folded(sheet.columns[i]) for i in columns}
    return [i for i, title in folded.items() if title in titles or _UNIT.sub("", title) in titles]


def _listed(sheet: Sheet, columns: Sequence[int]) -> str:
    labels = ", ".join(map(sheet.label, columns))
    return f"{len(columns)}: column{'s' * (len(columns) > 1)} {labels}" if columns else "none"


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
