"""Runs one command, and leaves no process behind however it or the run ends."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import psutil

from thalweg._program import guard
from thalweg._workers.trees import MARK


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """In a worker it lies inside the worker's own folder, which is removed even if the worker is killed."""
    within = Path(tempfile.gettempdir(), os.environ.get(MARK, ""))
    with tempfile.TemporaryDirectory(
        prefix="thalweg-", dir=within if within.is_dir() else None, ignore_cleanup_errors=True
    ) as name:
        yield Path(name)


def run(
    words: Sequence[str], folder: Path, streams: tuple[Path, Path], scratch: Path, timeout: float | None
) -> int | None:
    """The exit status, or None after a time-out. Raises OSError if the program cannot be started.

    Its stdout and stderr go to the files in `streams`. Pipes would fill, and an orphan could hold them open.
    """
    mark = f"THALWEG_PROGRAM_{uuid.uuid4().hex.upper()}"
    # Either way the program is out of reach of Ctrl-C, which would look like a crash. A worker is killed together
    # with the guard, and what is left is then found by the worker's session.
    in_worker = hasattr(os, "getsid") and bool(os.environ.get(MARK))
    with _guarded(mark, scratch) as to_guard, streams[0].open("ab") as out, streams[1].open("ab") as err:
        process, status = None, None
        try:
            process = subprocess.Popen(
                words,
                cwd=folder,
                env={**os.environ, "PWD": str(folder), mark: "1"},
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=not in_worker,
                process_group=0 if in_worker else None,
            )
            with contextlib.suppress(BrokenPipeError):
                to_guard.write(b"%d" % process.pid)
            with contextlib.suppress(subprocess.TimeoutExpired):
                status = process.wait(timeout)
        finally:
            _end(process, mark, orderly=status == 0)
    return status


def _end(process: "subprocess.Popen[bytes] | None", mark: str, *, orderly: bool) -> None:
    """After an orderly end only the process group is ended, which needs no search of all processes."""
    if not orderly:
        guard.end_program(process.pid if process else None, mark)
    if process is not None:
        if hasattr(os, "killpg"):
            with contextlib.suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()


@contextlib.contextmanager
def _guarded(mark: str, scratch: Path) -> Iterator[IO[bytes]]:
    """A process that is killed can end nothing, so another waits to do that for it."""
    packages = Path(psutil.__file__).parent.parent
    with subprocess.Popen(
        [sys.executable, "-I", "-S", "-B", guard.__file__, mark, scratch, packages],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as watcher:
        assert watcher.stdin is not None
        try:
            yield watcher.stdin
        finally:
            watcher.kill()
            watcher.wait()
