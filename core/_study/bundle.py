"""What a worker needs besides Thalweg: the user's files, and the plugins that were registered in Python."""

import contextlib
import hashlib
import os
import sys
import uuid
from collections.abc import Iterable
from pathlib import Path

import attrs
import cloudpickle

from thalweg._api import sources
from thalweg._registry.catalog import register
from thalweg._study.code import Code, is_installed
from thalweg._study.model import Study


@attrs.frozen(kw_only=True, eq=False)
class Bundle:
    token: str = attrs.field(factory=lambda: uuid.uuid4().hex)
    base: str
    files: dict[str, bytes]
    """By their path from `base`."""
    plugins: tuple[str, ...]
    classes: bytes
    path: tuple[str, ...]
    timeout: float | None
    logs: bool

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
        else:
            sys.path += [each for each in self.path if each not in sys.path]
        os.chdir(base)
        sys.path.insert(0, str(base))
        for each in self.plugins:
            sources.load_plugins(each, base)
        for cls in cloudpickle.loads(self.classes):
            register(cls)
        return base


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.read_bytes() == data


def pack(study: Study, code: Code, classes: Iterable[type], *, logs: bool) -> Bundle:
    paths = {(study.base / each).resolve() for each in study.files}
    for text in {*study.plugins, *(each for problem in study.problems for each in problem.sources)}:
        if (text in study.plugins or sources.is_source(text)) and (found := code.locate(text)):
            paths.update([] if is_installed(found[0]) else code.closure(*found)[0])
    # A class that a shipped file defines registers itself when the worker loads that file.
    loose = [cls for cls in classes if _file_of(cls) not in paths]
    return Bundle(
        base=str(study.base),
        files={
            Path(os.path.relpath(each, study.base)).as_posix(): each.read_bytes() for each in sorted(paths)
        },
        plugins=study.plugins,
        classes=_by_value(loose),
        path=tuple(str(Path(each).resolve()) for each in sys.path),
        timeout=study.timeout,
        logs=logs,
    )


def digest_of_files(study: Study) -> str:
    state = hashlib.sha256()
    for name in study.files:
        state.update(hashlib.sha256((study.base / name).read_bytes()).digest())
    return state.hexdigest()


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
