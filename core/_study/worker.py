"""The process in which runs happen, so that a crash or a hang costs one run. Started by `runner`."""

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

from thalweg._study.logs import is_shared, running_log
from thalweg._study.perform import failure, perform
from thalweg._study.processes import exit_with_helpers


def main(scratch: Path, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The study decides what Ctrl-C means.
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
    bundle, base, fault = pickle.load(requests), scratch, None
    try:
        base = bundle.unpack(scratch)
    except (Exception, SystemExit) as error:
        fault = failure("error", f"A worker could not load the study's code. {type(error).__name__}: {error}")
    shared, worker = bundle.out and is_shared(Path(bundle.out), bundle.token), os.getpid()
    reply: object = None
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        task = pickle.load(requests)
        log = running_log(Path(bundle.out), task.key) if shared else scratch / "log.jsonl"
        reply = fault or perform(bundle.localized(task, base), base, log if bundle.out else None)
        if os.getpid() != worker:
            os._exit(0)  # A fork of the objective's has come back, and must not answer for the run.
        with contextlib.suppress(OSError, ValueError):
            sys.stdout.flush()  # This process ends by a kill, which would lose what the user printed.


def _follow_parent(parent: int, scratch: Path) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    _leave(scratch)


def _leave(scratch: Path) -> None:
    """A study that was killed must leave no folder, no run, and no program that a run started."""
    for _ in range(2):  # A run that is still going may begin its log meanwhile.
        shutil.rmtree(scratch, ignore_errors=True)
    exit_with_helpers(scratch.name)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
