"""Where the lines of a log are kept: in a file, or in memory."""

import os
import sys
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
        if not _lock(self._file.fileno()):
            self._file.close()
            raise LogError(f"The log {path} is being written by another run.")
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


def _lock(descriptor: int) -> bool:
    """Become the file's only writer. The system lets go when the file is closed or the process dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            # A byte far past the end, since a Windows lock would keep readers out of the bytes it covers.
            os.lseek(descriptor, 2**31 - 2, os.SEEK_SET)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # Some network file systems have no locks, and a log there is better than none.
    return True
