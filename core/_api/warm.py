"""Reads the earlier data that `warm_start` names."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thalweg._api.inputs import as_floats
from thalweg._contracts.errors import ConfigError, LogError
from thalweg._contracts.events import Evaluation, Note
from thalweg._contracts.types import Array
from thalweg._log.codec import ARRIVED, CORRECTED
from thalweg._log.columns import check_order, evaluations_in, places_of
from thalweg._log.reader import Log, read_log
from thalweg._log.sheet import is_log, read_sheet
from thalweg._log.sinks import MemoryLog, Target
from thalweg._log.text import name_of
from thalweg._loop.plan import logged_settings


def as_warm_start(given: Any, n: int, names: Sequence[str] | None) -> tuple[Array, Array] | None:
    """Points, one to a row, and their values in the user's sign. None if there are none."""
    if given is None:
        return None
    if isinstance(given, str | os.PathLike | MemoryLog):
        points, values = _from_file(given, n, names)
    elif isinstance(given, tuple | list) and len(given) == 2:
        points, values = _from_pair(*given, n=n, names=names)
    else:
        raise ConfigError(f"warm_start must be a log, a CSV file or a pair (X, y), not {given!r:.60}.")
    if not values.size and not points.size:
        return None
    if points.shape != (values.size, n):
        raise ConfigError(
            f"warm_start has {values.size} values, so with {n} variables its points must have the shape "
            f"{(values.size, n)}, not {points.shape}."
        )
    if not (finite := np.isfinite(points).all(axis=1)).all():
        raise ConfigError(f"Point {int(finite.argmin()) + 1} of warm_start is not finite.")
    return points, values


def _from_pair(points: Any, values: Any, *, n: int, names: Sequence[str] | None) -> tuple[Array, Array]:
    if names and hasattr(points, "columns") and hasattr(points, "iloc"):
        where = "The DataFrame of warm_start"
        found = places_of(names, [str(each) for each in points.columns], where)
        if len(found) == n:
            points = points.iloc[:, list(found.values())]
        else:
            check_order(names, found, range(n), where)
    elif names and isinstance(points, list | tuple) and all(isinstance(row, Mapping) for row in points):
        for number, row in enumerate(points, 1):
            if missing := [name for name in names if name not in row]:
                raise ConfigError(f"Point {number} of warm_start has no {missing[0]!r}.")
        points = [[row[name] for name in names] for row in points]
    rows = as_floats(points, "The points of warm_start")
    flat = rows.ndim == 1 and rows.size % n == 0
    return rows.reshape(-1, n) if flat else rows, as_floats(values, "The values of warm_start").ravel()


def _from_file(source: Target, n: int, names: Sequence[str] | None) -> tuple[Array, Array]:
    try:
        if isinstance(source, MemoryLog) or is_log(source):
            points, values = _from_log(source, n, names)
        else:
            points, values = evaluations_in(read_sheet(source, names or ()), n, names)
    except (ConfigError, LogError) as error:
        raise ConfigError(f"warm_start: {error}") from None
    if not np.isfinite(values).any():
        raise ConfigError(f"warm_start: {name_of(source)} holds no finite value of the function.")
    return points, values


def _from_log(source: Target, n: int, names: Sequence[str] | None) -> tuple[Array, Array]:
    log, name = read_log(source), name_of(source)
    if log.started.x0.size != n:
        raise ConfigError(f"{name} has {log.started.x0.size} variables, and x0 has {n}.")
    settings = logged_settings(log.started.config)
    earlier = settings["warm_start"] or ((), ())
    try:
        # A method may have strayed to a point that is not finite, which says nothing of the function.
        found = [(x, value) for x, value in _values_in(log) if np.isfinite(x).all()]
        values = np.array([*earlier[1], *(value for _, value in found)], dtype=np.float64)
        points = np.array([*earlier[0], *(x for x, _ in found)], dtype=np.float64).reshape(values.size, n)
    except LogError:
        raise
    except (KeyError, TypeError, ValueError):
        raise ConfigError(f"{name} is damaged. `thalweg audit` says where.") from None
    if names and (theirs := settings["names"]):
        if set(theirs) != set(names):
            raise ConfigError(f"{name} has the variables {list(theirs)}, and x0 has {list(names)}.")
        points = points[:, [theirs.index(name) for name in names]]
    return points, values


def _values_in(log: Log) -> list[list[Any]]:
    """Each point and its value as last corrected, with those that arrived and never had their turn."""
    found: list[list[Any]] = []
    latest: dict[int, list[Any]] = {}
    for event in log:
        if isinstance(event, Evaluation):
            seq, kind, x, answer = event.seq, event.kind, event.x.tolist(), event.answer
        elif isinstance(event, Note) and event.event == ARRIVED:
            seq, kind, x, answer = (event.fields[key] for key in ("seq", "kind", "x", "answer"))
        else:
            if isinstance(event, Note) and event.event == CORRECTED and event.fields["seq"] in latest:
                latest[event.fields["seq"]][1] = event.fields["answer"]
            continue
        if kind != "value":
            latest.pop(seq, None)
        elif seq not in latest or latest[seq][0] != x:  # A method that begins again reuses a waiting number.
            latest[seq] = [x, answer]
            found.append(latest[seq])
    return found
