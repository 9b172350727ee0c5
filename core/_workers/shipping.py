"""Carries the objective to another process, and finds the random generators that it holds."""

import contextlib
import io
import pickle
import sys
import sysconfig
from collections.abc import Sequence
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from thalweg._workers.seeding import GENERATORS

_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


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


def _is_users(module: Any) -> bool:
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return isinstance(file, str) and file.endswith(".py") and not file.startswith(_INSTALLED)


def _is_loose(name: str) -> bool:
    """Whether this is a module that was loaded from a file by its path, so that no import would find it."""
    if not _is_users(sys.modules.get(name)):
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
    """The thing, with its generators and those at the top of the user's modules. `path` is the sender's."""
    sys.path.extend(entry for entry in path if entry not in sys.path)
    unpickler = pickle.Unpickler(io.BytesIO(packed))
    thing, generators = unpickler.load(), unpickler.load()
    for _, module in sorted(sys.modules.items()):
        if _is_users(module):
            generators += [each for each in vars(module).values() if issubclass(type(each), GENERATORS)]
    return thing, generators
