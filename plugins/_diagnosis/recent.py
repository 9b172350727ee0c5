"""Bounded memory of points, so that a check's size does not grow with the log."""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, NamedTuple, TypeVar

import thalweg as tw

_T = TypeVar("_T")


def key(x: tw.Array) -> int:
    """A point's identity in 64 bits, however many variables it has. Adding 0 makes -0.0 equal 0.0."""
    return hash((x + 0.0).tobytes())


def offers(audit: tw.Audit, *kinds: str) -> bool:
    """Whether the run's oracle answered any of these queries itself."""
    return any(kind in audit.started.config["offers"] for kind in kinds)


def injected(audit: tw.Audit) -> bool:
    return bool(audit.started.config["inject"])


class Sense(NamedTuple):
    """How to speak in the user's sign. Checks see the negative of a function that the run maximizes."""

    sign: int
    optimum: str
    better: str
    short_of: str
    improves: str
    forward: str
    backward: str


def sense(audit: tw.Audit) -> Sense:
    if audit.started.config.get("maximize"):
        return Sense(-1, "maximum", "higher", "below", "rises", "up", "down")
    return Sense(1, "minimum", "lower", "above", "falls", "down", "up")


class Recent(Generic[_T]):
    """A mapping that forgets what was stored longest ago."""

    def __init__(self, most: int = 4096) -> None:
        self._most = most
        self.entries: OrderedDict[Hashable, _T] = OrderedDict()

    def get(self, name: Hashable) -> _T | None:
        return self.entries.get(name)

    def put(self, name: Hashable, entry: _T) -> None:
        self.entries[name] = entry
        self.entries.move_to_end(name)
        if len(self.entries) > self._most:
            self.entries.popitem(last=False)
