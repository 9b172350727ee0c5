"""A process that answers messages, and that leaves nothing behind however it or its parent ends."""

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from thalweg._contracts.errors import ThalwegError
from thalweg._workers.trees import MARK, end_helpers, kill_tree

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""The environment in which numerical libraries start no threads of their own."""


class WorkerDied(ThalwegError):
    def __init__(self, code: int) -> None:
        self.how = f"signal {-code}" if code < 0 else f"exit status {code}"
        super().__init__(f"A worker process died with {self.how}.")


class WorkerProcess:
    """It serves one thread at a time. Any thread may kill it."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="thalweg-"))
        """A folder that lasts as long as the process."""
        # -B, since a cached file that is rewritten within a second can be mistaken for its successor.
        self._process = subprocess.Popen(
            [sys.executable, "-B", "-P", "-m", "thalweg._workers.serve", self.scratch, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**environment, MARK: self.scratch.name},
            start_new_session=True,  # Out of reach of the terminal's signals. Windows ignores it.
        )
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def set_up(self, start: Callable[[Path], Callable[[Any], Any]]) -> None:
        """The process calls `start` with its scratch folder, and answers each message with what that returns."""
        self.exchange(start)

    def exchange(self, message: object) -> Any:
        """Send a message, and wait for the reply. Raises WorkerDied if there is none."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        try:
            pickle.dump(message, requests)
            requests.flush()
            return pickle.load(replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerDied(self.end()) from None

    def kill(self) -> None:
        """End the process, and any program that the objective started."""
        if self.alive:
            kill_tree(self._process.pid)
        self._process.kill()

    def end(self) -> int:
        """Kill it, wait until all that it started is gone too, and return its exit status."""
        self.kill()
        self._watcher.join()
        return self._process.wait()

    def close(self) -> None:
        self.end()
        with contextlib.suppress(OSError), self._process:
            pass
        shutil.rmtree(self.scratch, ignore_errors=True)

    def _watch(self) -> None:
        """A forked helper holds the worker's pipes open, so a reader learns of the death only once it is ended."""
        self._process.wait()
        end_helpers(self._process.pid, self.scratch.name)
