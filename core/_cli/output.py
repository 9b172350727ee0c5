"""Where the command's text goes."""

import contextlib
import ctypes
import io
import json
import os
import re
import sys
from collections.abc import Iterator
from typing import Any, Literal

from rich.console import Console

from thalweg._log.codec import encode


def console(*, stderr: bool = False) -> Console:
    """A console that prints text as it is: `x[i]` in a message or a docstring is no markup."""
    # Under NO_COLOR, Rich would still print bold and dim text.
    colors: Literal["auto"] | None = None if os.environ.get("NO_COLOR") else "auto"
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, color_system=colors)


def printable(text: str) -> str:
    """Text from a file, with whatever could steer a terminal spelled out."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def print_error(text: str) -> None:
    for line in text.rstrip("\n").split("\n"):
        print(printable(line.expandtabs()), file=sys.stderr)


def escape_unencodable() -> None:
    """Have stdout and stderr spell out a character that their encoding lacks, where they would raise."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def print_json(value: Any) -> None:
    # In printable ASCII, which reads the same in the encoding of any terminal and cannot steer one.
    text = re.sub(r"[^\x00-~]+", lambda found: json.dumps(found[0])[1:-1], encode(value).decode())
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode() + b"\n")
    sys.stdout.buffer.flush()


@contextlib.contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep stdout clear of the user's prints, including those of compiled code and child processes."""
    _flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(saved, 1)
        os.close(saved)


def _flush() -> None:
    sys.stdout.flush()
    # C buffers its own output, and would write it at exit, when stdout is stdout again.
    with contextlib.suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
