"""Turns a run inside out: it goes on in a thread, which waits at each query until the caller answers.

Only one of the two threads works at a time, so the run is as deterministic as any other.
"""

import queue
import threading
from collections.abc import Callable
from typing import Any

from thalweg._contracts.injection import Query
from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.types import Array, Kind
from thalweg._loop.result import Result


class Relay:
    def __init__(self) -> None:
        self.query: Query | None = None
        self.result: Result[Array] | None = None
        self.error: BaseException | None = None
        self.closed = False
        # A SimpleQueue may be fed by a finalizer, whatever the garbage collector has interrupted.
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._resting = threading.Event()

    def start(self, work: Callable[[], Result[Array]]) -> None:
        # A daemon, since Python waits for any other thread before it runs the finalizer that ends this one.
        self._thread = threading.Thread(target=self._work, args=(work,), name="thalweg-ask-tell", daemon=True)
        self._thread.start()

    def wait(self) -> Query | None:
        """The query at which the run rests, or None if it has ended."""
        self._resting.wait()
        if self.query is None:
            self._thread.join()
        if self.error is not None:
            raise self.error
        return self.query

    def give(self, answer: Any) -> None:
        self._resting.clear()
        self._answers.put(answer)

    def close(self) -> None:
        self.closed = True
        self._answers.put(None)
        if self._thread is not threading.current_thread():
            self._thread.join()

    def answer(self, kind: Kind, x: Array, other: Any = None) -> Any:
        """The objective, as the run's thread sees it."""
        if not self.closed:
            self.query = Query(kind, x, other) if kind == "compare" else Query(kind, x, None, other)
            self._resting.set()
            if (answer := self._answers.get()) is not None:
                return answer
        raise RunEnded(Status.INTERRUPTED, "Closed while waiting for an answer.")

    def _work(self, work: Callable[[], Result[Array]]) -> None:
        try:
            self.result = work()
        except BaseException as error:
            self.error = error
        finally:
            self.query = None
            self._resting.set()
