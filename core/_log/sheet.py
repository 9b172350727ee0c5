"""Reads a CSV file as people and spreadsheets save it. What its columns mean is for the caller to say."""

import contextlib
import csv
import io
import itertools
import os
import re
import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from thalweg._contracts.errors import ConfigError
from thalweg._contracts.types import Array
from thalweg._log.cells import is_missing, number_in
from thalweg._log.text import encoding_of, lines

_SEPARATORS = "\t;|, "
"""In order of preference: a comma may be a decimal mark, and a space mere padding."""
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman", "cp932", "gbk")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|mean|average|median):?", re.IGNORECASE)
_END = "\0"
"""Follows the last line. A cell holds it only if an open quotation mark took in every later row."""
_SAMPLE = 200
"""The rows that decide the separator and the header. A preamble is shorter."""


class SheetRow(NamedTuple):
    line: int
    cells: list[str]


@attrs.frozen
class Sheet:
    """A table of texts, with at least one row."""

    name: str
    columns: tuple[str, ...]
    """The header's names. A column with no name has an empty one, as all do if there is no header."""
    rows: list[SheetRow]
    separator: str

    def numeric(self) -> list[int]:
        """The columns that hold mostly numbers, unlike notes and dates."""
        found = []
        for column in range(len(self.columns)):
            cells = [cell for row in self.rows for cell in row.cells[column : column + 1]]
            filled = [cell for cell in cells if not is_missing(cell)]
            if filled and 2 * _count_numbers(filled) >= len(filled):
                found.append(column)
        return found

    def label(self, column: int) -> str:
        return f"{column + 1} ({self.columns[column]!r:.40})" if self.columns[column] else str(column + 1)

    def fault(self, row: SheetRow, column: int, why: str) -> ConfigError:
        held = f"{row.cells[column]!r:.40} " if column < len(row.cells) else ""
        return ConfigError(f"{self.name}, line {row.line}, column {self.label(column)}: {held}{why}.")

    def numbers(self, columns: Sequence[int]) -> Array:
        """These columns, with NaN for a cell that is empty or says so. They must share one decimal mark."""
        table = np.full((len(self.rows), len(columns)), np.nan)
        marks: dict[str, tuple[SheetRow, int]] = {}
        certain = False
        for (i, row), (j, column) in itertools.product(enumerate(self.rows), enumerate(columns)):
            if column >= len(row.cells):
                raise self.fault(row, column, "the line ends before this column")
            if is_missing(row.cells[column]):
                continue
            if (number := number_in(row.cells[column])) is None:
                raise self.fault(row, column, "is not a number")
            table[i, j] = number.value
            if number.mark:
                marks.setdefault(number.mark, (row, column))
                certain = certain or not number.may_group
            if len(marks) > 1:
                other, at = next(iter(marks.values()))
                why = f"has another decimal mark than {other.cells[at]!r:.40} on line {other.line}"
                raise self.fault(row, column, f"{why}. Use one mark, and no separator of thousands")
        unusual = "." if self.separator == ";" else ","
        if unusual in marks and not certain:
            why = f"is ambiguous, since {unusual!r} may mark decimals or thousands"
            raise self.fault(*marks[unusual], f"{why}. Add a 0 for decimals, or remove the mark")
        return table


def is_log(path: str | os.PathLike[str]) -> bool:
    """Whether a file begins as a log does, whatever its name. Raises LogError if it cannot be read."""
    return next(lines(path), (0, b""))[1].startswith(b"{")


def read_sheet(path: str | os.PathLike[str], expected: Sequence[str] = ()) -> Sheet:
    """`expected` are names that the header may have. They only help to tell one code page from another."""
    name, text = str(path), _text(path, expected)
    if declared := re.match(r'\s*"?sep=(.)"?[^\w\n]*$', text, re.IGNORECASE | re.MULTILINE):
        separator, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda each: _fit(text, each))
    comments: list[SheetRow] = []
    rows = list(_rows(name, text, separator, comments))
    if rows and rows[-1].cells[-1].endswith(_END):
        raise ConfigError(f"{name}, line {rows[-1].line}: a quotation mark is never closed.")
    header, rows = _split_header(rows, name)
    if not rows:
        raise ConfigError(f"{name} has no rows of numbers.")
    if totals := [row for row in rows if _TOTAL.fullmatch(row.cells[0])]:
        raise ConfigError(
            f"{name}, line {totals[0].line}: {totals[0].cells[0]!r} sums up other rows. Remove it."
        )
    if header is None:
        header = _commented_header(comments, rows[0], separator)
    widths = [_width(row.cells) for row in rows]
    if header is None:
        return Sheet(name, ("",) * max(widths), rows, separator)
    if min(widths) == len(header) + 1 and [row.cells[0] for row in rows] == _counting(1, len(rows)):
        header = ["", *header]  # R gives its row numbers no heading.
    for row, width in zip(rows, widths, strict=True):
        if width > len(header):
            raise ConfigError(f"{name}, line {row.line}: it has {width} cells, and the header {len(header)}.")
    return Sheet(name, tuple(header), rows, separator)


