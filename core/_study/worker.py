"""The process in which runs happen, so that a crash or a hang costs one run. Started by `runner`."""

import os
import pickle
import signal
import sys
import threading
import time
from pathlib import Path

from thalweg._study.perform import failure, perform


def main(scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The study decides what Ctrl-C means.
    # The pipes get descriptors of their own, where the user's prints and inputs cannot reach them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_follow_parent, args=(os.getppid(),), daemon=True).start()
    bundle, base, fault = pickle.load(requests), scratch, None
    try:
        base = bundle.unpack(scratch)
    except (Exception, SystemExit) as error:
        fault = failure("error", f"A worker could not load the study's code. {type(error).__name__}: {error}")
    reply: object = None
    while True:
        pickle.dump(reply, replies)
        replies.flush()
        try:
            task = pickle.load(requests)
        except EOFError:
            return
        reply = fault or perform(task, base, scratch / "log.jsonl" if bundle.logs else None)


def _follow_parent(parent: int) -> None:
    """A study that was killed must not leave a run going."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
