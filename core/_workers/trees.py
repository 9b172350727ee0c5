"""Ends the helpers of a worker that has died: the processes that it started, and theirs.

The worker must die first. Otherwise its objective could see a helper fail, and log that as an answer.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NoReturn

import psutil

MARK = "THALWEG_WORKER"
"""An environment variable with a value of its own for each worker, which the worker's helpers inherit."""

_MOST_PASSES = 10
"""A helper may start another before it is ended, so the search is repeated until it finds nothing new."""


def kill_tree(pid: int) -> None:
    """End a living process, and then its descendants."""
    with contextlib.suppress(psutil.Error):
        _kill(_tree(pid))


def end_helpers(worker: int, mark: str) -> None:
    """End what is left of the worker that had this process number."""
    ended: set[psutil.Process] = set()
    for _ in range(_MOST_PASSES):
        found = _orphans(worker, mark) - ended
        if not found:
            return
        _kill(found)
        ended |= found


def exit_with_helpers(mark: str) -> NoReturn:
    """In a worker whose parent is gone: exit, and leave the helpers to a process that runs this file."""
    with contextlib.suppress(OSError):
        subprocess.Popen(
            [sys.executable, "-B", "-P", __file__, str(os.getpid()), mark],
            cwd=Path(__file__).parent,
            env=os.environ | {MARK: ""},
            start_new_session=True,
        )
    os._exit(1)


def _tree(pid: int) -> list[psutil.Process]:
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def _kill(processes: Iterable[psutil.Process]) -> None:
    for each in processes:
        with contextlib.suppress(psutil.Error):
            each.kill()


def _orphans(worker: int, mark: str) -> set[psutil.Process]:
    """An orphan has left the worker's tree, but keeps its session, where there are sessions, or its mark."""
    found: set[psutil.Process] = set()
    for pid in psutil.pids():
        with contextlib.suppress(psutil.Error, OSError):
            in_session = hasattr(os, "getsid") and os.getsid(pid) == worker
            if pid != worker and (in_session or psutil.Process(pid).environ().get(MARK) == mark):
                found.update(_tree(pid))
    return found


if __name__ == "__main__":
    end_helpers(int(sys.argv[1]), sys.argv[2])
