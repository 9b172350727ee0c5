"""A digest of a class as it is in memory, which unlike its pickle is the same in every process."""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

import numpy as np


def fingerprint(cls: type) -> str:
    """Covers the code of the class's own module that it reaches, and the plain data that this code names."""
    return hashlib.sha256(ascii(list(_parts(cls, cls.__module__, {}))).encode()).hexdigest()


def _parts(value: Any, module: str, seen: dict[int, Any]) -> Iterator[object]:
    if isinstance(value, int | float | complex | str | bytes | np.generic | None):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, set | frozenset):
        yield sorted(ascii(list(_parts(each, module, {}))) for each in value)
    elif id(value) not in seen:
        seen[id(value)] = value
        yield type(value).__name__
        for each in _inside(value, module):
            yield from _parts(each, module, seen)


def _inside(value: Any, module: str) -> list[Any]:
    if isinstance(value, list | tuple | dict):
        return list(value.items() if isinstance(value, dict) else value)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, property | staticmethod | classmethod):
        return [value.fget if isinstance(value, property) else value.__func__]
    if getattr(value, "__module__", None) != module:
        return []
    if isinstance(value, FunctionType):
        named = [value.__globals__.get(name) for name in _names(value.__code__)]
        cells = [cell.cell_contents for cell in value.__closure__ or () if "empty>" not in repr(cell)]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, named, cells]
    if isinstance(value, type):
        # The other special names are what Python and attrs keep for themselves.
        own = [pair for pair in vars(value).items() if pair[0][:2] != "__" or pair[0] == "__call__"]
        return [*value.__bases__, *own]
    return [type(value), getattr(value, "__dict__", None)]


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return [*code.co_names, *inner]
