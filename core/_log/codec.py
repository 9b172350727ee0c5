"""One line of a log, to bytes and back: JSON, the spelling of non-finite floats, and the hash chain."""

import hashlib
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import orjson

from thalweg._contracts.events import Evaluation, Event, Iteration, Note, RunFinished, RunStarted
from thalweg._contracts.status import Status
from thalweg._contracts.types import KINDS, Array, Json

FORMAT = 1

_EVENTS: dict[str, type[Event]] = {
    "run_started": RunStarted,
    "evaluation": Evaluation,
    "iteration": Iteration,
    "run_finished": RunFinished,
}
RESUMED = "run_resumed"
RESTARTED = "restarted"
"""The field of a resumption at which the method began again, since it could not replay the log."""
HANDOVER = "handover"
ARRIVED = "evaluation_arrived"
"""Saves an evaluation that finished before an earlier one of its round. Its own line follows in its turn."""
CORRECTED = "evaluation_corrected"
"""Replaces an answer that was told wrongly."""
RESERVED_EVENTS = frozenset({*_EVENTS, RESUMED, ARRIVED, CORRECTED})
TIMING = ("seconds", "clock")
"""The fields that differ between two runs which are otherwise the same."""
RESERVED_FIELDS = frozenset({"event", "line", "hash", "by", "iteration"})

_NON_FINITE = {"NaN": math.nan, "Infinity": math.inf, "-Infinity": -math.inf}
_COMPACT = orjson.OPT_SERIALIZE_NUMPY
_INDENTED = _COMPACT | orjson.OPT_INDENT_2


def encode(value: Any, *, indent: bool = False) -> bytes:
    """Valid JSON from which every float comes back bit for bit."""
    options = _INDENTED if indent else _COMPACT
    try:
        body = orjson.dumps(value, option=options)
        # orjson writes NaN and the infinities as null, so a line with no null needs no second look.
        if body.find(b"null") < 0:
            return body
    except TypeError:
        pass
    return orjson.dumps(plain(value), option=options)


def plain(value: Any) -> Any:
    """The same data in JSON's own types, with the non-finite floats as strings."""
    kind = type(value)
    if value is None or (kind is str and value.isascii()) or (kind is float and math.isfinite(value)):
        return value
    match value:
        # orjson refuses a subclass of float, and a long double's `tolist` returns a long double.
        case float() | np.floating():
            if math.isfinite(value):
                return float(value)
            return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
        case np.ndarray() | np.generic() if not isinstance(value, np.complexfloating):
            return plain(value.tolist())
        case int():
            return value if -(2**63) <= value < 2**64 else str(value)
        case list() | tuple():
            return [plain(item) for item in value]
        case Mapping():
            return {plain(str(key)): plain(item) for key, item in value.items()}
    # A lone surrogate, as in an undecodable file name, has no UTF-8 form.
    return str(value).encode(errors="backslashreplace").decode()


def restore(value: Any) -> Any:
    """Undo `plain` for the non-finite floats."""
    match value:
        case str():
            return _NON_FINITE.get(value, value)
        case list():
            return [restore(item) for item in value]
        case dict():
            return {key: restore(item) for key, item in value.items()}
    return value


def link(previous: bytes, head: bytes) -> bytes:
    """A line's hash, from the hash of the line before and its own text up to the `hash` field."""
    return hashlib.sha256(previous + head).hexdigest()[:32].encode()


def seal(previous: bytes, body: bytes) -> tuple[bytes, bytes]:
    """The finished line for a JSON object, and its hash."""
    head = body[:-1]
    digest = link(previous, head)
    return b"".join((head, b',"hash":"', digest, b'"}')), digest


def typed(record: Json) -> Event:
    """The event that a line holds. Raises ValueError, naming the field, if it does not fit the format."""
    name = record.get("event")
    if not isinstance(name, str):
        raise ValueError("it has no 'event'")
    kind = _EVENTS.get(name, Note)
    if kind is Note:
        own = {key: restore(value) for key, value in record.items() if key not in RESERVED_FIELDS}
        record = {**record, "fields": own}
    fields = {}
    for key, convert, required in _SCHEMA[kind]:
        if (value := record.get(key)) is not None:
            try:
                fields[key] = convert(value)
            except (TypeError, ValueError, KeyError, OverflowError):
                raise ValueError(f"its {key!r} cannot be {value!r:.40}") from None
        elif required:
            raise ValueError(f"it has no {key!r}")
    return kind(**fields)


def _number(value: Any) -> float:
    if isinstance(value, str):
        return _NON_FINITE[value]
    return value if type(value) is int else float(value)


def _array(value: Any) -> Array:
    if not isinstance(value, list | np.ndarray):
        raise TypeError
    return np.array(value, dtype=np.float64)


def _answer(value: Any) -> Any:
    return _array(value) if isinstance(value, list | np.ndarray) else _number(value)


def _exactly(kind: type) -> Any:
    def check(value: Any) -> Any:
        if not isinstance(value, kind):
            raise TypeError
        return value

    return check


_CONVERTERS = {
    **dict.fromkeys(("x", "x0", "y", "gradient", "true_gradient"), _array),
    **dict.fromkeys(("answer", "true"), _answer),
    **dict.fromkeys(("cost", "step", "fun", *TIMING), _number),
    **dict.fromkeys(("event", "by", "message"), _exactly(str)),
    **dict.fromkeys(("versions", "fields", "failure"), _exactly(dict)),
    **dict.fromkeys(("config", "info"), lambda value: restore(_exactly(dict)(value))),
    "kind": {kind: kind for kind in KINDS}.__getitem__,
    "status": Status,
    "success": _exactly(bool),
}
_SCHEMA = {
    kind: [
        (field.name, _CONVERTERS.get(field.name, _exactly(int)), field.default is attrs.NOTHING)
        for field in attrs.fields(kind)
    ]
    for kind in (*_EVENTS.values(), Note)
}
