"""Every registered plugin class, by kind and name. A broken plugin is reported and left out."""

import re
import threading
import warnings
from collections.abc import Iterator
from importlib import metadata
from typing import NamedTuple, TypeVar

import attrs
import pluggy

from thalweg._contracts.errors import ConfigError, PluginError, PluginWarning, suggest
from thalweg._contracts.hooks import CONTRACTS, Hooks, is_of_kind
from thalweg._contracts.plugin import Plugin

_P = TypeVar("_P", bound=type[Plugin])

NAME = re.compile(r"[A-Za-z_]\w*(?:-\w+)*")
_TWINS = {"method": "direction", "direction": "method"}
_OWN = "thalweg"
LOCAL = "registered in Python"


class Registration(NamedTuple):
    cls: type[Plugin]
    package: str


class _HookModule(NamedTuple):
    """A module with hooks."""

    manager: pluggy.PluginManager
    who: str
    package: str


class Catalog:
    """Thalweg's own hooks are read only as far as a name requires, so that a run imports only what it uses.

    That changes no outcome, since they come first in any clash. All others are read at once, to report faults.
    """

    def __init__(self) -> None:
        self._entries: dict[str, dict[str, Registration]] = {kind: {} for kind in CONTRACTS}
        self._unread: dict[str, list[_HookModule]] = {kind: [] for kind in CONTRACTS}
        self.faults: list[str] = []

    @property
    def entries(self) -> dict[str, dict[str, Registration]]:
        for kind in CONTRACTS:
            self._read(kind)
        return self._entries

    def load_installed(self) -> None:
        found = metadata.entry_points(group="thalweg")
        points = [(point.dist.name if point.dist else point.module, point) for point in found]
        # Thalweg's own come first and the rest by name, so that a clash ends the same way everywhere.
        for package, point in sorted(points, key=lambda p: (p[0] != _OWN, p[0], p[1].name)):
            try:
                module = point.load()
            except (Exception, SystemExit) as error:
                self.faults.append(f"The plugin {point.name!r} of {package} failed to import: {error!r}.")
            else:
                self.faults += self.add_hooks(module, point.name, package)

    def add_hooks(self, module: object, name: str, package: str) -> list[str]:
        """Add what a module's hooks return, and give back the faults."""
        who = f"The plugin {name!r} of {package}"
        # A manager of its own for each module: one hook that raises would hide the others' results.
        manager = pluggy.PluginManager("thalweg")
        manager.add_hookspecs(Hooks)
        faults = []
        try:
            manager.register(module, name)
            manager.check_pending()
        except pluggy.PluginValidationError as error:
            faults.append(f"{who} has a wrong hook: {error}.")
        source = _HookModule(manager, who, package)
        for kind in CONTRACTS:
            if package == _OWN:
                self._unread[kind].append(source)
            else:
                faults += filter(None, self._take(source, kind))
        return faults

    def _take(self, source: _HookModule, kind: str) -> Iterator[str | None]:
        """Add the classes of one hook, one at a time, and yield each one's fault or None."""
        contract, hook, who = CONTRACTS[kind], f"thalweg_{kind}s", source.who
        add = self._add if source.package == _OWN else self.add
        try:
            for cls in (cls for classes in getattr(source.manager.hook, hook)() for cls in classes):
                if is_of_kind(cls, kind):
                    fault = add(kind, cls, source.package)
                    yield fault and f"{who} is partly left out. {fault}"
                else:
                    yield f"{who} returned {cls!r:.60} from {hook}, not a {contract.__name__} class."
        except (Exception, SystemExit) as error:
            yield f"{who} gave no list of classes from {hook}: {error!r}."

    def _read(self, kind: str, until: str | None = None) -> dict[str, Registration]:
        """The entries of a kind: all, or enough to hold one name. A reading that is cut short starts over."""
        with _lock:
            entries = self._entries[kind]
            if until in entries:
                return entries
            for source in self._unread[kind]:
                for fault in self._take(source, kind):
                    if fault and fault not in self.faults:
                        self.faults.append(fault)
                        warnings.warn(fault, PluginWarning, stacklevel=2)
                    if until in entries:
                        return entries
            self._unread[kind] = []
            return entries

    def add(self, kind: str, cls: type[Plugin], package: str) -> str | None:
        """Add one class, or say why not."""
        self._read(kind)
        self._read(_TWINS.get(kind, kind))
        return self._add(kind, cls, package)

    def _add(self, kind: str, cls: type[Plugin], package: str) -> str | None:
        if attrs.has(cls) and "name" in attrs.fields_dict(cls):
            return f'{cls.__name__} annotates `name`, which makes it an option. Write name = "...".'
        if not (isinstance(cls.name, str) and NAME.fullmatch(cls.name)):
            return f"{cls.__name__} needs a `name` of letters, digits and hyphens, not {cls.name!r}."
        taken = self._entries[kind].get(cls.name)
        if taken and taken.cls is cls:
            return None
        # Running a notebook's cell again defines a new class of the same name, which should replace the old.
        if taken and (taken.package, taken.cls.__qualname__) != (package, cls.__qualname__):
            return f"The {kind} name {cls.name!r} of {cls.__name__} is taken already ({taken.package})."
        # Directions and methods share their names, since every direction is a method too.
        twin = self._entries.get(_TWINS.get(kind, ""), {}).get(cls.name)
        if twin and twin.package != package:
            return f"The {kind} name {cls.name!r} of {cls.__name__} is taken already ({twin.package})."
        self._entries[kind][cls.name] = Registration(cls, package)
        return None

    def named(self, kind: str) -> dict[str, Registration]:
        """What may be named as this kind. Every direction is a method too."""
        if kind == "method":
            return self._read("direction") | self._read("method")
        return self._read(kind)

    def find(self, kind: str, name: str) -> type[Plugin]:
        for each in (kind, "direction") if kind == "method" else (kind,):
            if entry := self._read(each, until=name).get(name):
                return entry.cls
        others = [other for other, entries in self.entries.items() if name in entries]
        hint = (
            f"That name is registered as: {', '.join(others)}." if others else suggest(name, self.named(kind))
        )
        raise ConfigError(" ".join([f"There is no {kind} named {name!r}.", hint, *self.faults]))


_lock = threading.RLock()
_catalog: Catalog | None = None


def catalog() -> Catalog:
    """The process's catalog, loaded on first use."""
    global _catalog
    with _lock:
        if _catalog is None:
            _catalog = Catalog()
            try:
                _catalog.load_installed()
            except KeyboardInterrupt:
                _catalog = None
                raise
            for fault in _catalog.faults:
                warnings.warn(fault, PluginWarning, stacklevel=2)
        return _catalog


def register(cls: _P) -> _P:
    """Register a plugin class for this process, as a hook would. Works as a decorator."""
    kinds = [kind for kind in CONTRACTS if is_of_kind(cls, kind)]
    if not kinds:
        bases = ", ".join(base.__name__ for base in CONTRACTS.values())
        raise PluginError(f"Cannot register {cls!r:.60}: it must be a subclass of one of {bases}, Solver.")
    with _lock:
        for kind in kinds:
            if fault := catalog().add(kind, cls, LOCAL):
                raise PluginError(fault)
    return cls
