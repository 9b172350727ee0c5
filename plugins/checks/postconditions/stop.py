"""The postcondition that the stop held, worked out again from the log through `tw.Auditable`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import thalweg as tw
from thalweg.plugins.checks.postconditions.reading import EndingCursor, Reading
from thalweg.plugins.checks.shared import shared

_CLAIMS = (tw.Status.CONVERGED, tw.Status.MAX_ITERATIONS, tw.Status.MAX_TIME)


def _ended_run(component: object, audit: tw.Audit) -> bool | None:
    """Whether a direction or a step ended the run itself. None if it may have."""
    if not isinstance(component, tw.Auditable):
        return None
    held, _ = component.held_in_log(audit)
    return held if held or tw.Auditable in type(component).__bases__ else None


class _Node:
    """One stop of a combination. What the log cannot tell is taken as `doubt`."""

    def __init__(self, stop: Any, doubt: bool) -> None:
        self.stop, self.doubt = stop, doubt
        self.parts = [_Node(part, doubt) for part in stop.parts] if hasattr(stop, "quorum") else []
        self.times: int = stop.times if self.parts else 1
        self.streak = 0
        self.reading: Reading = None, "it does not say how to test it from a log"

    def walk(self) -> Iterator["_Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def look(self, audit: tw.Audit) -> bool:
        """Call once for each iterate, when all its evaluations have been read."""
        if self.parts:
            held = sum(part.look(audit) for part in self.parts) >= self.stop.quorum
        else:
            if isinstance(self.stop, tw.Auditable):
                self.reading = self.stop.held_in_log(audit)
            held = self.doubt if self.reading[0] is None else self.reading[0]
        self.streak = self.streak + 1 if held else 0
        return self.streak >= self.times

    def can_give(self, status: tw.Status) -> bool:
        return not self.parts and (self.stop.status is status or not isinstance(self.stop, tw.Auditable))

    def gave(self, status: tw.Status) -> bool:
        return self.streak >= self.times and (
            self.can_give(status) or any(p.gave(status) for p in self.parts)
        )

    def figures(self) -> str:
        told = [
            f"{node.stop.name}: {node.reading[1]}"
            if not node.parts
            else f"it held {node.streak} of {node.times} times in a row"
            for node in self.walk()
            if not node.parts or node.times > 1
        ]
        return "; ".join(told)


class StopHeld(tw.Check):
    """If the run ended on its stop, that test really held at the point returned."""

    name = "stop-held"

    def applies(self, audit: tw.Audit) -> bool:
        return bool(audit.started.config.get("stop"))

    def start(self, audit: tw.Audit) -> None:
        if audit.stop is None:
            audit.skip(f"The stop {audit.started.config['stop']} is not installed.")
        self._surely, self._perhaps = _Node(audit.stop, doubt=False), _Node(audit.stop, doubt=True)
        self._counts = any(node.times > 1 for node in self._surely.walk())
        self._cursor = shared(audit, EndingCursor)
        components = (audit.direction, audit.step, *(node.stop for node in self._surely.walk()))
        self._readers = [each for each in components if isinstance(each, tw.Auditable)]

    def _look(self, audit: tw.Audit) -> None:
        with np.errstate(all="ignore"):
            self._surely.look(audit)
            self._perhaps.look(audit)

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if (
            isinstance(event, tw.Note)
            and event.event == "handover"
            and event.fields.get("status") != "converged"
        ):
            audit.skip("A later stage of the method ended the run. The replay covers its stop.")
        if self._counts and isinstance(event, tw.Iteration):
            self._look(audit)
        self._cursor.follow(event)
        for reader in self._readers:
            reader.follow_log(audit, event)

    def finish(self, audit: tw.Audit) -> None:
        end, cursor = audit.finished, self._cursor
        if end is None:
            audit.skip("The run did not end.")
        status = tw.Status(end.status)
        if status not in _CLAIMS or not any(node.can_give(status) for node in self._surely.walk()):
            audit.skip(f"The run ended with the status {status.value}, so no stopping test applies.")
        if cursor.bounds is not None and np.array_equal(*cursor.bounds):
            audit.skip("Every variable is fixed, so the run needed no stop.")
        if cursor.preparing and status is tw.Status.CONVERGED:
            audit.error("The run ended as converged before its first stage was done.", end.line)
        self._look(audit)
        moved_unseen = "data" in cursor.offers and not cursor.iteration
        recommended = status is not tw.Status.CONVERGED and "recommended" in cursor.latest
        if (
            status is not tw.Status.MAX_TIME
            and not (moved_unseen or recommended)
            and not np.array_equal(end.x, cursor.here.x)
        ):
            audit.error("The point returned is not the last iterate, where the stop was tested.", end.line)
        if self._surely.gave(status):
            return
        if self._perhaps.gave(status):
            audit.skip(f"The log cannot show whether the stop held ({self._perhaps.figures()}).")
        ended = {"direction": _ended_run(audit.direction, audit), "step": _ended_run(audit.step, audit)}
        for role in filter(ended.get, ended):
            audit.skip(f"The {role} ended the run, and not the stop.")
        message = f"The run ended as {status.value}, but its stop did not hold ({self._perhaps.figures()})."
        if None not in ended.values():
            audit.error(message, cursor.here.line, end.line)
        else:
            audit.warn(f"{message} The direction or the step may have ended it.", cursor.here.line, end.line)
