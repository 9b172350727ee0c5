"""Sees what a plugin changes that is not its own: its arguments, and its class."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any
from unittest import mock

import numpy as np

from thalweg._loop.line import Line
from thalweg._loop.run import Run

_METHODS = (
    "start",
    "propose",
    "restart",
    "choose",
    "check",
    "solve",
    "finish",
    "perturb",
    "answer",
    "distort",
)


def class_state(classes: Iterable[type]) -> dict[str, str]:
    """What the classes hold, with their fields' defaults: a list there is shared by every copy."""
    return {
        f"{base.__name__}.{key}".replace(".__attrs_attrs__", "'s field defaults"): repr(value)
        for cls in classes
        for base in cls.__mro__
        for key, value in vars(base).items()
        if key == "__attrs_attrs__" or not key.startswith("__")
    }


def _arrays(name: str, given: Any) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(given, np.ndarray):
        yield name, given
    elif isinstance(given, Line):
        yield "line.direction", given.direction
        yield from _arrays("run", given.run)
    elif isinstance(given, Run):
        for key in ("x", "previous_x", "bounds", "data", "minimizers"):
            yield from _arrays(f"run.{key}", getattr(given, key))
    elif isinstance(given, Mapping | tuple):
        for each in given.values() if isinstance(given, Mapping) else given:
            yield from _arrays(name, each)


@contextlib.contextmanager
def watching(classes: Iterable[type]) -> Iterator[list[str]]:
    """Yields a list that gains a sentence whenever a method of these classes alters an array it was given."""
    changes: list[str] = []

    def watched(method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def call(plugin: Any, *args: Any, **keywords: Any) -> Any:
            before: list[tuple[str, np.ndarray, bytes]] = []

            def keep(name: str, given: Any) -> Any:
                before.extend((key, array, array.tobytes()) for key, array in _arrays(name, given))
                return given

            keep("an argument", args)
            if method.__name__ == "answer" and len(args) == 3:
                inner = args[1]
                args = (args[0], lambda query: keep("an inner answer", inner(query)), args[2])
            try:
                return method(plugin, *args, **keywords)
            finally:
                where = f"{type(plugin).__name__}.{method.__name__}"
                changes.extend(f"{where} changed {key}." for key, now, was in before if now.tobytes() != was)

        return call

    with contextlib.ExitStack() as patches:
        for cls in classes:
            for name in _METHODS:
                if callable(method := getattr(cls, name, None)):
                    patches.enter_context(mock.patch.object(cls, name, watched(method)))
        yield changes
