"""Makes one process the only writer of a file, and keeps no reader out."""

import contextlib
import io
import os
import sys
import weakref
from pathlib import Path

_HELD: "weakref.WeakSet[Lock]" = weakref.WeakSet()


class Lock:
    """Owns an open file. The system lets go of the lock if the process dies."""

    def __init__(self, file: io.FileIO) -> None:
        self._file = self._locked = file
        self._acquired = False
        _HELD.add(self)

    def acquire(self) -> bool:
        """False if another writer has the file."""
        import portalocker

        try:
            if sys.platform == "win32":
                self._locked = _companion(Path(self._file.name))
            portalocker.lock(self._locked.fileno(), portalocker.LOCK_EX | portalocker.LOCK_NB)
            self._acquired = True
        except (portalocker.AlreadyLocked, PermissionError):
            return False
        except (portalocker.LockException, OSError):
            pass  # Some network file systems have no locks, and a log there is better than none.
        return True

    def close(self) -> None:
        import portalocker

        if self._acquired:
            # Closing alone would leave the lock with a child that has not yet dropped its copy.
            with contextlib.suppress(portalocker.LockException, OSError):
                portalocker.unlock(self._locked.fileno())
        self.drop()

    def drop(self) -> None:
        """Close this process's descriptors. A lock that another process shares stays with that process."""
        self._acquired = False
        self._locked.close()
        self._file.close()


def _companion(path: Path) -> io.FileIO:
    """A Windows lock keeps readers out, so it goes on a file that Windows deletes with its last handle."""
    flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_TEMPORARY", 0)
    return io.FileIO(os.open(f"{path.resolve()}.lock", flags), "r+")


def _drop_inherited() -> None:
    """A forked child shares its parent's locks, and would keep them after the parent's death."""
    for lock in list(_HELD):
        lock.drop()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_drop_inherited)
