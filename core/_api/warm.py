"""Reads the earlier data that `warm_start` names."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thalweg._api.inputs import as_floats
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.events import Evaluation
from thalweg._contracts.types import Array
from thalweg._log.corrections import corrected_events
from thalweg._log.reader import read_log
from thalweg._log.sinks import MemoryLog, Target
from thalweg._log.text import name_of
from thalweg._loop.plan import logged_settings


def as_warm_start(given: Any, n: int, names: Sequence[str] | None) -> tuple[Array, Array] | None:
    """Points, one to a row, and their values in the user's sign. None if there are none."""
    if given is None:
        return None
    if isinstance(given, str | os.PathLike | MemoryLog):
        points, values = _from_log(given, names)
    elif isinstance(given, tuple | list) and len(given) == 2:
        points, values = _from_pair(*given, n=n, names=names)
    else:
        raise ConfigError(f"warm_start must be a log, a CSV file or a pair (X, y), not {given!r:.60}.")
    if not values.size:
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
    if names and isinstance(points, list | tuple) and all(isinstance(row, Mapping) for row in points):
        points = [[row.get(name) for name in names] for row in points]
    rows = as_floats(points, "The points of warm_start")
    flat = rows.ndim == 1 and rows.size % n == 0
    return rows.reshape(-1, n) if flat else rows, as_floats(values, "The values of warm_start").ravel()


def _from_log(log: Target, names: Sequence[str] | None) -> tuple[Array, Array]:
    started = read_log(log).started
    settings = logged_settings(started.config)
    found = [e for e, _ in corrected_events(log) if isinstance(e, Evaluation) and e.kind == "value"]
    earlier = settings["warm_start"] or ((), ())
    points = np.array([*earlier[0], *(each.x for each in found)]).reshape(-1, started.x0.size)
    values = np.array([*earlier[1], *(each.answer for each in found)], dtype=np.float64)
    if names and (theirs := settings["names"]):
        if set(theirs) != set(names):
            raise ConfigError(f"{name_of(log)} has the variables {list(theirs)}, and x0 has {list(names)}.")
        points = points[:, [theirs.index(name) for name in names]]
    return points, values
