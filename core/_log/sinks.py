"""Where the lines of a log are kept: in a file, or in memory."""

import io
import os
import sys
from pathlib import Path
from typing import TypeAlias

from thalweg._contracts.errors import LogError, LogExistsError

LONGEST_LINE = 128 << 20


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


Target: TypeAlias = str | os.PathLike[str] | MemoryLog


class LogFile:
    """Unbuffered, so that a killed process loses at most the line being written."""

    def __init__(self, path: str | os.PathLike[str], *, resume: bool = False) -> None:
        self._path = Path(path)
        if self._path.suffix == ".gz":
            raise LogError(
                f"Cannot write {path}: a compressed log would not survive a crash. Compress it after."
            )
        try:
            self._file = _open(self._path)
        except OSError as error:
            raise LogError(f"Cannot write the log {path}: {error.strerror}.") from None
        if not _lock(self._file.fileno()):
            self._file.close()
            raise LogError(f"The log {path} is being written by another run.")
        # An empty file holds nothing to lose, and is what tempfile hands out.
        if not resume and os.fstat(self._file.fileno()).st_size:
            self._file.close()
            raise LogExistsError(f"The log {path} exists already. Resume it, or choose another path.")

    def mend(self, torn: bytes | None) -> None:
        """Cut off a half-written last line and any padding, so that the next line starts on its own."""
        try:
            with self._path.open("rb") as file:
                start = file.seek(max(file.seek(0, os.SEEK_END) - len(torn or b"") - 65536, 0))
                tail = file.read().rstrip(b" \t\r\n\0\x1a").removesuffix(torn or b"").rstrip()
            self._file.truncate(start + len(tail))
        except OSError as error:
            raise LogError(f"Cannot write to the log {self._path}: {error.strerror}.") from error
        if start + len(tail):
            self.append(b"")

    def append(self, line: bytes) -> None:
        data = line + b"\n"
        try:
            while (written := self._file.write(data)) != len(data):
                data = data[written:]
        except OSError as error:
            raise LogError(f"Cannot write to the log {self._path}: {error.strerror}.") from error

    def close(self) -> None:
        self._file.close()


def _open(path: Path) -> io.FileIO:
    try:
        return io.FileIO(path, "ab")
    except FileNotFoundError:
        path.parent.mkdir(parents=True, exist_ok=True)
        return io.FileIO(path, "ab")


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
