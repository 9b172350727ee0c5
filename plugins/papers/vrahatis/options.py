"""Options that take one number, or one for each coordinate."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import thalweg as tw

PerCoordinate = float | Sequence[float]


def per_coordinate(default: Any, low: float, high: float = math.inf, word: str | None = None) -> Any:
    """An option that is a number in (low, high) or a list of them. It may also be `word`, or its default."""

    def check(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if (value is None and default is None) or (isinstance(value, str) and value == word):
            return
        array = np.asarray(value)
        if array.dtype.kind not in "fi" or array.ndim > 1 or not ((low < array) & (array < high)).all():
            also = f", or {word!r}" if word else ""
            raise ValueError(
                f"{field.name!r} must be a number in ({low}, {high}), or a list of them{also}: {value!r}"
            )

    return attrs.field(default=default, validator=check)


def spread(name: str, value: PerCoordinate | str | None, n: int) -> tw.Array | None:
    """One number for each coordinate, or None if the option holds no numbers."""
    if value is None or isinstance(value, str):
        return None
    array = np.asarray(value, dtype=np.float64)
    if array.shape not in ((), (n,)):
        raise tw.ConfigError(f"{name} must be one number, or one for each of {n} variables: {value}.")
    return np.broadcast_to(array, n)
