"""Turns exceptions and warnings into short messages and exit statuses, for every subcommand."""

import contextlib
import enum
import io
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import TracebackType
from typing import Any

import typer

from thalweg._cli.output import print_error, print_json
from thalweg._contracts.errors import ConfigError, LogError, OracleError, PluginWarning, ThalwegError
from thalweg._contracts.status import Status

_LIBRARIES = ("thalweg", "typer", "click", "rich", "attr", "pluggy", "structlog", "numpy", "scipy", "mpmath")
_NOT_THE_USERS = sys.stdlib_module_names.union(_LIBRARIES)
_UsageError: Any = typer.BadParameter.__base__
"""Click's class, or that of the copy of Click inside Typer, which does not export it."""


class ExitCode(enum.IntEnum):
    OK = 0
    FAILED = 1
    """A verdict: a failed run, a refuted claim, an unsound log. A command that reached none never gives it."""
    BAD_INPUT = 2
    CRASHED = 3
    INTERRUPTED = 130
    READER_LEFT = 141
    """As a shell reports a program that wrote to a closed pipe."""


@contextlib.contextmanager
def reported(*, as_json: bool, is_run: bool = False) -> Iterator[None]:
    """Report whatever goes wrong inside on stderr, and with `as_json` as an object on stdout too.

    With `is_run`, the command is one run, which has failed if the user's code raises.
    """
    try:
        with _plain_warnings():
            try:
                yield
            finally:
                print(end="", flush=True)  # So that a failure to write is met here.
    except typer.Exit:
        raise
    except _UsageError as error:
        error.show(usage := io.StringIO())
        print_error(usage.getvalue())
        raise typer.Exit(ExitCode.BAD_INPUT) from None
    except BaseException as error:
        frames = _users_frames(error.__traceback__)
        # The reader has left, as `head` does. Typer and Rich turn that into an exit with 1.
        cause = error.__context__ if isinstance(error, SystemExit) else error
        if isinstance(cause, BrokenPipeError) and frames is None:
            _drop_stdout()
            raise typer.Exit(ExitCode.READER_LEFT) from None
        code, message = _explain(error, frames, is_run=is_run)
        if as_json:
            status = Status.INTERRUPTED if code is ExitCode.INTERRUPTED else Status.ERROR
            print_json({"success": False, "status": status.value, "message": message})
        raise typer.Exit(code) from None


def _explain(error: BaseException, frames: TracebackType | None, *, is_run: bool) -> tuple[ExitCode, str]:
    users = frames is not None or isinstance(error, SyntaxError)
    failed = is_run and (users or isinstance(error, ThalwegError))
    code, message = ExitCode.FAILED if failed else ExitCode.CRASHED, f"{type(error).__name__}: {error}"
    if isinstance(error, KeyboardInterrupt | typer.Abort):
        code, message = ExitCode.INTERRUPTED, "Interrupted from the keyboard."
    elif isinstance(error, ThalwegError):
        message = str(error)
        if isinstance(error, ConfigError | LogError | OracleError):
            code = ExitCode.BAD_INPUT
    elif users:
        print_error("".join(traceback.format_exception(type(error), error, frames)))
        return code, message
    print_error("\n".join([f"Error: {message}", *getattr(error, "__notes__", ())]))
    return code, message


def _drop_stdout() -> None:
    """Discard what stdout still holds, which Python would try to write again at exit."""
    with contextlib.suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _users_frames(frames: TracebackType | None) -> TracebackType | None:
    """The traceback from its first frame outside Thalweg and the libraries that it runs on."""
    while frames and str(frames.tb_frame.f_globals.get("__name__")).partition(".")[0] in _NOT_THE_USERS:
        frames = frames.tb_next
    return frames


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    def show(
        message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any
    ) -> None:
        if issubclass(category, PluginWarning):
            print_error(" ".join(["Warning:", *str(message).split()]))
        else:
            print_error(warnings.formatwarning(message, category, filename, lineno))

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield
