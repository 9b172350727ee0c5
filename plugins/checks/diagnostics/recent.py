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


def recorded(audit: tw.Audit) -> bool:
    """Whether another solver made the run, so that the log has its evaluations and no iterations."""
    return bool(audit.started.config.get("recorded"))


def claim(audit: tw.Audit) -> tw.RunFinished:
    """The result that a recorded solver returned. Skips the check unless the values alone can judge it."""
    end = audit.finished
    if end is None or not end.info.get("claimed"):
        audit.skip("It is not known which point the solver returned, or whether it claimed success.")
    if end.info.get("constrained"):
        audit.skip("The solver had constraints, and the log does not show which points meet them.")
    return end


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
