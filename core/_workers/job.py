"""The function that workers are given: it performs one evaluation, in any thread or process."""

import contextlib
import copy
import functools
import os
import pickle
import sys
import traceback
import uuid
from collections.abc import Sequence
from typing import Any, TypeAlias

import cloudpickle

from thalweg._contracts.errors import ConfigError, ThalwegError
from thalweg._loop.gateway import Reply, Source
from thalweg._loop.stack import Stack
from thalweg._workers.seeding import Reseeded
from thalweg._workers.shipping import pack, unpack

_HOME = uuid.uuid4().hex
"""With the process number, which a fork changes, this tells the run's process from any other."""


class Raised:
    """An exception as a result, so that the other evaluations of its round go on."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        error = self.error
        trace = "".join(traceback.format_exception(error)).rstrip()
        try:
            copied = cloudpickle.dumps(error)
        except Exception:
            copied = b""
        return _received, (copied, f"{type(error).__name__}: {error}", trace)


def _received(copied: bytes, text: str, trace: str) -> Raised:
    error = ThalwegError(text)
    with contextlib.suppress(Exception):  # Many exceptions cannot be rebuilt from their arguments.
        error = pickle.loads(copied)
    if not isinstance(error, ThalwegError) or str(error) == text:
        error.add_note(f"It was raised in a worker:\n{trace}")
    return Raised(error)


Outcome: TypeAlias = tuple[int, Reply | Raised]
"""The number of an evaluation, and what came of it."""


class Job:
    """In the run's own process it calls the objective itself. Pickled, it becomes a `_Shipped`."""

    __name__ = "thalweg"

    def __init__(self, stack: Stack, seed: int) -> None:
        self._stack, self._seed = stack, seed

    def __call__(self, request: Sequence[Any]) -> Outcome:
        try:
            return request[1], self._source().reply(*request)
        except BaseException as error:
            return request[1], Raised(error)

    def _source(self) -> Source:
        return copy.copy(self._stack)

    @functools.cached_property
    def packed(self) -> bytes:
        try:
            return pack(self._stack)
        except Exception as error:
            raise ConfigError(
                f"The objective cannot be sent to another process ({type(error).__name__}: {error}). Create that "
                "object inside the function, or use threads: workers=concurrent.futures.ThreadPoolExecutor(4)."
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Shipped, (self.packed, tuple(sys.path), self._seed, (_HOME, os.getpid()))


class _Shipped(Job):
    def __init__(self, packed: bytes, path: tuple[str, ...], seed: int, home: tuple[str, int]) -> None:
        self.packed, self._path, self._seed, self._home = packed, path, seed, home

    def _source(self) -> Source:
        stack, generators = _unpacked(self.packed, self._path)
        # Threads of the run's own process share one copy of each generator, and so draw different numbers.
        if self._home == (_HOME, os.getpid()):
            return copy.copy(stack)
        return Reseeded(copy.copy(stack), self._seed, generators)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Shipped, (self.packed, self._path, self._seed, self._home)


@functools.lru_cache(maxsize=1)
def _unpacked(packed: bytes, path: tuple[str, ...]) -> tuple[Stack, list[Any]]:
    """A worker loads the objective once, though most pools send it anew with each evaluation."""
    return unpack(packed, path)
