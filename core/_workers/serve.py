"""The program that a `WorkerProcess` runs."""

import contextlib
import os
import pickle
import shutil
import signal
import sys
import threading
import time
from pathlib import Path
from typing import IO

import psutil

from thalweg._workers.trees import exit_with_helpers

_LOOK_SECONDS = 0.2
"""How often a worker looks whether its parent still lives."""


def main(scratch: Path, parent: int) -> None:
    # The parent decides what Ctrl-C means. Unlike an ignored signal, a handler is not inherited by programs.
    signal.signal(signal.SIGINT, lambda *_: None)
    # The pipes get descriptors of their own, where the user's prints and inputs cannot reach them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_follow_parent, args=(parent, scratch), daemon=True).start()
    try:
        _serve(requests, replies, scratch)
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):
        _leave(scratch)


def _serve(requests: IO[bytes], replies: IO[bytes], scratch: Path) -> None:
    answer, worker = pickle.load(requests)(scratch), os.getpid()
    reply: object = None
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        reply = answer(pickle.load(requests))
        if os.getpid() != worker:
            os._exit(0)  # A fork of the objective's has come back, and must not answer for the worker.
        with contextlib.suppress(OSError, ValueError):
            sys.stdout.flush()  # This process ends by a kill, which would lose what the user printed.


def _follow_parent(parent: int, scratch: Path) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_LOOK_SECONDS)
    _leave(scratch)


def _leave(scratch: Path) -> None:
    """A parent that was killed must leave no folder, no worker, and no program that a worker started."""
    for _ in range(2):  # A run that is still going may begin its log meanwhile.
        shutil.rmtree(scratch, ignore_errors=True)
    exit_with_helpers(scratch.name)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
