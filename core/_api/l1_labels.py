"""The rows and columns of an L1 problem are paired by position, so pandas labels must agree with that."""

import bisect
from collections.abc import Mapping
from typing import Any

from thalweg._contracts.errors import ConfigError


def labels(raw: Any, axis: int = 0) -> Any:
    """The index of a Series or a DataFrame along an axis. None for anything else."""
    return raw.axes[axis] if hasattr(raw, "reindex") and hasattr(raw, "axes") else None


def require_agreement(indexes: Mapping[str, Any]) -> None:
    """Refuse indexes that differ, each given by its name. A wrong length is left to the checks of shapes."""
    first_of_length: dict[int, str] = {}
    for name, index in indexes.items():
        if index is not None:
            first = first_of_length.setdefault(len(index), name)
            if not indexes[first].equals(index):
                raise ConfigError(
                    f"Labels disagree between {first} and {name}: {_difference(indexes[first], index)}"
                )


def _difference(a: Any, b: Any) -> str:
    # By `equals`, since a label may be NaN or NA, which == cannot compare.
    at = bisect.bisect(range(len(a) - 1), False, key=lambda i: not a[: i + 1].equals(b[: i + 1]))
    (ours,), (theirs,) = a[at : at + 1], b[at : at + 1]
    order = " They hold the same labels in another order." if set(a) == set(b) else ""
    return (
        f"position {at} has the labels {ours!r:.60} and {theirs!r:.60}.{order} "
        "Align them with .reindex(), or pass .to_numpy() to pair them by position."
    )


def of_bounds(bounds: Any) -> dict[str, Any]:
    """The indexes by which bounds name their variables."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return {"the index of bounds.lb": labels(bounds.lb), "the index of bounds.ub": labels(bounds.ub)}
    # A Series of two numbers is one pair for all the variables.
    if labels(bounds) is not None and (bounds.ndim == 2 or any(hasattr(each, "__len__") for each in bounds)):
        return {"the index of bounds": labels(bounds)}
    return {}
