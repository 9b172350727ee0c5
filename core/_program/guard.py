"""Ends a program with all that it started. As a script, it does so once the evaluation's own process is gone.

A script starts for every evaluation and nearly always has nothing to do, so it imports little until it has.
"""

import os
import sys

_MOST_PASSES = 10
"""A process may start another before it is ended, so the search is repeated until it finds nothing new."""


def end_program(pid: int | None, mark: str) -> None:
    """An orphan has left the program's tree, but keeps its session or group, or the environment variable `mark`."""
    import contextlib

    import psutil

    ended: set[psutil.Process] = set()
    for _ in range(_MOST_PASSES):
        found: set[psutil.Process] = set()
        for each in psutil.pids():
            with contextlib.suppress(psutil.Error, OSError):
                process = psutil.Process(each)
                if (
                    hasattr(os, "getsid") and pid in (os.getsid(each), os.getpgid(each))
                ) or mark in process.environ():
                    found.update([process, *process.children(recursive=True)])
        if found <= ended:
            return
        # Parents go first, or a script would see its command die and go on to the next.
        for process in sorted(found - ended, key=lambda each: (each.pid != pid, each.pid)):
            with contextlib.suppress(psutil.Error):
                process.kill()
        ended |= found


def _watch(mark: str, scratch: str, path: list[str]) -> None:
    """Stdin gives the program's process number, and ends when the process that wrote it dies."""
    pid = sys.stdin.buffer.read()
    sys.path += path
    end_program(int(pid) if pid else None, mark)
    import shutil

    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    _watch(sys.argv[1], sys.argv[2], sys.argv[3:])
