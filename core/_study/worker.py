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

from thalweg._study.perform import failure, perform


def main(scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The study decides what Ctrl-C means.
    # The pipes get descriptors of their own, where the user's prints and inputs cannot reach them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_follow_parent, args=(os.getppid(), scratch), daemon=True).start()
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
    log = scratch / "log.jsonl" if bundle.logs else None
    reply: object = None
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        task = pickle.load(requests)
        reply = fault or perform(bundle.localized(task, base), base, log)
        with contextlib.suppress(OSError, ValueError):
            sys.stdout.flush()  # This process ends by a kill, which would lose what the user printed.


def _follow_parent(parent: int, scratch: Path) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    _leave(scratch)


def _leave(scratch: Path) -> None:
    """A study that was killed must leave no folder, no run, and no program that a run started."""
    for _ in range(2):  # A run that is still going may begin its log meanwhile.
        shutil.rmtree(scratch, ignore_errors=True)
    with contextlib.suppress(OSError, AttributeError):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
