"""The lines of a log as UTF-8, however the file was saved or compressed."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from thalweg._contracts.errors import LogError
from thalweg._log.sinks import LONGEST_LINE, MemoryLog, Target

_GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PADDING = " \t\n\0\x1a\ufeff"
"""Around a line, besides white space: what a power cut, DOS and joined files leave."""


def name_of(source: Target) -> str:
    return source._name if isinstance(source, MemoryLog) else str(source)


def encoding_of(head: bytes) -> str:
    """The encoding of a text that begins with these four bytes and with an ASCII character."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[:2].count(0) == 1:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def is_plain(head: bytes) -> bool:
    """Whether lines of UTF-8 can be appended to a file that begins like this."""
    return not head.startswith(_GZIP) and encoding_of(head) == "utf-8-sig"


def lines(source: Target) -> Iterator[tuple[int, bytes]]:
    """Each line that is not blank, with its number in the file."""
    if isinstance(source, MemoryLog):
        yield from enumerate(source._lines, 1)
        return
    try:
        with Path(source).open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
            encoding = encoding_of(stream.peek(4)[:4])
            # A byte that is not UTF-8 must spoil its own line only, so that the line can be named.
            errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
            with io.TextIOWrapper(stream, encoding, errors) as text:
                yield from _numbered(text, str(source))
    except EOFError:
        return  # A compressed log that was cut short reads like any other that was.
    except (OSError, zlib.error, TypeError, ValueError) as error:
        raise LogError(f"Cannot read {source}: {getattr(error, 'strerror', None) or error}.") from None


def _numbered(text: IO[str], name: str) -> Iterator[tuple[int, bytes]]:
    number = 0
    while line := text.readline(LONGEST_LINE + 2):
        number += 1
        if len(line) > LONGEST_LINE + 1:
            raise LogError(f"Line {number} of {name} is longer than the limit of {LONGEST_LINE >> 20} MiB.")
        if line := line.strip(_PADDING):
            yield number, line.encode(errors="surrogateescape")
