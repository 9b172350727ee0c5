"""The folder of LaTeX tables. Each is a `tabular` in ASCII that needs only booktabs."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from thalweg._contracts.errors import LogError
from thalweg._report.tables import Table
from thalweg._study.store import write_file

_LONGEST_CELL = 45
"""Characters. A column with more is set as paragraphs, so that it wraps."""
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma "
    "tau upsilon varphi chi psi omega"
)
_MATH = {
    **{chr(ord("α") + i): f"\\{name}" for i, name in enumerate(_GREEK.split()) if name != "omicron"},
    **{each: f"\\{unicodedata.name(each).split()[-1].title()}" for each in "ΓΔΘΞΠΣΦΨΩ"},
    **{each: f"^{{{plain}}}" for each, plain in zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", strict=True)},
    **{each: f"_{digit}" for digit, each in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "Λ": r"\Lambda",
    "µ": r"\mu",
    "−": "-",
    "×": r"\times",
    "±": r"\pm",
    "·": r"\cdot",
    "∞": r"\infty",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "→": r"\rightarrow",
    "<": "<",
    ">": ">",
    "|": "|",
}
_SPELLED = {
    **{each: f"\\{each}" for each in "#%&_{}"},
    "$": r"{\char36}",  # LaTeX takes \$ from a font that many installations have only as Type 3.
    # After the end of a row, a bracket or a star would be read as its option.
    **{each: f"{{{each}}}" for each in "[]*`"},
    **{each: f"${code}$" for each, code in _MATH.items()},
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    '"': r"\texttt{\char34}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "–": "{--}",
    "—": "{---}",
    "…": r"\dots{}",
    "‘": "{`}",
    "’": "{'}",
    "“": "{``}",
    "”": "{''}",
    **dict.fromkeys("\t\n\r\xa0", " "),
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def escape(text: str) -> str:
    """LaTeX that prints the text. A character that its standard fonts lack is printed as its code, [U+8C37]."""
    apart = re.sub(r"([-',])(?=\1)", "\\1\u200c", unicodedata.normalize("NFC", text))  # No ligatures.
    return "".join(map(_character, apart))


def _character(each: str) -> str:
    if each == "\u200c":
        return "{}"
    if each in _SPELLED or " " <= each <= "~":
        return _SPELLED.get(each, each)
    base, *marks = list(unicodedata.normalize("NFD", each))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(each):04X}{{]}}"


def tabular(table: Table) -> str:
    lengths = [max(map(len, column)) for column in zip(*table.rows, strict=True)]
    long = sum(each > _LONGEST_CELL for each in lengths)
    room = (0.4 if table.numbers else 0.7) / max(long, 1)
    columns = "".join(
        f"p{{{room:.2f}\\linewidth}}" if length > _LONGEST_CELL else "r" if i and table.numbers else "l"
        for i, length in enumerate(lengths)
    )
    head, *rows = (" & ".join(map(escape, row)) + r" \\" for row in (table.head, *table.rows))
    top = [f"% {escape(table.caption)}", f"\\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule"]
    return "\n".join([*top, *rows, r"\bottomrule", r"\end{tabular}", ""])


def _stamp(path: Path) -> bytes:
    """The first line of a table of ours. It holds the file's name, so that a user's copy is not taken for one."""
    return f"% {path.name} is replaced by each Thalweg report, unless you remove this line.".encode(
        "ascii", "replace"
    )


def clear(folder: Path) -> None:
    """Remove the tables of an earlier report."""
    try:
        for path in list(folder.glob("*.tex")):
            if path.is_file() and path.read_bytes().startswith(_stamp(path)):
                path.unlink()
    except OSError as error:
        raise LogError(f"Cannot clear the old tables in {folder}: {error.strerror}.") from None


def write_tables(folder: Path, tables: Iterable[Table]) -> set[str]:
    """Returns the names of those written. One is not if a user's own file has its name."""
    clear(folder)
    written = set()
    for table in tables:
        if not (path := folder / f"{table.name}.tex").exists():
            write_file(path, b"\n".join([_stamp(path), tabular(table).encode("ascii")]))
            written.add(table.name)
    return written
