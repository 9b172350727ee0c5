"""Hands runs to worker processes, and turns a dead or overdue one into a recorded failure."""

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from thalweg._contracts.errors import ThalwegError
from thalweg._contracts.types import Json
from thalweg._study.bundle import Bundle
from thalweg._study.grid import Task
from thalweg._study.perform import failure
from thalweg._study.processes import MARK, end_helpers, kill_tree

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Done(NamedTuple):
    key: str
    log_name: str
    outcome: Json
    log: bytes | None
    """From a worker that cannot write in the study's folder."""


class _Runner:
    def __init__(self, bundle: Bundle) -> None:
        self._timeout = bundle.timeout
        self._scratch = Path(tempfile.mkdtemp(prefix="thalweg-"))
        self._overdue = False
        # One thread each: sums then round alike however many cores there are. -B, since a cached file that
        # is rewritten within a second can be mistaken for its successor.
        self._process = subprocess.Popen(
            [sys.executable, "-B", "-P", "-m", "thalweg._study.worker", self._scratch, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1") | {MARK: self._scratch.name},
            start_new_session=True,  # Out of reach of the terminal's signals. Windows ignores it.
        )
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def greet(self, bundle: Bundle) -> None:
        try:
            self._exchange(bundle)
        except (EOFError, OSError):
            raise ThalwegError(
                f"A worker process ended as it started, with status {self._process.wait()}."
            ) from None

    def run(self, task: Task) -> Done:
        timeout, log = self._timeout, self._scratch / "log.jsonl"
        timer = threading.Timer(min(timeout, 1e6), self._time_out) if timeout else None
        try:
            if timer:
                timer.start()
            outcome = self._exchange(task)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.kill()
            self._watcher.join()
            code = self._process.wait()
            how = f"signal {-code}" if code < 0 else f"exit status {code}"
            outcome = failure("crashed", f"The run's process died with {how}.")
            if self._overdue:
                outcome = failure("timeout", f"The run took more than {timeout:g} seconds.")
        finally:
            if timer:
                timer.cancel()
                timer.join()
        if self._overdue:
            self._watcher.join()
        text = log.read_bytes() if log.exists() else None
        log.unlink(missing_ok=True)
        return Done(task.key, task.log_name, outcome, text)

    def kill(self) -> None:
        """End the process, and any program that the objective started."""
        if self.alive:
            kill_tree(self._process.pid)
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._watcher.join()
        with contextlib.suppress(OSError), self._process:
            pass
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _watch(self) -> None:
        """A forked helper holds the worker's pipes open, so a reader learns of the death only once it is ended."""
        self._process.wait()
        end_helpers(self._process.pid, self._scratch.name)

    def _time_out(self) -> None:
        self._overdue = True
        self.kill()

    def _exchange(self, message: object) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        pickle.dump(message, requests)
        requests.flush()
        return pickle.load(replies)


_lock = threading.Condition()
_idle: dict[str, list[_Runner]] = {}
_busy: dict[_Runner, str] = {}
_released: set[str] = set()


def run_batch(bundle: Bundle, tasks: Iterable[Task]) -> list[Done]:
    """Called from any thread of the driver or of a Dask worker. Each thread gets a process to itself."""
    return [_run(bundle, task) for task in tasks]


def _run(bundle: Bundle, task: Task) -> Done:
    token = bundle.token
    with _lock:
        if token in _released:
            raise ThalwegError("The study has ended.")
        idle = _idle.get(token, [])
        new = not idle
        runner = _Runner(bundle) if new else idle.pop()
        _busy[runner] = token
    reusable = False
    try:
        if new:
            # A Dask worker drops the bundle when the driver dies, and is told nothing else.
            weakref.finalize(bundle, _close_idle, token)
            runner.greet(bundle)
        done = runner.run(task)
        reusable = runner.alive
        return done
    finally:
        with _lock:
            if reusable and token not in _released:
                _idle.setdefault(token, []).append(runner)
            else:
                runner.close()
            del _busy[runner]
            _lock.notify_all()


def release(token: str) -> None:
    """End a study's processes on this machine."""
    with _lock:
        _released.add(token)
        for runner in [runner for runner, owner in _busy.items() if owner == token]:
            runner.kill()
        # Their threads clear up after them, and must do so before the program ends.
        _lock.wait_for(lambda: token not in _busy.values(), timeout=10)
    _close_idle(token)


def _close_idle(token: str) -> None:
    with _lock:
        idle = _idle.pop(token, [])
    for runner in idle:
        runner.close()