def _text(path: str | os.PathLike[str], expected: Sequence[str]) -> str:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise ConfigError(f"Cannot read {path}: {error.strerror}.") from None
    if data.startswith(_WORKBOOKS):
        raise ConfigError(f"{path} is a workbook or an archive. Save its table as CSV.")
    try:
        text = data.decode(encoding_of(data[:4]))
    except UnicodeError:
        readings = (data.decode(page, "replace") for page in _CODE_PAGES)
        text = max(readings, key=lambda reading: sum(name in reading for name in expected))
    text = re.sub("\r+\n|\r", "\n", text.replace("\ufeff", "").rstrip("\0\x1a"))
    if "\0" in text:
        raise ConfigError(f"{path} is neither a log nor a CSV file: it is not text.")
    return text


def _rows(name: str, text: str, separator: str, comments: list[SheetRow]) -> Iterator[SheetRow]:
    """The rows that hold anything. A quoted cell may span lines."""
    source = enumerate(io.StringIO(text), 1)
    for number, line in source:
        if line.lstrip(' "').startswith("#") and not is_missing(line.split(separator)[0].strip()):
            comments.append(SheetRow(number, [line.strip().lstrip("# ")]))
            continue
        first = line.strip().replace("\t", " ") if separator == " " else line
        record = itertools.chain([first], (more for _, more in source), [_END])
        try:
            cells = next(csv.reader(record, delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ConfigError(f"{name}, line {number}: {error}.") from None
        if any(cells := [cell.strip() for cell in cells]):
            yield SheetRow(number, cells)


def _fit(text: str, separator: str) -> tuple[int, int]:
    rows = []
    with contextlib.suppress(ConfigError):
        for row in itertools.islice(_rows("", text, separator, []), _SAMPLE):
            rows.append(row.cells)
    split = [_count_numbers(cells) for cells in rows if len(cells) > 1]
    return sum(count > 0 for count in split), sum(count > 1 for count in split)


def _split_header(rows: list[SheetRow], name: str) -> tuple[list[str] | None, list[SheetRow]]:
    """The header is the fullest row of words above the numbers. What stands above it is a title."""
    counts = [_count_numbers(row.cells) for row in rows[:_SAMPLE]]
    if not any(counts):
        return None, []
    start = counts.index(statistics.mode(count for count in counts if count))
    filled = [sum(not is_missing(cell) for cell in row.cells) for row in rows[:start]]
    if worded := [i for i in range(start) if not counts[i] and filled[i] > 1]:
        at = max(worded, key=filled.__getitem__)
        return rows[at].cells, [row for row in rows[at + 1 :] if row.cells != rows[at].cells]
    rows = rows[next((i for i in range(start) if counts[i]), start) :]
    first = rows[0].cells
    if len(first) > 2 and first == ["", *_counting(0, len(first) - 1)]:
        return ["index", *first[1:]], rows[1:]  # As pandas saves a frame with no names.
    if first == _counting(0, len(first)) and any("." in cell for row in rows for cell in row.cells[:-1]):
        raise ConfigError(
            f"{name}, line {rows[0].line}: this may be data, or the columns' numbers. Give the file a header "
            "of names."
        )
    return None, rows


def _commented_header(comments: list[SheetRow], first: SheetRow, separator: str) -> list[str] | None:
    """NumPy's `savetxt` writes the header as a comment."""
    for line, (text,) in reversed(comments):
        cells = [cell.strip(' "') for cell in text.split(separator.strip(" ") or None)]
        if line < first.line and len(cells) == len(first.cells) and not _count_numbers(cells):
            return cells
    return None


def _count_numbers(cells: Sequence[str]) -> int:
    return sum(number_in(cell) is not None for cell in cells)


def _width(cells: Sequence[str]) -> int:
    return max(i for i, cell in enumerate(cells, 1) if cell)


def _counting(first: int, count: int) -> list[str]:
    return [str(first + i) for i in range(count)]
