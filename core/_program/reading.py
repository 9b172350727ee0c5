"""Finds the value in what a program wrote, however long that is and whatever its bytes."""

import codecs
import os
import re
from pathlib import Path

_NUMBER = re.compile(
    r"""
    (?: (?<!\w) (?<!\w[-+.]) (?!(?<=\.)\.)      # Not the end of a word, as in x2, utf-8 or v1.2,
      | (?<=\d) (?=[-+]\d*\.\d) )               # though Fortran's columns may touch: 1.5-2.5.
    (?> (?P<bare>[-+]?\d*\.\d+) (?P<power>[-+]\d{3}) (?!\.?\d)    # Fortran drops the E of 1.0E-100.
      | [-+]? (?: (?:\d+\.?\d*|\.\d+) (?:[edq][-+]?\d+)? | nan | inf(?:inity)? ) )
    (?!\w|\.\d)
    """,
    re.VERBOSE | re.IGNORECASE,
)
_EXPONENTS = str.maketrans("dDqQ", "eeee")
_COLOURS = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_STRIDE = 1 << 17
"""Bytes. A file is searched from its end in windows of twice this, so a match may be nearly this long."""
_MARGIN = 1000
"""Characters. A match this near to a window's start may have been cut, and is left to the next window."""
_TAIL = 2000
"""Bytes: the end of a stream that is worth a place in the log, enough for a short traceback."""


def codec_of(head: bytes) -> str:
    """UTF-16 if the text begins with its mark, and otherwise UTF-8. Either keeps the mark as a character."""
    return {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}.get(head[:2], "utf-8")


def value_in(path: Path, pattern: re.Pattern[str] | None) -> float | None:
    """The file's last number, or else the number in the pattern's last match."""
    found = _last_in_file(path, pattern or _NUMBER)
    if found and pattern:
        groups = (group for group in found.groups() if group is not None)
        found = _last(_NUMBER, next(groups, found[0]))
    if found is None:
        return None
    return float(f"{found['bare']}e{found['power']}" if found["bare"] else found[0].translate(_EXPONENTS))


def tail(path: Path) -> str:
    try:
        with path.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _TAIL, 0))
            return file.read(_TAIL).decode(errors="replace").strip()
    except OSError:
        return ""


def _last(pattern: re.Pattern[str], text: str) -> re.Match[str] | None:
    found = None
    for found in pattern.finditer(text):  # noqa: B007
        pass
    return found


def _last_in_file(path: Path, pattern: re.Pattern[str]) -> re.Match[str] | None:
    with path.open("rb") as file:
        codec = codec_of(file.read(2))
        for start in reversed(range(0, max(file.seek(0, os.SEEK_END) - _STRIDE, 1), _STRIDE)):
            file.seek(start)
            text = (file.read(2 * _STRIDE) + file.readline(_STRIDE)).decode(codec, errors="replace")
            text = _COLOURS.sub("", text).replace("\r\n", "\n").replace("−", "-").removeprefix("\ufeff")
            found = _last(pattern, text)
            if found and (not start or found.start() >= _MARGIN):
                return found
    return None
