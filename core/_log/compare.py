"""How two records of a log differ."""

import math
from typing import Any

import numpy as np

from thalweg._contracts.types import Json
from thalweg._log.codec import plain, restore

LAST_DIGITS = 1e-9
"""Machines round differently, and a linear solve magnifies that. A larger relative difference is real."""


def distance(first: Any, second: Any, typical: Any = None) -> float:
    """The largest difference of two plain values, relative to their size or `typical`'s. inf if unlike."""
    if first == second:
        return 0.0
    if isinstance(first, dict) and isinstance(second, dict):
        keys = first.keys() | second.keys()
        return max(distance(first.get(key), second.get(key)) for key in keys)
    a, b, usual = _numbers(first), _numbers(second), _numbers(typical)
    if a is None or b is None or a.shape != b.shape:
        return math.inf
    finite = np.isfinite(a) & np.isfinite(b)
    if not np.array_equal(a[~finite], b[~finite], equal_nan=True):
        return math.inf
    sizes = np.abs(np.concatenate([a[finite], b[finite], [] if usual is None else usual[np.isfinite(usual)]]))
    with np.errstate(all="ignore"):
        return float(np.abs(a[finite] - b[finite]).max(initial=0.0) / sizes.max(initial=1e-300))


def _numbers(value: Any) -> np.ndarray | None:
    try:
        array = np.atleast_1d(restore(value))
    except ValueError:
        return None
    return array.astype(np.float64) if array.dtype.kind in "fiu" else None


def changes(before: Json, after: Json) -> list[str]:
    """Each field that both have and that differs, in words."""
    old, new = plain(before), plain(after)
    return [
        f"{key} was {old[key]!r:.200} and is now {new[key]!r:.200}"
        for key in new
        if key in old and old[key] != new[key]
    ]
