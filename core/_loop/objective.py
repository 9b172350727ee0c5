"""The user's side of the gateway: calls their code on copies, and checks what comes back."""

import contextvars
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from thalweg._contracts.errors import OracleError
from thalweg._contracts.injection import Answer, Query
from thalweg._contracts.types import Array
from thalweg._loop.memory import DOUBLE


class Objective:
    """One function for each query on offer.

    With `joint`, the value's function returns the gradient too, and the gradient asked next is that one.
    With `seeded`, the value's function takes a seed after the point.
    """

    def __init__(
        self,
        calls: dict[str, Callable[..., Any]],
        args: tuple[Any, ...] = (),
        *,
        joint: bool = False,
        seeded: bool = False,
    ) -> None:
        self.offers = frozenset(calls) | ({"gradient"} if joint else frozenset())
        self.joint = joint
        self.seeded = seeded
        self._calls = {kind: _bind(call, args) for kind, call in calls.items()} if args else calls
        self._spare: tuple[Array, Array] | None = None
        # The loop silences NumPy's floating-point warnings. The user's code keeps the user's settings.
        self._context = contextvars.copy_context()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_context": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _context=contextvars.copy_context())

    def __copy__(self) -> "Objective":
        """One for another thread: no two can be inside the same context."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _context=self._context.copy())
        return twin

    def named(self, names: Sequence[str]) -> "Objective":
        """The same functions, given each point as a dict. A gradient may then come back as one."""
        calls = {kind: _by_name(call, names) for kind, call in self._calls.items()}
        return Objective(calls, joint=self.joint, seeded=self.seeded)

    def answer(self, query: Query, seed: int | None = None) -> Answer:
        found = self.ask(query, seed)
        return Answer(found, found)

    def ask(self, query: Query, seed: int | None = None) -> Any:
        kind, x, y, i = query
        if self.joint and kind in ("value", "gradient"):
            return self._ask_joint(kind, x)
        run, call = self._context.run, self._calls[kind]
        if kind == "value":
            return as_value(run(call, x.copy(), seed) if self.seeded else run(call, x.copy()))
        if kind == "gradient":
            return as_array(run(call, x.copy()), x.shape, kind)
        if kind == "hessian":
            return as_array(run(call, x.copy()), x.shape * 2, kind)
        return as_sign(run(call, x.copy(), i if y is None else y.copy()))

    def _ask_joint(self, kind: str, x: Array) -> Any:
        spare, self._spare = self._spare, None
        if kind == "gradient" and spare and (spare[0] is x or np.array_equal(spare[0], x)):
            return spare[1]
        both = self._context.run(self._calls["value"], x.copy())
        if not isinstance(both, tuple | list) or len(both) != 2:
            raise OracleError(
                f"With jac=True the objective must return (value, gradient), not {_show(both)}."
            )
        value, gradient = as_value(both[0]), as_array(both[1], x.shape, "gradient")
        if kind == "gradient":
            return gradient
        self._spare = (x, gradient)
        return value


def _by_name(call: Callable[..., Any], names: Sequence[str]) -> Callable[..., Any]:
    def named(part: Any) -> Any:
        return dict(zip(names, part.tolist(), strict=True)) if isinstance(part, np.ndarray) else part

    def adapted(*question: Any) -> Any:
        raw = call(*map(named, question))
        return tuple(in_order(each, names) for each in raw) if type(raw) is tuple else in_order(raw, names)

    return adapted


def in_order(raw: Any, names: Sequence[str] | None) -> Any:
    """A gradient that is given by name, as a list. Anything else is left as it is."""
    if not isinstance(raw, Mapping) or names is None:
        return raw
    if set(raw) != set(names):
        raise OracleError(
            f"The objective returned a dict with the keys {list(raw)!r:.80}. Only a gradient may be a dict, "
            f"with the keys {list(names)!r:.80}."
        )
    return [raw[name] for name in names]


def _bind(call: Callable[..., Any], args: tuple[Any, ...]) -> Callable[..., Any]:
    return lambda *question: call(*question, *args)


def as_answer(query: Query, raw: Any) -> Any:
    """`raw` in the form that this query's answer must have."""
    if query.kind == "value":
        return as_value(raw)
    if query.kind in ("gradient", "hessian"):
        return as_array(raw, query.x.shape * (1 if query.kind == "gradient" else 2), query.kind)
    return as_sign(raw)


def as_value(raw: Any) -> float:
    if not isinstance(raw, float):
        array = _numbers(raw, "objective")
        if array.size != 1:
            raise OracleError(
                f"The objective must return one number (a scalar), but returned shape {array.shape}. "
                "To fit a vector of residuals, return the sum of their squares."
            )
        raw = array.item()
    # Every NaN becomes the one NaN that a log can hold, so that a replay sees the same bits.
    return float(raw) if raw == raw else math.nan


def as_array(raw: Any, shape: tuple[int, ...], what: str) -> Array:
    if type(raw) is np.ndarray and raw.dtype is DOUBLE and raw.shape == shape:
        return raw.copy()
    array = _numbers(raw.toarray() if hasattr(raw, "toarray") else raw, what)
    if array.squeeze().shape != tuple(size for size in shape if size != 1):
        raise OracleError(f"The {what} must have shape {shape}, but has shape {array.shape}.")
    return array.reshape(shape)


def as_sign(raw: Any) -> int | float:
    if isinstance(raw, bool | np.bool_):
        raise OracleError(f"A sign must be -1, 0 or 1, not {raw}: True and False do not say which way is up.")
    sign = as_value(raw)
    return sign if math.isnan(sign) else (sign > 0) - (sign < 0)


def _numbers(raw: Any, what: str) -> Array:
    try:
        if raw is not None and np.asarray(raw).dtype.kind in "fiubO":
            numbers = np.array(raw, dtype=np.float64, order="C")
            # What a masked array masks is no number, whatever lies beneath.
            return (
                np.where(raw.mask, math.nan, numbers)
                if type(raw).__module__.startswith("numpy.ma")
                else numbers
            )
    except OverflowError:
        if isinstance(raw, int):
            return np.array(math.inf if raw > 0 else -math.inf)
    except (TypeError, ValueError):
        pass
    raise OracleError(f"The {what} must return real numbers, but returned {_show(raw)}.")


def _show(raw: Any) -> str:
    return "None" if raw is None else f"{type(raw).__name__} {raw!r:.60}"
