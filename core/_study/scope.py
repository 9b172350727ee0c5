"""Keeps one study's files from lingering in the process, where the next study would find them out of date."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from thalweg._registry.catalog import catalog
from thalweg._study.code import root_of
from thalweg._workers.shipping import is_installed


@contextlib.contextmanager
def fresh_imports(base: Path) -> Iterator[None]:
    """Afterwards, forget the user's modules that were imported inside, and the plugins that they registered."""
    entries = catalog().entries
    modules, path = set(sys.modules), list(sys.path)
    before = {kind: dict(named) for kind, named in entries.items()}
    try:
        yield
    finally:
        added = [each for each in sys.path if each not in path]
        roots = {base, *map(Path, added)}
        own = {name for name in set(sys.modules) - modules if _is_under(name, roots)}
        for name in own:
            del sys.modules[name]
        for each in added:
            sys.path.remove(each)
        for kind, named in entries.items():
            for name in [name for name, entry in named.items() if entry.cls.__module__ in own]:
                del named[name]
                if name in before[kind]:
                    named[name] = before[kind][name]


def _is_under(name: str, roots: set[Path]) -> bool:
    file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py") or name.startswith("thalweg."):
        return False
    return not is_installed(path := Path(file)) and root_of(name, path) in roots


@contextlib.contextmanager
def no_bytecode() -> Iterator[None]:
    """Python would take cached code for that of a file rewritten within the same second, at the same size."""
    usual, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = usual
