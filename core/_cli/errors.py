"""Turns exceptions and warnings into short messages and exit statuses, for every subcommand."""

import contextlib
import enum
import sys
import traceback
import warnings
from collections.abc import Iterator
from types import TracebackType
from typing import Any

import typer

from thalweg._cli.output import print_json
from thalweg._contracts.errors import ConfigError, LogError, OracleError, PluginWarning, ThalwegError
from thalweg._contracts.status import Status

_LIBRARIES = ("thalweg", "typer", "click", "rich", "attr", "pluggy", "structlog", "numpy", "scipy", "mpmath")
_NOT_THE_USERS = sys.stdlib_module_names.union(_LIBRARIES)


class ExitCode(enum.IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


@contextlib.contextmanager
def reported(*, as_json: bool) -> Iterator[None]:
    """Report whatever goes wrong inside on stderr, and with `as_json` as an object on stdout too."""
    try:
        with _plain_warnings():
            yield
    except (typer.Exit, typer.Abort, typer.BadParameter):
        raise
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        frames = _users_frames(error.__traceback__)
        if isinstance(error, BrokenPipeError | SystemExit) and frames is None:
            raise  # The reader has left, as `head` does. Typer and Rich end quietly.
        code, message = _explain(error, frames)
        if as_json:
            status = Status.INTERRUPTED if code is ExitCode.INTERRUPTED else Status.ERROR
            print_json({"success": False, "status": status.value, "message": message})
        raise typer.Exit(code) from None


def _explain(error: BaseException, frames: TracebackType | None) -> tuple[ExitCode, str]:
    code, message = ExitCode.FAILED, f"{type(error).__name__}: {error}"
    if isinstance(error, KeyboardInterrupt):
        code, message = ExitCode.INTERRUPTED, "Interrupted from the keyboard."
    elif isinstance(error, ThalwegError):
        message = str(error)
        if isinstance(error, ConfigError | LogError | OracleError):
            code = ExitCode.BAD_INPUT
    elif frames is not None or isinstance(error, SyntaxError):
        traceback.print_exception(type(error), error, frames)
        return code, message
    print(f"Error: {message}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
    return code, message


def _users_frames(frames: TracebackType | None) -> TracebackType | None:
    """The traceback from its first frame outside Thalweg and the libraries that it runs on."""
    while frames and str(frames.tb_frame.f_globals.get("__name__")).partition(".")[0] in _NOT_THE_USERS:
        frames = frames.tb_next
    return frames


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
            if issubclass(category, PluginWarning):
                print("Warning:", *str(message).split(), file=sys.stderr)
            else:
                usual(message, category, *args, **kwargs)

        warnings.showwarning = show
        yield
