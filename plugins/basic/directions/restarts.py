"""Restarts at fixed intervals."""

from typing import Literal, TypeAlias

import attrs

Period: TypeAlias = int | Literal["n", "n+1"] | None


def period(default: Period) -> Period:
    """The option `restart_every`: a number of iterations, "n", "n+1", or None for never."""
    return attrs.field(default=default, validator=_check, kw_only=True)


def _check(_plugin: object, _field: object, value: Period) -> None:
    if value not in ("n", "n+1", None) and not (isinstance(value, int) and value > 0):
        raise ValueError(f"'restart_every' must be a positive whole number, 'n', 'n+1' or None: {value!r}")


def is_due(every: Period, age: int, n: int) -> bool:
    """Whether a direction that has made `age` proposals since its last restart starts afresh now."""
    return every is not None and age >= (every if isinstance(every, int) else n + (every == "n+1"))
