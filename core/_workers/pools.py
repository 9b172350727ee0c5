"""The forms that `workers` may take. Each becomes a map that yields its results as they finish."""

import contextlib
import functools
import numbers
import os
import queue
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from thalweg._contracts.errors import ConfigError
from thalweg._loop.gateway import Replies, Request, RoundSource, Source
from thalweg._workers.job import Job, Outcome, Raised
from thalweg._workers.process import ONE_THREAD, WorkerDied, WorkerProcess

Map: TypeAlias = Callable[[Callable[[Request], Outcome], Sequence[Request]], Iterable[Outcome]]

_UNKNOWN_SIZE = 8
"""The batch for a pool that does not tell its size: the cores of an ordinary workstation."""


class Pool(NamedTuple):
    size: int
    map: Map | None = None
    """None stands for processes of our own."""


def as_pool(workers: Any) -> Pool | None:
    """None if evaluations are to happen one by one, in this process."""
    if isinstance(workers, numbers.Integral) and not isinstance(workers, bool):
        if (count := int(workers)) == -1:
            import joblib

            count = joblib.cpu_count()  # It heeds a container's quota.
        if count >= 1:
            return Pool(count) if count > 1 else None
    elif workers is None:
        return None
    elif pool := _known_pool(_owner(workers)):
        return pool
    elif callable(workers):
        return Pool(_UNKNOWN_SIZE, workers)
    raise ConfigError(
        "workers must be a count of processes (-1 for all cores), a function like `map`, an Executor or a "
        f"Dask client, not {workers!r:.60}."
    )


def _owner(workers: Any) -> Any:
    """A library's `pool.map` holds results back until their turn, so the pool itself is used in its place."""
    libraries = ("concurrent.futures.", "multiprocessing.", "distributed.")
    if getattr(workers, "__name__", "") == "map" and str(workers.__module__).startswith(libraries):
        return getattr(workers, "__self__", workers)
    return workers


def _known_pool(pool: Any) -> Pool | None:
    if isinstance(pool, Executor):
        return Pool(getattr(pool, "_max_workers", _UNKNOWN_SIZE), functools.partial(_as_they_finish, pool))
    if hasattr(pool, "get_executor"):
        size = sum(pool.nthreads().values()) or _UNKNOWN_SIZE
        # Impure, or Dask would answer a repeated point from memory.
        return Pool(size, functools.partial(_as_they_finish, pool.get_executor(pure=False)))
    if hasattr(pool, "imap_unordered"):
        return Pool(getattr(pool, "_processes", _UNKNOWN_SIZE), pool.imap_unordered)
    return None


def _as_they_finish(
    executor: Executor, job: Callable[[Request], Outcome], requests: Sequence[Request]
) -> Iterator[Outcome]:
    futures = {executor.submit(job, request): request for request in requests}
    try:
        for future in as_completed(futures):
            error = future.exception()
            yield future.result() if error is None else (futures[future].seq, Raised(error))
    finally:
        for future in futures:
            future.cancel()


class _Processes:
    """Evaluates in worker processes, each of which starts when a thread first finds none idle."""

    def __init__(self, job: Job) -> None:
        self._start = functools.partial(_same, job)
        self._idle: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()
        self._all: list[WorkerProcess] = []
        self._lock, self._killed = threading.Lock(), False

    def __call__(self, request: Request) -> Outcome:
        try:
            process = self._idle.get_nowait()
        except queue.Empty:
            with self._lock:
                if self._killed:
                    raise WorkerDied(0) from None
                self._all.append(process := WorkerProcess(ONE_THREAD | os.environ))
            process.set_up(self._start)
        try:
            outcome: Outcome = process.exchange(request)
        except WorkerDied as error:
            error.add_note(f"It was at evaluation {request.seq}, x = {request.query.x.tolist()!r:.200}.")
            raise
        self._idle.put(process)
        return outcome

    def kill(self) -> None:
        with self._lock:
            self._killed = True
        for process in self._all:
            process.kill()

    def close(self) -> None:
        for process in self._all:
            process.close()


def _same(job: Job, scratch: Path) -> Job:
    return job


class _Workers(RoundSource):
    def __init__(self, map_: Map, job: Callable[[Request], Outcome]) -> None:
        self._map, self._job = map_, job

    def replies(self, requests: Sequence[Request]) -> Replies:
        """An exception waits for the end of the round, so that the other evaluations are not lost."""
        waiting = {request.seq: request for request in requests}
        errors: dict[int, BaseException] = {}
        for seq, reply in self._map(self._job, requests):
            request = waiting.pop(seq)
            if isinstance(reply, Raised):
                errors[seq] = reply.error
            else:
                yield request, reply
        if errors:
            raise errors[min(errors)]
        if waiting:
            raise ConfigError(f"The map in `workers` left {len(waiting)} of {len(requests)} results out.")


@contextlib.contextmanager
def on_workers(pool: Pool, job: Job) -> Iterator[Source]:
    """A pool that the caller gave stays open. Processes of our own end here."""
    if pool.map is not None:
        yield _Workers(pool.map, job)
        return
    _ = job.packed  # An objective that cannot be sent is refused before the log has a line.
    with (
        contextlib.closing(_Processes(job)) as processes,
        ThreadPoolExecutor(pool.size, "thalweg-worker") as threads,
    ):
        try:
            yield _Workers(functools.partial(_as_they_finish, threads), processes)
        finally:
            processes.kill()
