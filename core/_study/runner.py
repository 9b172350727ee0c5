"""Hands runs to worker processes, and turns a dead or overdue one into a recorded failure."""

import functools
import os
import threading
import weakref
from collections.abc import Iterable
from typing import NamedTuple

from thalweg._contracts.errors import ThalwegError
from thalweg._contracts.types import Json
from thalweg._study import worker
from thalweg._study.bundle import Bundle
from thalweg._study.grid import Task
from thalweg._study.perform import failure
from thalweg._workers.process import ONE_THREAD, WorkerDied, WorkerProcess


class Done(NamedTuple):
    key: str
    log_name: str
    outcome: Json
    log: bytes | None
    """From a worker that cannot write in the study's folder."""


class _Runner(WorkerProcess):
    def __init__(self, bundle: Bundle) -> None:
        # One thread each: sums then round alike however many cores there are.
        super().__init__(os.environ | ONE_THREAD)
        self._timeout = bundle.timeout
        self._overdue = False

    def greet(self, bundle: Bundle) -> None:
        try:
            self.set_up(functools.partial(worker.start, bundle))
        except WorkerDied as error:
            raise ThalwegError(f"A worker process ended as it started, with {error.how}.") from None

    def run(self, task: Task) -> Done:
        timeout, log = self._timeout, self.scratch / worker.SCRATCH_LOG
        timer = threading.Timer(min(timeout, 1e6), self._time_out) if timeout else None
        try:
            if timer:
                timer.start()
            outcome = self.exchange(task)
        except WorkerDied as error:
            outcome = failure("crashed", f"The run's process died with {error.how}.")
            if self._overdue:
                outcome = failure("timeout", f"The run took more than {timeout:g} seconds.")
        finally:
            if timer:
                timer.cancel()
                timer.join()
        if self._overdue:
            self.end()
        text = log.read_bytes() if log.exists() else None
        log.unlink(missing_ok=True)
        return Done(task.key, task.log_name, outcome, text)

    def _time_out(self) -> None:
        self._overdue = True
        self.kill()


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
