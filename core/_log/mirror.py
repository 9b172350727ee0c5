"""A run that maximizes f minimizes -f. Its log and its result speak of f, and its plugins and checks of -f."""

from typing import Any, TypeVar

import attrs

from thalweg._contracts.events import Event, Note
from thalweg._contracts.types import Json
from thalweg._log.codec import ARRIVED

_E = TypeVar("_E", bound=Event)

_SIGNED = ("answer", "true", "gradient", "true_gradient", "fun")
_OF_THE_HOST = frozenset({"evaluation", "iteration", "run_finished", "difference", ARRIVED})
"""The events whose fields have a known meaning. A plugin's notes are left as it wrote them."""


def negated(number: Any) -> Any:
    """Minus a number, an array or a list of numbers. None stays None, and a zero or a NaN takes no sign."""
    if isinstance(number, list):
        return [negated(each) for each in number]
    return None if number is None else 0 - number


def mirrored_fields(event: str, fields: Json) -> Json:
    if event not in _OF_THE_HOST:
        return fields
    return fields | {name: negated(fields[name]) for name in _SIGNED if name in fields}


def mirrored(event: _E) -> _E:
    changes: Json = {name: negated(getattr(event, name)) for name in _SIGNED if hasattr(event, name)}
    if isinstance(event, Note):
        changes = {"fields": mirrored_fields(event.event, event.fields)}
    return attrs.evolve(event, **changes)
