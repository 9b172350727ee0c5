"""Where the lines of a log are kept: in a file, or in memory."""

import codecs
import contextlib
import errno
import io
import os
import sys
from pathlib import Path
from typing import TypeAlias

from thalweg._contracts.errors import LogBusyError, LogError, LogExistsError
from thalweg._log.lock import Lock
from thalweg._log.paths import FixedPath

LONGEST_LINE = 128 << 20
_PADDING = b" \t\r\n\0\x1a"
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF)
"""What pipes, terminals and some file systems answer to a sync. Nothing has gone wrong."""


class MemoryLog:
    """A log kept in memory. Pass it as `log=`, then read it with `read_log`."""

    _name = "the log in memory"

    def __init__(self) -> None:
        self._lines: list[bytes] = []

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the log to a new file."""
        file = LogFile(path)
        try:
            for line in self._lines:
                file.append(line)
            file.sync()
        finally:
            file.close()


Target: TypeAlias = str | os.PathLike[str] | MemoryLog


class LogFile:
    """Unbuffered, so that a killed process loses at most the line being written.

    The path is opened once. Whatever it comes to name later, all work is done on the file that was locked.
    """

    def __init__(self, path: str | os.PathLike[str], *, resume: bool = False) -> None:
        self._path = path if isinstance(path, FixedPath) else FixedPath(path)
        place = self._path.absolute
        if place.suffix == ".gz":
            raise LogError(
                f"Cannot write {self._path}: a compressed log would not survive a crash. Compress it after."
            )
        try:
            self._file = _open(place, "a+b" if resume else "ab")
        except OSError as error:
            raise LogError(f"Cannot write the log {self._path}: {error.strerror}.") from None
        self._lock = Lock(self._file)
        if not self._lock.acquire():
            self.close()
            raise LogBusyError(f"The log {self._path} is being written by another run.")
        self._size_at_opening = self._size()
        self._name_synced = False
        # An empty file holds nothing to lose, and is what tempfile hands out.
        if not resume and self._size_at_opening:
            self.close()
            raise LogExistsError(f"The log {self._path} exists already. Resume it, or choose another path.")

    def mend(self, torn: bytes | None) -> None:
        """Before the first append, cut off this half-written last line and any padding, and nothing else."""
        try:
            end = self._before_padding(size := self._size())
            if size != self._size_at_opening or (torn and self._read(end, len(torn)) != torn):
                raise LogError(f"The log {self._path} has changed since it was read, and is left as it is.")
            end = self._before_padding(end - len(torn or b""))
            if end < size:
                self._file.truncate(end)
        except (OSError, ValueError) as error:
            raise self._failure(error) from error
        if end:
            self.append(b"")

    def append(self, line: bytes) -> None:
        data = line + b"\n"
        try:
            while (written := self._file.write(data)) != len(data):
                data = data[written:]
        except (OSError, ValueError) as error:
            raise self._failure(error) from error

    def sync(self) -> None:
        """Return once the lines so far, and the file's name, would survive a power cut."""
        if not self._name_synced:
            _sync_folders(self._path.absolute)
            self._name_synced = True
        try:
            _sync(self._file.fileno())
        except OSError as error:
            if error.errno not in _CANNOT_SYNC:
                raise self._failure(error) from error

    def close(self) -> None:
        self._lock.close()

    def _size(self) -> int:
        return os.fstat(self._file.fileno()).st_size

    def _read(self, end: int, count: int) -> bytes:
        """The bytes before a position."""
        return self._file.read(end - self._file.seek(max(end - count, 0))) if end else b""

    def _before_padding(self, end: int) -> int:
        while True:
            tail = self._read(end, io.DEFAULT_BUFFER_SIZE)
            padding = len(tail) - len(tail.rstrip(_PADDING).removesuffix(codecs.BOM_UTF8))
            if not padding:
                return end
            end -= padding

    def _failure(self, error: Exception) -> LogError:
        cause = error.strerror if isinstance(error, OSError) else "it is not open in this process"
        return LogError(f"Cannot write to the log {self._path}: {cause}.")


def _open(path: Path, mode: str) -> io.FileIO:
    try:
        return io.FileIO(path, mode)
    except FileNotFoundError:
        path.parent.mkdir(parents=True, exist_ok=True)
        return io.FileIO(path, mode)


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There fsync stops at the drive's cache. Not every file system can do better.
        with contextlib.suppress(AttributeError, OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def _sync_folders(path: Path) -> None:
    """Any folder above a file may be as new as the file. Windows, for one, cannot sync them."""
    with contextlib.suppress(OSError):
        for folder in path.resolve().parents:
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
            if os.path.ismount(folder):
                return
