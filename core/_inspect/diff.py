"""How two logs differ: in their setup, in their course and in their results."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from thalweg._contracts.events import Evaluation, Event, Iteration
from thalweg._inspect.reading import ReadableEvents
from thalweg._log.codec import plain
from thalweg._log.compare import LAST_DIGITS
from thalweg._log.sinks import Target
from thalweg._loop.plan import USUAL

_QUESTION = ("kind", "x", "y", "i")
_BY_VARIABLE = ("x", "x0", "y", "answer", "gradient", "true", "true_gradient", "info.x_error")
_MOST_WHOLE = 4
_ANSWER = ("answer", "gradient", "true", "true_gradient", "cost")


@attrs.frozen
class Change:
    name: str
    a: Any
    b: Any


@attrs.frozen
class Parting:
    """A place where the runs differ."""

    number: int
    what: str
    """`question`, `answer`, `iterate`, or `length` if one log has no more."""
    last_digits: bool
    lines: tuple[int | None, int | None]
    change: Change | None = None
    relative: float | None = None


@attrs.frozen
class Course:
    """The evaluations, or the iterations, of two runs side by side."""

    counts: tuple[int, int]
    first: Parting | None
    first_real: Parting | None


@attrs.frozen
class Diff:
    setup: list[Change]
    evaluations: Course
    iterations: Course
    result: list[Change]
    damage: list[str]
    maximize: tuple[bool, bool]

    @property
    def same(self) -> bool:
        parted = self.evaluations.first or self.iterations.first
        return not (self.setup or parted or self.result or self.damage)


def diff_logs(first: Target, second: Target) -> Diff:
    a, b = ReadableEvents(first), ReadableEvents(second)
    setups, names = [_setup(a), _setup(b)], a.names if a.names == b.names else None
    evaluations, iterations = _course(a, b, Evaluation, names), _course(a, b, Iteration, names)
    results = [each.result() or {"status": "damaged" if each.damage else "unfinished"} for each in (a, b)]
    if not (a.finished and b.finished):
        results = [{"status": each["status"]} for each in results]
    damage = [each.damage for each in (a, b) if each.damage]
    setup, result = (list(_changes(one, other, names)) for one, other in (setups, results))
    return Diff(setup, evaluations, iterations, result, damage, (a.maximize, b.maximize))


def _setup(log: ReadableEvents) -> dict[str, Any]:
    started = log.started
    setup = {**USUAL, **started.config, "seed": started.seed, "x0": started.x0, "versions": started.versions}
    with contextlib.suppress(TypeError, ValueError):
        points, values = (np.array(each, dtype=np.float64) for each in setup["warm_start"] or ((), ()))
        setup["warm_start"] = {"count": values.size, "points": points, "values": values}
    return setup


def _changes(
    a: Mapping[str, Any], b: Mapping[str, Any], names: list[str] | None, prefix: str = ""
) -> Iterator[Change]:
    for key in {**a, **b}:
        one, other = a.get(key), b.get(key)
        if isinstance(one, dict) and isinstance(other, dict):
            yield from _changes(one, other, names, f"{prefix}{key}.")
        elif plain(one) != plain(other):  # In this form NaN equals NaN.
            yield _change(prefix + key, one, other, names)


def _change(name: str, a: Any, b: Any, names: list[str] | None) -> Change:
    """A long vector is narrowed to the component that differs most, which an abridged one might hide."""
    if names and name in _BY_VARIABLE and all(_is_vector(each, len(names)) for each in (a, b)):
        a, b = np.asarray(a), np.asarray(b)
        if len(names) <= _MOST_WHOLE:
            return Change(name, *(dict(zip(names, each.tolist(), strict=True)) for each in (a, b)))
        i = int(np.argmax(_gaps(a, b)))
        return Change(f"{name}[{names[i]}]", float(a[i]), float(b[i]))
    if (
        isinstance(a, np.ndarray)
        and isinstance(b, np.ndarray)
        and a.shape == b.shape
        and a.size > _MOST_WHOLE
    ):
        index = np.unravel_index(np.argmax(_gaps(a, b)), a.shape)
        return Change(f"{name}[{', '.join(map(str, index))}]", float(a[index]), float(b[index]))
    return Change(name, a, b)


def _is_vector(value: Any, n: int) -> bool:
    return (
        isinstance(value, list | np.ndarray) and len(value) == n and all(isinstance(v, float) for v in value)
    )


def _course(a: ReadableEvents, b: ReadableEvents, kind: type[Event], names: list[str] | None) -> Course:
    first = real = None
    count_a = count_b = 0
    streams = [(event for event in log if isinstance(event, kind)) for log in (a, b)]
    for number, (one, other) in enumerate(itertools.zip_longest(*streams), 1):
        count_a += one is not None
        count_b += other is not None
        if real is None:
            for parting in _partings(number, one, other, names):
                first = first or parting
                if not parting.last_digits:
                    real = parting
                    break
    return Course((count_a, count_b), first, real)


def _partings(
    number: int, a: Event | None, b: Event | None, variables: list[str] | None
) -> Iterator[Parting]:
    lines = (a.line if a else None, b.line if b else None)
    if a is None or b is None:
        yield Parting(number, "length", False, lines)
        return
    is_evaluation = isinstance(a, Evaluation)
    groups = (
        {"question": _QUESTION, "answer": _ANSWER} if is_evaluation else {"iterate": ("x", "step", "fun")}
    )
    for what, names in groups.items():
        for name in names:
            one, other = getattr(a, name), getattr(b, name)
            # That only one run logs the truth is a matter of setup, not of course.
            if _identical(one, other) or (name.startswith("true") and (one is None or other is None)):
                continue
            if (size := None if name == "i" else _relative(one, other)) != 0:
                slight = size is not None and size <= LAST_DIGITS
                yield Parting(number, what, slight, lines, _change(name, one, other, variables), size)


def _identical(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return a.shape == b.shape and a.tobytes() == b.tobytes()
    return type(a) is type(b) and bool(a == b)


def _gaps(a: Any, b: Any) -> Any:
    with np.errstate(all="ignore"):
        gaps = np.abs(a - b)
    return np.where((a == b) | (np.isnan(a) & np.isnan(b)), 0, np.where(np.isnan(gaps), np.inf, gaps))


def _relative(a: Any, b: Any) -> float | None:
    """The largest difference over the largest component. None if the two cannot be subtracted."""
    if a is None or b is None or isinstance(a, str) or np.shape(a) != np.shape(b):
        return None
    both = np.array([a, b], dtype=np.float64)
    gap = float(np.max(_gaps(*both), initial=0))
    if not np.isfinite(gap):
        return None
    return gap and gap / float(np.abs(both[np.isfinite(both)]).max())
