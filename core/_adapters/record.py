"""`record`: any solver's run, as a log."""

import math
import os
import re
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NoReturn, Self, TypeVar

import numpy as np

from thalweg._api.inputs import as_bounds
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.status import Status
from thalweg._contracts.types import Array, Json
from thalweg._log.paths import fixed
from thalweg._log.recording import Recording
from thalweg._log.sinks import Target
from thalweg._log.writer import Writer
from thalweg._loop.versions import versions

_R = TypeVar("_R")

_LIMIT = re.compile(r"\bmax|limit", re.IGNORECASE)
"""How solvers say that they ran out of evaluations or iterations. Their status numbers have nothing in common."""
_NOTHING = "Nothing was recorded, so the log has no evaluations. Give the solver `recorder.fun`."
_ONE_PROCESS = "A recorder writes its log from one process. Let the solver evaluate there, or in threads."


class Recorder:
    """What `record` returns. Give the solver `fun` and `jac`, and give `finish` its result."""

    def __init__(
        self, fun: Callable[..., Any], log: Target, jac: Any, bounds: Any, *, constrained: bool
    ) -> None:
        if not callable(fun):
            raise ConfigError(f"record needs a function, not {fun!r:.60}.")
        self._fun, self._jac, self._bounds, self._constrained = fun, jac, bounds, constrained
        self.jac: Any = self._gradient if callable(jac) else jac
        """The gradient to give the solver. If `jac` was no function, such as None or True, it is that."""
        self._writer = Writer(fixed(log))
        self._writer.open()  # A log that is taken is refused before anything is paid for.
        self._recording = Recording(
            self._writer,
            versions(),
            objective=getattr(fun, "__name__", type(fun).__name__),
            offers=["gradient", "value"] if callable(jac) or jac is True else ["value"],
            joint=jac is True,
        )
        self._lock, self._process, self._began = threading.RLock(), os.getpid(), time.perf_counter()
        self._ended = self._warned = False

    def fun(self, x: Any, /, *args: Any, **kwargs: Any) -> Any:
        """Call the function with the same arguments, log the evaluation, and return the same object."""
        return self._call("value", self._fun, x, args, kwargs)

    def finish(self, result: _R, *, success: bool | None = None) -> _R:
        """End the log with the solver's claim, and return `result`. Later calls of `fun` are not logged.

        Args:
            result: An object or a dict with `x` and perhaps `success`, `fun` and `message`, or else the point.
            success: Whether the solver claimed to have converged, if `result` does not say.
        """

        def field(name: str) -> Any:
            return result.get(name) if isinstance(result, Mapping) else getattr(result, name, None)

        with self._lock:
            if self._ended:
                raise ConfigError("This recording has ended. Use a new `record` for each run.")
            x = self._point(result if field("x") is None else field("x"))
            if x is None:
                count = "" if self._recording.x0 is None else f" of {self._recording.x0.size} numbers"
                raise ConfigError(f"finish needs a result with an `x`, or a point{count}: {result!r:.60}.")
            success = bool(field("success") if success is None else success)
            message = str(field("message") or f"The solver claimed {'' if success else 'no '}success.")
            fun, nit = _floats(field("fun"), 1), field("nit")
            # SciPy's SLSQP and trust-constr list their constraints.
            listed = any(np.iterable(field(name)) and len(field(name)) for name in ("multipliers", "constr"))
            if self._recording.x0 is None:
                warnings.warn(_NOTHING, stacklevel=2)
            self._prepare(x)
            self._end(
                Status.CONVERGED if success else _failure(message),
                message,
                x,
                None if fun is None else float(fun[0]),
                constrained=self._constrained or listed,
                **({"iterations": nit} if isinstance(nit, int | np.integer) else {}),
            )
        return result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        with self._lock:
            if self._ended or os.getpid() != self._process:
                return
            if isinstance(error, KeyboardInterrupt):
                self._end(Status.INTERRUPTED, "Interrupted from the keyboard.")
            elif error is not None:
                self._end(Status.ERROR, f"{type(error).__name__}: {error}")
            else:
                self._end(Status.STOPPED, "`finish` was not called. This is the lowest value seen.")
                if self._recording.x0 is None:
                    warnings.warn(_NOTHING, stacklevel=2)

    def __reduce__(self) -> NoReturn:
        raise ConfigError(_ONE_PROCESS)

    def __deepcopy__(self, _memo: object) -> Self:
        return self  # Some solvers copy the problem that they are given.

    def _gradient(self, x: Any, /, *args: Any, **kwargs: Any) -> Any:
        return self._call("gradient", self._jac, x, args, kwargs)

    def _call(self, kind: str, function: Callable[..., Any], x: Any, args: Any, kwargs: Any) -> Any:
        if self._ended:
            return function(x, *args, **kwargs)
        if os.getpid() != self._process:
            raise ConfigError(_ONE_PROCESS)
        point = _floats(x)  # A copy, since the function or the solver may write to x.
        if point is not None:
            self._prepare(point)
        began = time.perf_counter()
        try:
            returned = function(x, *args, **kwargs)
        except Exception as error:
            nothing = math.nan if kind == "value" or point is None else np.full(point.size, math.nan)
            failure = {"reason": f"{type(error).__name__}: {error}"}
            self._log(kind, point, {"answer": nothing, "failure": failure}, began)
            raise
        self._log(kind, point, None if point is None else self._answer(kind, returned, point.size), began)
        return returned

    def _prepare(self, x: Array) -> None:
        """The bounds can be read once the count of variables is known."""
        with self._lock:
            if self._bounds is not None and self._recording.x0 is None:
                bounds = as_bounds(self._bounds, x.size)
                self._recording.config["bounds"] = bounds and list(bounds)

    def _answer(self, kind: str, returned: Any, n: int) -> Json | None:
        if kind == "gradient":
            return None if (gradient := _floats(returned, n)) is None else {"answer": gradient}
        more = {}
        if self._jac is True and isinstance(returned, tuple | list) and len(returned) == 2:
            returned, gradient = returned[0], _floats(returned[1], n)
            more = {} if gradient is None else {"gradient": gradient}
        return None if (value := _floats(returned, 1)) is None else {"answer": float(value[0]), **more}

    def _log(self, kind: str, x: Array | None, fields: Json | None, began: float) -> None:
        now = time.perf_counter()
        with self._lock:
            if self._ended:
                return
            if fields is not None and (x := self._point(x)) is not None:
                times = {"seconds": round(now - began, 6), "clock": round(now - self._began, 6)}
                self._recording.add(kind, x, **fields, **times)
            elif not self._warned:
                self._warned = True
                warnings.warn(
                    "Some evaluations are not logged. A log holds real points of one size, each with one real "
                    "value or one gradient. If the function returns both, pass jac=True.",
                    RuntimeWarning,
                    stacklevel=4,
                )

    def _point(self, given: Any) -> Array | None:
        return _floats(given, None if self._recording.x0 is None else self._recording.x0.size)

    def _end(self, *ending: Any, **info: Any) -> None:
        self._ended = True
        try:
            self._recording.end(*ending, **info)
        finally:
            self._writer.close()


