"""Where a study keeps its logs: in `running/` while a run may go on, and then in `logs/`."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from thalweg._contracts.errors import LogError
from thalweg._study.grid import Task

_OWNER = ".study"


def running_log(folder: Path, key: str) -> Path:
    return folder / "running" / f"{key}.jsonl"


def is_shared(folder: Path, token: str) -> bool:
    """In a worker: whether this is the study's own folder, and not one of the same name on another machine."""
    try:
        return (folder / "running" / _OWNER).read_bytes() == token.encode()
    except OSError:
        return False


class Logs:
    """Finds a run's log by the end of its name, which unlike the labels before it follows from the run alone."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        names = os.listdir(folder / "logs") if (folder / "logs").is_dir() else []  # noqa: PTH208
        self._names = {_ending(name): f"logs/{name}" for name in names}
        self._named: set[str] = set()

    def __contains__(self, task: Task) -> bool:
        return _ending(task.log_name) in self._names

    def share(self, token: str) -> None:
        """Let the workers that can see this folder write their logs in it."""
        with _writing(self._folder / "running" / _OWNER) as path:
            path.write_bytes(token.encode())

    def reopen(self, task: Task) -> None:
        """Put a failed run's log where its next attempt will go on from it."""
        running = running_log(self._folder, task.key)
        if task in self and not running.exists():
            _move(self._folder / self._names.pop(_ending(task.log_name)), running)

    def keep(self, key: str, name: str, sent: bytes | None) -> None:
        """File the log of a run that has ended. A worker that cannot see the folder has sent it."""
        running = running_log(self._folder, key)
        if sent is not None:
            with _writing(running):
                running.write_bytes(sent)
        if running.exists():
            _move(running, self._folder / self._names.setdefault(_ending(name), name))

    def name_for(self, task: Task) -> str | None:
        """Rename a run's log after its present labels. A run that is listed twice has the first one's name."""
        name = task.log_name
        ending = _ending(name)
        if ending in self._names and ending not in self._named:
            if self._names[ending] != name:
                _move(self._folder / self._names[ending], self._folder / name)
            self._names[ending] = name
            self._named.add(ending)
        return self._names.get(ending)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            (self._folder / "running" / _OWNER).unlink()
            (self._folder / "running").rmdir()  # Only if no run is left to go on.


def _ending(name: str) -> str:
    """The seed and the start of the key."""
    return "_".join(name.rsplit("_", 2)[1:])


def _move(source: Path, target: Path) -> None:
    with _writing(target):
        source.replace(target)


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[Path]:
    try:
        path.parent.mkdir(exist_ok=True)
        yield path
    except OSError as error:
        raise LogError(f"Cannot write {path}: {error.strerror}.") from None
