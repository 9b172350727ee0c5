"""What a worker needs besides Thalweg: the user's files, and the plugins that were registered in Python."""

import contextlib
import os
import sys
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import attrs
import cloudpickle

from thalweg._api import sources
from thalweg._registry.catalog import register
from thalweg._study.code import Code, root_of
from thalweg._study.grid import Task
from thalweg._study.model import Study
from thalweg._workers.shipping import is_installed


@attrs.frozen(kw_only=True, eq=False)
class Bundle:
    token: str = attrs.field(factory=lambda: uuid.uuid4().hex)
    base: str
    files: dict[str, bytes]
    """By their path from `base`."""
    roots: tuple[str, ...]
    """The folders from which those files import each other."""
    moved: dict[str, str]
    """Each `file.py:name` by its path from `base`, since an absolute one means nothing on another machine."""
    plugins: tuple[str, ...]
    classes: bytes
    path: tuple[str, ...]
    timeout: float | None
    out: str | None
    """The study's folder of results, if logs are kept."""

    def unpack(self, scratch: Path) -> Path:
        """In a worker: make the study's code importable, and return the folder to find its files from."""
        base = Path(self.base)
        if not (base.is_dir() and all(_holds(base / name, data) for name, data in self.files.items())):
            # Another machine. Files above the study's folder need room above its copy.
            depth = max((Path(name).parts.count("..") for name in self.files), default=0)
            base = scratch.joinpath(*["study"] * (depth + 1))
            for name, data in self.files.items():
                (base / name).parent.mkdir(parents=True, exist_ok=True)
                (base / name).write_bytes(data)
            base.mkdir(parents=True, exist_ok=True)
            sys.path += [os.path.normpath(base / each) for each in self.roots]
        else:
            sys.path += [each for each in self.path if each not in sys.path]
        os.chdir(base)
        sys.path.insert(0, str(base))
        for each in self.plugins:
            sources.load_plugins(self.moved.get(each, each), base)
        for cls in cloudpickle.loads(self.classes):
            register(cls)
        return base

    def localized(self, task: Task, base: Path) -> Task:
        if str(base) == self.base:
            return task
        texts = {key: getattr(task.problem, key) for key in ("objective", "jac", "hess", "true")}
        changes: dict[str, Any] = {key: self.moved[text] for key, text in texts.items() if text in self.moved}
        return task._replace(problem=attrs.evolve(task.problem, **changes))


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() == data


def pack(study: Study, code: Code, classes: Iterable[type], out: Path | None) -> Bundle:
    def relative(path: Path) -> str:
        return Path(os.path.relpath(path, study.base)).as_posix()

    paths = {study.base / each for each in study.files}
    roots: set[Path] = set()
    moved: dict[str, str] = {}

    def ship(file: Path, root: Path) -> list[Path]:
        if is_installed(file):
            return []
        roots.add(root)
        paths.update(found := code.closure(file, root)[0])
        return found

    registering: set[Path] = set()
    named = {each for problem in study.problems for each in problem.sources if sources.is_source(each)}
    for text in {*study.plugins, *named}:
        if found := code.locate(text):
            shipped = ship(*found)
            registering.update(shipped if text in study.plugins else ())
            if shipped and (place := sources.split(text)[0]).endswith(".py"):
                moved[text] = relative(found[0]) + text.removeprefix(place)
    # A class that a plugin file defines registers itself when the worker loads that file.
    loose = [cls for cls in classes if _file_of(cls) not in registering]
    for cls in loose:
        if (file := _file_of(cls)) and file.is_file():
            ship(file, root_of(cls.__module__, file))
    return Bundle(
        base=str(study.base),
        files={relative(each): each.read_bytes() for each in sorted(paths)},
        roots=tuple(sorted(map(relative, roots))),
        moved=moved,
        plugins=study.plugins,
        classes=_by_value(loose),
        path=tuple(str(Path(each).resolve()) for each in sys.path),
        timeout=study.timeout,
        out=None if out is None else str(out),
    )


def _file_of(cls: type) -> Path | None:
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    return Path(file).resolve() if file else None


def _by_value(classes: list[type]) -> bytes:
    """A worker may not be able to import the script or the notebook that defines these."""
    own = {cls.__module__ for cls in classes if (file := _file_of(cls)) and not is_installed(file)}
    with contextlib.ExitStack() as stack:
        for name in own - cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(sys.modules[name])
            stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        pickled: bytes = cloudpickle.dumps(classes)
    return pickled
