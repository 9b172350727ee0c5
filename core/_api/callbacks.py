"""Turns the `callback` argument into observers."""

import contextvars
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from thalweg._contracts.errors import ConfigError
from thalweg._contracts.events import Event, Iteration, Observer
from thalweg._contracts.types import Array
from thalweg._registry.build import build


class _Callback(Observer):
    """Calls a function after each iteration, in either of SciPy's two forms."""

    events = ("iteration",)

    def __init__(self, function: Callable[..., Any], point: Callable[[Array], Any]) -> None:
        self._function, self._point = function, point
        self._context = contextvars.copy_context()
        try:
            self._wants_result = set(inspect.signature(function).parameters) == {"intermediate_result"}
        except (TypeError, ValueError):
            self._wants_result = False

    def observe(self, event: Event) -> None:
        assert isinstance(event, Iteration)
        if self._wants_result:
            from scipy.optimize import OptimizeResult

            so_far = OptimizeResult(x=self._point(event.x), fun=event.fun, nit=event.iteration)
            self._context.run(self._function, intermediate_result=so_far)
        else:
            self._context.run(self._function, self._point(event.x))


def as_observer(callback: Any, point: Callable[[Array], Any] = np.copy) -> Observer:
    """`point` makes what a plain function is given in place of x."""
    # An observer is used as it is, not copied: the caller will want to see what it collected.
    if isinstance(callback, Observer):
        return callback
    if isinstance(callback, str) or (isinstance(callback, type) and issubclass(callback, Observer)):
        return build(Observer, callback)
    if callable(callback):
        return _Callback(callback, point)
    raise ConfigError(
        f"callback must be a function, an Observer or an observer's name, not {callback!r:.60}."
    )
