"""Sweeps: `$name` in an entry stands for each value of `[sweep] name` in turn."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from thalweg._contracts.errors import suggest
from thalweg._contracts.plugin import _literal
from thalweg._study.fields import COUNT, FLAG, NUMBER, TABLE, Fields, Form, list_of
from thalweg._study.model import MOST_RUNS

_PLACEHOLDER = re.compile(r"\$([A-Za-z_]\w*)")
_ANYTHING = Form("a value", lambda value: True)
MOST_ENTRIES = 10_000


class Sweeps:
    def __init__(self, table: Mapping[str, Any], top: Fields) -> None:
        fields = Fields(table, "sweep", top.complaints)
        self._values: dict[str, list[Any]] = {}
        self._used: set[str] = set()
        self._fields = fields
        for name in table:
            found = fields.take(name, list_of(_ANYTHING) | TABLE, [])
            is_range = isinstance(found, Mapping)
            self._values[name] = (
                _spaced(Fields(found, f"sweep.{name}", top.complaints)) if is_range else found
            )

    def count(self, entry: Any) -> int:
        return math.prod(len(self._values.get(name, ())) for name in _names(entry))

    def expand(self, entry: Any, place: str) -> Iterator[tuple[Any, dict[str, Any]]]:
        """Each filled-in form of an entry, with the values that went into it."""
        names = _names(entry)
        self._used.update(names)
        for name in names:
            if name not in self._values:
                self._fields.complaints.add(
                    place, f"There is no sweep {name!r}. {suggest(name, self._values)}"
                )
        for values in itertools.product(*(self._values.get(name, ()) for name in names)):
            chosen = dict(zip(names, values, strict=True))
            yield _fill(entry, chosen), chosen

    def close(self) -> None:
        for name in sorted(self._values.keys() - self._used, key=str):
            self._fields.complain(f"No problem, method or injection uses ${name}.")


def _spaced(fields: Fields) -> list[float]:
    first, last = (fields.take(key, NUMBER, required=True) for key in ("from", "to"))
    count, log = fields.take("count", COUNT), fields.take("log", FLAG, True)
    fields.close()
    if first is None or last is None:
        return []
    if log and min(first, last) <= 0:
        fields.complain("A range is logarithmic unless it has log = false, so its ends must be above 0.")
        return []
    count = int(count or (round(abs(math.log10(last) - math.log10(first))) + 1 if log else 11))
    if count > MOST_ENTRIES:
        fields.complain(f"A sweep may have at most {MOST_ENTRIES:,} values, and a study {MOST_RUNS:,} runs.")
        return []
    # Rounded, so that a label reads 0.001 and not 0.0010000000000000002.
    return [float(f"{each:.6g}") for each in (np.geomspace if log else np.linspace)(first, last, count)]


def _names(entry: Any) -> list[str]:
    if isinstance(entry, str):
        return list(dict.fromkeys(_PLACEHOLDER.findall(entry)))
    if isinstance(entry, Mapping):
        # A label is free text, which may hold a price.
        return _names([value for key, value in entry.items() if key != "label"])
    if isinstance(entry, list | tuple):
        return list(dict.fromkeys(name for item in entry for name in _names(item)))
    return []


def _fill(entry: Any, chosen: Mapping[str, Any]) -> Any:
    def text(found: re.Match[str]) -> str:
        value = chosen.get(found[1], found[0])
        return value if isinstance(value, str) else _literal(value)

    if isinstance(entry, str):
        # Alone it keeps its type, as in max_evals = "$budget".
        whole = entry.startswith("$") and entry[1:] in chosen
        return chosen[entry[1:]] if whole else _PLACEHOLDER.sub(text, entry)
    if isinstance(entry, Mapping):
        filled = {key: _fill(value, chosen) for key, value in entry.items()}
        if isinstance(label := entry.get("label"), str):
            filled["label"] = _PLACEHOLDER.sub(text, label)
        return filled
    return [_fill(item, chosen) for item in entry] if isinstance(entry, list | tuple) else entry
