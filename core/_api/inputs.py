"""Checks the plain inputs of a run: the start, the bounds, the counts, the noise and the seed."""

import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from thalweg._contracts.errors import ConfigError, suggest
from thalweg._contracts.types import Array

_T = TypeVar("_T")


class Faults:
    """Gathers the faults of several inputs, so that one error reports them all."""

    def __init__(self) -> None:
        self._errors: list[ConfigError] = []

    def attempt(self, check: Callable[..., _T], *args: Any) -> _T:
        """What `check` returns. After a fault it is None, and must not be used before `settle`."""
        try:
            return check(*args)
        except ConfigError as error:
            self._errors.append(error)
            return None  # type: ignore[return-value]

    def settle(self) -> None:
        if len(self._errors) == 1:
            raise self._errors[0]
        if self._errors:
            raise ConfigError("\n".join([f"{len(self._errors)} faults:", *(f"- {e}" for e in self._errors)]))


def as_floats(raw: Any, what: str) -> Array:
    try:
        if np.asarray(raw).dtype.kind in "fiubO":
            return np.array(raw, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    raise ConfigError(f"{what} must hold real numbers, not {raw!r:.60}.")


def names_in(x0: Any) -> tuple[str, ...] | None:
    """The variables' names, if the start is a dict."""
    if not isinstance(x0, Mapping):
        return None
    for name, value in x0.items():
        if not isinstance(name, str) or not name:
            raise ConfigError(
                f"The keys of x0 name the variables, so each must be a string, not {name!r:.60}."
            )
        number = as_floats(value, f"x0[{name!r}]")
        if number.ndim or not np.isfinite(number):
            raise ConfigError(f"x0[{name!r}] must be one finite number, not {value!r:.60}.")
    return tuple(x0)


def as_start(x0: Any) -> Array:
    if x0 is None:
        raise ConfigError("x0 is missing, and the objective has no start of its own.")
    if names_in(x0) is not None:
        x0 = list(x0.values())
    x = np.atleast_1d(as_floats(x0, "x0"))
    if x.ndim != 1 or x.size == 0:
        raise ConfigError(f"x0 must be a number or a flat, non-empty list, but has shape {x.shape}.")
    if not np.isfinite(x).all():
        i = int(np.argmin(np.isfinite(x)))
        raise ConfigError(f"x0 must be finite, but x0[{i}] is {x[i]}.")
    return x


def _in_order(bounds: Mapping[Any, Any], names: Sequence[str] | None) -> list[Any]:
    if names is None:
        raise ConfigError("bounds can be given by name only if x0 is a dict, which names the variables.")
    for name, pair in bounds.items():
        if name not in names:
            raise ConfigError(f"bounds names {name!r:.60}, which is not in x0. {suggest(str(name), names)}")
        if pair is not None and np.shape(np.array(pair, dtype=object)) != (2,):
            raise ConfigError(f"bounds[{name!r}] must be a pair (lower, upper), not {pair!r:.60}.")
    return [(None, None) if bounds.get(name) is None else bounds[name] for name in names]


def as_bounds(bounds: Any, n: int, names: Sequence[str] | None = None) -> tuple[Array, Array] | None:
    """Read a dict of (lower, upper) pairs, or SciPy's forms: a Bounds, a pair for each variable, or one for all."""
    if bounds is None:
        return None
    if isinstance(bounds, Mapping):
        bounds = _in_order(bounds, names)
    try:
        if hasattr(bounds, "lb"):
            sides = [bounds.lb, bounds.ub]
        else:
            pairs = list(bounds)
            if len(pairs) == 2 and all(np.ndim(each) == 0 for each in pairs):
                pairs = [pairs]
            sides = [
                [-math.inf if low is None else low for low, _ in pairs],
                [math.inf if high is None else high for _, high in pairs],
            ]
        lower, upper = (np.broadcast_to(as_floats(side, "bounds"), (n,)).copy() for side in sides)
    except (TypeError, ValueError):
        raise ConfigError(
            f"bounds must be a (lower, upper) pair of numbers for each of the {n} variables, not {bounds!r:.60}."
        ) from None
    if (wrong := ~(lower <= upper) | (lower == math.inf) | (upper == -math.inf)).any():
        i = int(np.argmax(wrong))
        which = repr(names[i]) if names else i
        raise ConfigError(
            f"The bounds of variable {which} admit no point: lower {lower[i]}, upper {upper[i]}."
        )
    if np.isinf(lower).all() and np.isinf(upper).all():
        return None
    lower.setflags(write=False)
    upper.setflags(write=False)
    return lower, upper


def as_count(count: Any, what: str) -> int | None:
    if count is None:
        return None
    number = type(count) is not bool and isinstance(count, numbers.Real)
    whole = number and count % 1 == 0
    if not whole or not 1 <= int(count) < 2**63:
        raise ConfigError(f"{what} must be a whole number, at least 1, not {count!r:.60}.")
    return int(count)


def as_budget(max_evals: Any) -> int | None:
    return as_count(max_evals, "max_evals")


def as_noise(noise: Any) -> float | bool | None:
    """A standard deviation, True for noise of unknown size, or None if the caller knows of none."""
    if noise is None or isinstance(noise, bool | np.bool_):
        return bool(noise) or None
    if not isinstance(noise, numbers.Real) or not 0 <= float(noise) < math.inf:
        raise ConfigError(f"noise must be a standard deviation, or True if it is unknown, not {noise!r:.60}.")
    return float(noise) or None


def as_seed(seed: Any) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(4))
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**64:
        raise ConfigError(f"seed must be a whole number from 0 to 2**64 - 1, not {seed!r:.60}.")
    return int(seed)


def as_list(items: Any) -> list[Any]:
    """One item, or several, or None, as a list."""
    return [] if items is None else list(items) if isinstance(items, list | tuple) else [items]
