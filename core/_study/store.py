"""A study's folder: each outcome is appended as it arrives, under its run's key."""

from pathlib import Path

import orjson

from thalweg._contracts.errors import ConfigError, LogError
from thalweg._contracts.types import Json
from thalweg._log.codec import encode, restore
from thalweg._log.sinks import LogFile
from thalweg._study.grid import Task
from thalweg._study.logs import Logs
from thalweg._study.model import FORMAT
from thalweg._study.rows import FAILURES
from thalweg._study.runner import Done

_RESULTS = "results.jsonl"
_HEADER = "thalweg_results"
_OUTPUTS = ("runs.csv", "report.html", "claims.json", "figures")
_RETRIED = FAILURES
"""These may be the machine's fault, so a study that is run again tries them again."""


class Store:
    def __init__(self, folder: Path) -> None:
        self._path = folder / _RESULTS
        if not self._path.exists() and (taken := [name for name in _OUTPUTS if (folder / name).exists()]):
            raise ConfigError(f"{folder} holds {taken[0]}, which no study wrote. Choose another folder.")
        self._file = LogFile(self._path, resume=True)
        self._places: dict[bytes, int] = {}
        """Where each outcome is in the file, negated if it should be tried again. Outcomes stay on the disk."""
        self._reader = self._path.open("rb")
        try:
            self._index()
            self.logs = Logs(folder)
        except BaseException:
            self._reader.close()
            self._file.close()
            raise

    def has(self, task: Task, *, logged: bool) -> bool:
        """Whether the run is finished, and with `logged`, whether its log is there too."""
        place = self._places.get(bytes.fromhex(task.key), 0)
        if place <= 0 or not logged or task in self.logs:
            return place > 0
        return bool(self.get(task.key)["status"] == "not_applicable")

    def failed(self, task: Task) -> bool:
        return self._places.get(bytes.fromhex(task.key), 0) < 0

    def get(self, key: str) -> Json:
        self._reader.seek(abs(self._places[bytes.fromhex(key)]))
        record = orjson.loads(self._reader.readline())
        outcome: Json = restore(record) | {"message": record["message"]}
        return outcome

    def add(self, done: Done) -> None:
        line = encode({"key": done.key, **done.outcome})
        self._file.append(line)
        self._places[bytes.fromhex(done.key)] = self._end
        self._end += len(line) + 1
        # Last, so that after a kill at any point the run is either finished or has its log in `running/`.
        self.logs.keep(done.key, done.log_name, done.log)

    def close(self) -> None:
        self.logs.close()
        self._reader.close()
        self._file.close()

    def _index(self) -> None:
        header = encode({_HEADER: FORMAT})
        first = self._reader.readline(1000)
        if header.startswith(first):
            self._file.mend(first)
            self._file.append(header)
        else:
            self._require_known(first)
            place = len(first)
            for line in self._reader:
                try:
                    record = orjson.loads(line)
                    self._places[bytes.fromhex(record["key"])] = (
                        -place if record["status"] in _RETRIED else place
                    )
                except (ValueError, KeyError, TypeError):
                    pass  # Cut short by a kill. Its run is done again.
                place += len(line)
            self._file.mend(None)
        self._end = self._path.stat().st_size
        self._reader.close()
        self._reader = self._path.open("rb")

    def _require_known(self, first: bytes) -> None:
        try:
            newer = orjson.loads(first)[_HEADER] > FORMAT
        except (ValueError, KeyError, TypeError):
            raise ConfigError(f"{self._path} is not a study's results. Choose another folder.") from None
        if newer:
            raise ConfigError(f"{self._path} has a later format than this Thalweg reads, which is {FORMAT}.")


def write_file(path: Path, data: bytes) -> None:
    """Replace a file in one step, so that a kill never leaves half of it."""
    # Always the same name, so that the next write clears away one left by a kill.
    draft = path.with_name(".draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        raise LogError(f"Cannot write {path}: {error.strerror}.") from None
