"""The number in one cell of a CSV file, however it is spelled."""

import re
from typing import NamedTuple

_MISSING = re.compile(
    r"|[-+]?nan|n/?a|<na>|null|none|[-\u2013\u2014]|fail(ed)?|error|#(n/a|nv|num!|value!|div/0!)",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|inf(inity)?)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-", "d": "e"})
"""Typeset minus signs, and Fortran's exponent."""


class Number(NamedTuple):
    value: float
    mark: str
    """The decimal mark, or nothing."""
    may_group: bool
    """Whether the mark could as well separate thousands, as in 1,234."""


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or says that there is no number."""
    return _MISSING.fullmatch(cell) is not None


def number_in(cell: str) -> Number | None:
    text = cell.lower().translate(_SPELLINGS)
    grouped = _GROUPED.fullmatch(text)
    if not _PLAIN.fullmatch(text):
        if grouped is None:
            return None
        text, grouped = text.replace(grouped[1], ""), None
    mark = "," if "," in text else "." if "." in text else ""
    return Number(float(text.replace(",", ".")), mark, grouped is not None)
