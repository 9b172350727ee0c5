"""Where the command's text goes."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from typing import Any

from rich.console import Console

from thalweg._log.codec import encode


def console(*, stderr: bool = False) -> Console:
    """A console that prints text as it is: `x[i]` in a message or a docstring is no markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def printable(text: str) -> str:
    """Text from a file, with whatever could steer a terminal spelled out."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def print_json(value: Any) -> None:
    # As bytes, since JSON is UTF-8 whatever the terminal's encoding is.
    sys.stdout.flush()
    sys.stdout.buffer.write(encode(value) + b"\n")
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
