"""One reading of a log for all the checks that need it, so that its cost is paid once."""

from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import thalweg as tw

_T = TypeVar("_T")
_LIVE: WeakValueDictionary[tuple[tw.RunStarted, object], Any] = WeakValueDictionary()


def shared(audit: tw.Audit, make: Callable[[tw.Audit], _T]) -> _T:
    """`make(audit)`, once for each audit of a log.

    Every check hears an event before any hears the next. So each check passes on every event, and the shared
    object ignores the one that it has just taken in.
    """
    found: _T = _LIVE.setdefault((audit.started, make), make(audit))
    return found
