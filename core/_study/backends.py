"""Where the runs happen: on this machine's cores, or on a Dask cluster. Both yield them as they finish."""

import contextlib
import itertools
import time
from collections.abc import Generator, Iterator
from typing import Any

from thalweg._contracts.errors import ConfigError
from thalweg._study.bundle import Bundle
from thalweg._study.grid import Task
from thalweg._study.runner import Done, release, run_batch

_BATCH_SECONDS = 0.2
_LARGEST_BATCH = 32


def on_cores(bundle: Bundle, tasks: Iterator[Task], workers: int | None) -> Generator[Done, None, None]:
    import joblib

    # Threads are enough, since each only waits for a process of its own.
    pool = joblib.Parallel(workers or -1, backend="threading", return_as="generator_unordered", batch_size=1)
    finished = pool(joblib.delayed(run_batch)(bundle, [task]) for task in tasks)
    try:
        for batch in finished:
            yield from batch
    finally:
        release(bundle.token)
        with contextlib.suppress(Exception):
            for _ in finished:
                pass


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Dask client. One that the caller gave stays open."""
    if not isinstance(scheduler, str):
        if scheduler is not None and not hasattr(scheduler, "scatter"):
            raise ConfigError(f"scheduler must be an address or a Dask client, not {scheduler!r:.60}.")
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise ConfigError("A scheduler needs Dask. Install Thalweg with its 'cluster' extra.") from None
    try:
        client = Client(scheduler, set_as_default=False, timeout=15)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise ConfigError(f"Cannot reach the Dask scheduler at {scheduler}: {error}") from None
    with client:
        yield client


def on_cluster(bundle: Bundle, tasks: Iterator[Task], client: Any) -> Generator[Done, None, None]:
    """Keeps a bounded number of batches in flight, sized so that Dask's cost for each hardly counts."""
    from distributed import as_completed

    # A task, not scattered data: Dask can then remake it when the worker that held it dies.
    shared = client.submit(_same, bundle, key=f"thalweg-bundle-{bundle.token}")
    flying: Any = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]
    size, room, asked = 1, 0, 0.0
    try:
        while True:
            if time.monotonic() - asked > 2:
                room, asked = 4 * max(sum(client.nthreads().values()), 1), time.monotonic()
            while flying.count() < room and (batch := list(itertools.islice(tasks, size))):
                flying.add(client.submit(run_batch, shared, _Sealed(batch), pure=False))
            if flying.is_empty():
                return
            done: list[Done] = next(flying).result()
            seconds = sum(each.outcome.get("seconds", _BATCH_SECONDS) for each in done) / len(done)
            size = max(1, min(2 * size, _LARGEST_BATCH, int(_BATCH_SECONDS / (seconds + 1e-4))))
            yield from done
    finally:
        with contextlib.suppress(Exception):
            client.cancel(list(flying.futures))
        with contextlib.suppress(Exception):
            client.run(release, bundle.token)


def _same(bundle: Bundle) -> Bundle:
    return bundle


class _Sealed:
    """Keeps Dask from searching the tasks for futures, and from rebuilding their tuples."""

    def __init__(self, tasks: list[Task]) -> None:
        self._tasks = tasks

    def __iter__(self) -> Iterator[Task]:
        return iter(self._tasks)
