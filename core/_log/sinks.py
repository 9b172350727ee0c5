"""Where the lines of a log are kept: in a file, or in memory."""

import os
from pathlib import Path

from thalweg._contracts.errors import LogError, LogExistsError


class MemoryLog:
    """A log kept in memory. Pass it as `log=`, then read it with `read_log`."""

    def __init__(self) -> None:
        self._lines: list[bytes] = []

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the log to a new file."""
        file = LogFile(path)
        try:
            for line in self._lines:
                file.append(line)
        finally:
            file.close()


class LogFile:
    """Unbuffered, so that a killed process loses at most the line being written."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        if self._path.suffix == ".gz":
            raise LogError(
                f"Cannot write {path}: a compressed log would not survive a crash. Compress it after."
            )
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open("ab", buffering=0)
        except OSError as error:
            raise LogError(f"Cannot write the log {path}: {error.strerror}.") from None
        # An empty file holds nothing to lose, and is what tempfile hands out.
        if os.fstat(self._file.fileno()).st_size:
            self._file.close()
            raise LogExistsError(f"The log {path} exists already. Choose another path, or delete it.")

    def append(self, line: bytes) -> None:
        data = line + b"\n"
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise LogError(f"Cannot write to the log {self._path}: {error.strerror}.") from error

    def close(self) -> None:
        self._file.close()
