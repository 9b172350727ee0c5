"""Takes typed values out of a TOML table, and gathers every fault with its place."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from thalweg._contracts.errors import ConfigError, suggest
from thalweg._study.model import PER_VARIABLE

_T = TypeVar("_T")
_MOST_SHOWN = 40


class Form(NamedTuple):
    """What a value must be, in words and as a test."""

    words: str
    fits: Callable[[Any], object]

    def __or__(self, other: "Form") -> "Form":
        return Form(f"{self.words}, or {other.words}", lambda value: self.fits(value) or other.fits(value))


def list_of(form: Form) -> Form:
    def fits(value: Any) -> bool:
        return isinstance(value, list | tuple) and bool(value) and all(map(form.fits, value))

    return Form(f"a non-empty list, each {form.words}", fits)


def one_of(*choices: str) -> Form:
    return Form(" or ".join(map(repr, choices)), lambda value: isinstance(value, str) and value in choices)


def _is_real(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= 1e308


TEXT = Form("text", lambda value: isinstance(value, str) and value.strip())
FLAG = Form("true or false", lambda value: isinstance(value, bool))
TABLE = Form("a table", lambda value: isinstance(value, Mapping))
NUMBER = Form("a finite number", _is_real)
LIMIT = Form("a number", lambda value: _is_real(value) or value in (math.inf, -math.inf, None))
POSITIVE = Form("a number above 0", lambda value: _is_real(value) and value > 0)
SIZE = Form("a number, at least 0", lambda value: _is_real(value) and value >= 0)
FRACTION = Form("a number above 0 and at most 1", lambda value: _is_real(value) and 0 < value <= 1)
INDEX = Form("a whole number, at least 0", lambda value: SIZE.fits(value) and value % 1 == 0)
COUNT = Form("a whole number, at least 1", lambda value: INDEX.fits(value) and 1 <= value < 2**63)
BUDGET = COUNT | Form(
    'like "200(n+1)"', lambda value: isinstance(value, str) and PER_VARIABLE.fullmatch(value)
)


class Complaints:
    def __init__(self, source: str) -> None:
        self._source = source
        self._found: dict[str, None] = {}

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: str, message: str) -> None:
        self._found[f"{place}: {message}" if place else message] = None

    def attempt(self, place: str, make: Callable[..., _T], *args: Any) -> _T | None:
        """What `make` returns, or None after a fault. It may run the user's code, which can raise anything."""
        try:
            return make(*args)
        except ConfigError as error:
            self.add(place, str(error))
        except (Exception, SystemExit) as error:
            self.add(place, f"{type(error).__name__}: {error}")
        return None

    def settle(self) -> None:
        if count := len(self._found):
            shown = [f"- {each}" for each in list(self._found)[:_MOST_SHOWN]]
            more = [f"- and {count - _MOST_SHOWN} more"] if count > _MOST_SHOWN else []
            raise ConfigError(
                "\n".join([f"{self._source} has {count} fault{'s' * (count > 1)}:", *shown, *more])
            )


class Fields:
    """One table. A missing or wrong value gives the default, so that the checking can go on."""

    def __init__(self, table: Mapping[str, Any], place: str, complaints: Complaints) -> None:
        self.place, self.complaints = place, complaints
        self._table = table
        self._known: list[str] = []

    def take(self, key: str, form: Form, default: Any = None, *, required: bool = False) -> Any:
        self._known.append(key)
        if key not in self._table:
            if required:
                self.complain(f"{key!r} is missing. It must be {form.words}.")
            return default
        if form.fits(value := self._table[key]):
            return value
        self.complain(f"{key!r} must be {form.words}, not {value!r:.60}.")
        return default

    def several(self, key: str, form: Form, default: Any = (), *, required: bool = False) -> list[Any]:
        """One value or a list of them, as a list."""
        found = self.take(key, list_of(form) | form, default, required=required)
        return list(found) if isinstance(found, list | tuple) else [found]

    def complain(self, message: str) -> None:
        self.complaints.add(self.place, message)

    def close(self) -> None:
        """Complain of every key that nobody asked for."""
        for key in self._table:
            if key not in self._known:
                self.complain(f"There is no key {key!r}. {suggest(str(key), self._known)}")
