"""Turns a run inside out: it goes on in a thread, which waits at each round until the caller answers.

Only one of the two threads works at a time, so the run is as deterministic as any other.
"""

import queue
import threading
from collections.abc import Callable, Sequence
from typing import Any

from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.types import Array
from thalweg._loop.gateway import Replies, Reply, Request, RoundSource
from thalweg._loop.result import Result


class Relay(RoundSource):
    def __init__(self) -> None:
        self.open: dict[int, Request] = {}
        """The queries that wait for an answer, by the numbers of their evaluations."""
        self.result: Result[Array] | None = None
        self.error: BaseException | None = None
        self.closed = False
        # A SimpleQueue may be fed by a finalizer, whatever the garbage collector has interrupted.
        self._answers: queue.SimpleQueue[tuple[int, Any] | None] = queue.SimpleQueue()
        self._resting = threading.Event()

    def start(self, work: Callable[[], Result[Array]]) -> None:
        # A daemon, since Python waits for any other thread before it runs the finalizer that ends this one.
        self._thread = threading.Thread(target=self._work, args=(work,), name="thalweg-ask-tell", daemon=True)
        self._thread.start()

    def wait(self) -> dict[int, Request]:
        """The queries at which the run rests. There are none if it has ended."""
        self._resting.wait()
        if not self.open:
            self._thread.join()
        if self.error is not None:
            raise self.error
        return self.open

    def give(self, seq: int, answer: Any) -> None:
        self._resting.clear()
        self._answers.put((seq, answer))

    def close(self) -> None:
        self.closed = True
        self._answers.put(None)
        if self._thread is not threading.current_thread():
            self._thread.join()

    def replies(self, requests: Sequence[Request]) -> Replies:
        self.open = {request.seq: request for request in requests}
        while self.open:
            if not self.closed:
                self._resting.set()
            if self.closed or (told := self._answers.get()) is None:
                raise RunEnded(Status.INTERRUPTED, "Closed while waiting for an answer.")
            yield self.open.pop(told[0]), Reply(told[1])

    def _work(self, work: Callable[[], Result[Array]]) -> None:
        try:
            self.result = work()
        except BaseException as error:
            self.error = error
        finally:
            self.open = {}
            self._resting.set()
