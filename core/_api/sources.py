"""Loads a user's function or oracle from `file.py:function` or `package.module:function`."""

import hashlib
import importlib
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from thalweg._contracts.errors import ConfigError, suggest
from thalweg._contracts.oracle import Oracle
from thalweg._registry.catalog import LOCAL, catalog


def split(text: str) -> tuple[str, str]:
    """The file or module, and the name in it, which is empty if none is given."""
    # The last colon, since a Windows path has one after its drive letter.
    place, colon, name = text.rpartition(":")
    return (place, name) if colon and _dotted(name) and not name.endswith(".py") else (text, "")


def is_source(text: str) -> bool:
    """Whether the text points at Python code, and not at a registered problem."""
    place, name = split(text)
    return bool(name) or place.endswith((".py", ".py:"))


def load(text: str, base: Path | None = None) -> Any:
    """The function or Oracle that the text names. A class of Oracle is made with no arguments.

    Files and modules are looked for from `base`, by default the working folder. Each runs once in a
    process, and whatever it raises reaches the caller unchanged.
    """
    place, name = split(text)
    if not (place and name):
        raise ConfigError(f"Cannot load {text!r}: write file.py:function or package.module:function.")
    target: Any = _module(place, base)
    for part in name.split("."):
        if not hasattr(target, part):
            known = [key for key, each in getattr(target, "__dict__", {}).items() if _usable(each)]
            hint = suggest(part, (key for key in known if not key.startswith("_")))
            raise ConfigError(f"{place} has no function named {name!r}. {hint}")
        target = getattr(target, part)
    if not _usable(target):
        raise ConfigError(f"{text} must be a function or an Oracle, but has type {type(target).__name__}.")
    return target() if isinstance(target, type) and issubclass(target, Oracle) else target


def load_plugins(place: str, base: Path | None = None) -> None:
    """Register what a file or a module offers: through its hooks, or by calling `register` as it runs."""
    module = _module(place, base)
    if faults := catalog().add_hooks(module, place, LOCAL):
        raise ConfigError(" ".join(faults))
    entries = (entry for kind in catalog().entries.values() for entry in kind.values())
    if not any(entry.package == LOCAL or entry.cls.__module__ == module.__name__ for entry in entries):
        raise ConfigError(f"{place} registers no plugin. Put @tw.register above its class, or add a hook.")


def _module(place: str, base: Path | None) -> ModuleType:
    base = base or Path.cwd()
    if _dotted(place) and not place.endswith(".py"):
        return _import(place, base)
    return _run_file(base / os.path.expanduser(place))  # noqa: PTH111


def _dotted(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _usable(target: object) -> bool:
    return callable(target) or isinstance(target, Oracle)


def _search_first(folder: Path) -> None:
    # It stays on the path, as a script's folder does: a function may import when it is called.
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    importlib.invalidate_caches()


def _import(name: str, base: Path) -> ModuleType:
    _search_first(base.resolve())
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise  # The module exists, and one of its own imports failed.
        raise ConfigError(f"There is no module named {name!r}. A file's name must end in .py.") from None


def _run_file(given: Path) -> ModuleType:
    path = given.resolve()
    if not path.is_file():
        raise ConfigError(f"There is no file {path}.")
    unique = f"_source_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}"
    for name in (path.stem, unique):
        if (file := getattr(sys.modules.get(name), "__file__", None)) and Path(file).resolve() == path:
            return sys.modules[name]
    # Under its own name a sibling that imports it gets the same module, but it must displace no other.
    taken = path.stem in sys.modules or path.stem in sys.stdlib_module_names
    name = path.stem if path.stem.isidentifier() and not taken else unique
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ConfigError(f"{path} is not a Python file: its name must end in .py.")
    _search_first(path.parent)
    # Dataclasses look their module up while the file is still running.
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        sys.modules.pop(name, None)
        raise
    return module
