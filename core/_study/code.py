"""The source files that a function or a plugin depends on, to tell when they change and to ship them."""

import ast
import functools
import hashlib
import importlib.util
import re
import sys
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path

import cloudpickle

from thalweg._api import sources
from thalweg._study.fingerprint import fingerprint
from thalweg._workers.shipping import is_installed

_IMPORT = re.compile(rb"^ *(?:import|from(?= \S+ import )) (\w+)", re.MULTILINE)
_RENAMED = {"attr": "attrs", "pybobyqa": "Py-BOBYQA"}
"""Known without a search of every installed distribution."""


class Code:
    """Reads each file once. Make a new one for each study, since files change between studies."""

    def __init__(self, base: Path) -> None:
        self._base = base
        self.closure = functools.cache(self._closure)
        self.of_class: Callable[[type], str] = functools.cache(self._of_class)
        self.of_source = functools.cache(self._of_source)
        self._imports = functools.cache(_imports)
        self._version = functools.cache(_version)

    def locate(self, text: str) -> tuple[Path, Path] | None:
        """The file that `file.py:name` or `module:name` means, and the folder that its imports start from."""
        place = sources.split(text)[0]
        if place.endswith(".py"):
            path = (self._base / Path(place).expanduser()).resolve()
            return path, path.parent
        return _locate_module(place)

    def _closure(self, path: Path, root: Path, within: str = "") -> tuple[list[Path], list[str]]:
        """A file with those below `root` that it imports, however lately; and the other packages that they do."""
        files, outside, waiting = {path}, set(), [path]
        while waiting:
            for name in self._imports(waiting.pop(), root):
                top = name.partition(".")[0]
                found = (
                    set(_files_of(name, root)) if not within or f"{name}.".startswith(f"{within}.") else set()
                )
                if not found and top not in sys.stdlib_module_names:
                    outside.add(top)
                waiting += found - files
                files |= found
        return sorted(files), sorted(outside)

    def _digest(self, path: Path, root: Path, within: str) -> str:
        files, outside = self.closure(path, root, within)
        state = hashlib.sha256(repr([self._version(each) for each in outside]).encode())
        for each in files:
            state.update(hashlib.sha256(each.read_bytes()).digest())
        return state.hexdigest()

    def _of_source(self, text: str) -> str:
        found = self.locate(text)
        return "" if found is None else self._digest(*found, _package(sources.split(text)[0], found[0]))

    def _of_class(self, cls: type) -> str:
        file = getattr(sys.modules.get(cls.__module__), "__file__", None)
        if file is None or "<locals>" in cls.__qualname__ or not Path(file).is_file():
            # Defined in a notebook or a function. Its pickle differs between processes, which errs on the safe side.
            return hashlib.sha256(cloudpickle.dumps(cls)).hexdigest()
        path = Path(file).resolve()
        if cls.__module__.startswith("thalweg."):
            # The version speaks for the built-ins' shared parts, and the folder for one family's.
            beside = sorted(path.parent.glob("*.py")) if path.parent.name.startswith("_") else [path]
            # Thalweg's own imports are plain enough to find without parsing, which would take far longer.
            text = b"".join(each.read_bytes() for each in beside)
            packages = {each.decode() for each in _IMPORT.findall(text)} - sys.stdlib_module_names
            return hashlib.sha256(
                repr(list(map(self._version, sorted(packages)))).encode() + text
            ).hexdigest()
        digest = self._digest(path, root_of(cls.__module__, path), _package(cls.__module__, path))
        # A script's class is sent as it is in memory, which its file may not tell: an argument, or an edit since.
        return digest if is_installed(path) else digest + fingerprint(cls)


def _package(module: str, path: Path) -> str:
    """An installed module's neighbours are other people's packages, which their versions speak for."""
    return module.partition(".")[0] if is_installed(path) else ""


def root_of(module: str, path: Path) -> Path:
    return path.parents[min(module.count(".") + (path.name == "__init__.py"), len(path.parents) - 1)]


def _locate_module(name: str) -> tuple[Path, Path] | None:
    spec = importlib.util.find_spec(name)
    if spec is None or not spec.has_location or spec.origin is None:
        return None
    path = Path(spec.origin).resolve()
    return path, root_of(name, path)


def _imports(path: Path, root: Path) -> list[str]:
    """Every module that the file might import, by its full name."""
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):
        return []
    package = path.parent.relative_to(root).parts if path.is_relative_to(root) else ()
    names = [".".join(package)] if package else []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) - node.level + 1] if node.level else ()
            names += [".".join(filter(None, [*above, node.module, each.name])) for each in node.names]
    return names


def _files_of(name: str, root: Path) -> Iterator[Path]:
    for part in name.split("."):
        root = root / part
        yield from (each for each in (root / "__init__.py", root.with_name(f"{part}.py")) if each.is_file())


@functools.cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def _version(package: str) -> list[str]:
    try:
        return [metadata.version(_RENAMED.get(package, package))]
    except (metadata.PackageNotFoundError, ValueError):
        if package not in sys.modules and not (package and importlib.util.find_spec(package)):
            return []
        return [metadata.version(each) for each in _distributions().get(package, ())]
