"""Carries the objective to another process, and finds the random generators that it holds."""

import contextlib
import gc
import io
import pickle
import sys
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from thalweg._workers.seeding import GENERATORS

_MOST_OBJECTS = 100_000
"""Where the search for generators ends, after about a tenth of a second. A module may hold a great deal of data."""


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Copies the code of modules that another process could not import, as cloudpickle does for a notebook's."""

    def __init__(self, file: io.BytesIO, cleanup: contextlib.ExitStack) -> None:
        super().__init__(file)
        self.generators: list[Any] = []
        self._cleanup = cleanup
        self._seen = {"__main__", *cloudpickle.list_registry_pickle_by_value()}

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, GENERATORS):
            self.generators.append(obj)
        elif isinstance(obj, ModuleType | FunctionType | type):
            name = obj.__name__ if isinstance(obj, ModuleType) else obj.__module__
            if name not in self._seen and _is_loose(name):
                cloudpickle.register_pickle_by_value(sys.modules[name])
                self._cleanup.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
            self._seen.add(name)
        return super().reducer_override(obj)


def is_installed(path: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def _is_users(module: Any, name: str) -> bool:
    top = name.partition(".")[0]
    if top == "thalweg" or top in sys.stdlib_module_names or not isinstance(module, ModuleType):
        return False
    file = vars(module).get("__file__")
    return isinstance(file, str) and file.endswith(".py") and not is_installed(Path(file))


def _is_loose(name: str) -> bool:
    """Whether this is a module that was loaded from a file by its path, so that no import would find it."""
    if not _is_users(sys.modules.get(name), name):
        return False
    top = name.partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None)
    specs = (finder.find_spec(top, None) for finder in sys.meta_path)
    return not any(spec and spec.origin == file for spec in specs)


def pack(thing: Any) -> bytes:
    with contextlib.ExitStack() as cleanup:
        packer = _Packer(file := io.BytesIO(), cleanup)
        packer.dump(thing)
        # One pickler, whose memo makes these the very generators that are inside the thing.
        packer.dump(list(packer.generators))
    return file.getvalue()


def unpack(packed: bytes, path: Sequence[str]) -> tuple[Any, list[Any]]:
    """The thing, with its generators and those of the user's modules. `path` is the sender's."""
    sys.path.extend(entry for entry in path if entry not in sys.path)
    unpickler = pickle.Unpickler(io.BytesIO(packed))
    thing, generators = unpickler.load(), unpickler.load()
    modules = [module for name, module in sorted(sys.modules.items()) if _is_users(module, name)]
    return thing, generators + _held_by(modules)


def _held_by(modules: list[ModuleType]) -> list[Any]:
    """The generators that these modules' variables lead to, nearest first."""
    found, seen = [], set[int]()
    waiting = deque(each for module in modules for each in _members(module))
    while waiting and len(seen) < _MOST_OBJECTS:
        if id(each := waiting.popleft()) in seen:
            continue
        seen.add(id(each))
        if issubclass(type(each), GENERATORS):
            found.append(each)
        elif type(each) is FunctionType:
            waiting += (each.__defaults__, each.__kwdefaults__, each.__closure__)
        elif issubclass(type(each), type):
            waiting += _members(each) if sys.modules.get(each.__module__) in modules else ()
        elif not issubclass(type(each), ModuleType):
            waiting += filter(gc.is_tracked, gc.get_referents(each))
    return found


def _members(holder: Any) -> list[Any]:
    return [each for name, each in vars(holder).items() if not name.startswith("__")]