def record(
    fun: Callable[..., Any], *, log: Target, jac: Any = None, bounds: Any = None, constrained: bool = False
) -> Recorder:
    """Wrap a function for any solver, and write what the solver does with it as a log that can be audited.

    Args:
        fun: The function to minimize, `fun(x, *args)`.
        log: The path of a new file, or a MemoryLog.
        jac: The gradient, `jac(x, *args)`, or True if `fun` returns the value and the gradient.
        bounds: The bounds that the solver is given. They are not enforced: the audit reads them.
        constrained: Whether the solver has other constraints, so that a lower point may be infeasible.

    Raises:
        LogError: The log exists already, or cannot be written.
    """
    return Recorder(fun, log, jac, bounds, constrained=constrained)


def _floats(given: Any, size: int | None = None) -> Array | None:
    """A flat copy, or None unless these are real numbers, and `size` of them."""
    try:
        array = np.asarray(given.detach().cpu() if hasattr(given, "detach") else given)  # A PyTorch tensor.
        if given is None or array.dtype.kind not in "biufO" or not array.size:
            return None
        return array.astype(np.float64).ravel() if size in (None, array.size) else None
    except (TypeError, ValueError, OverflowError):
        return None


def _failure(message: str) -> Status:
    if not _LIMIT.search(message):
        return Status.STALLED
    return Status.MAX_ITERATIONS if "iteration" in message.lower() else Status.MAX_EVALS
