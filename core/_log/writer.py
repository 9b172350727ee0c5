"""Numbers, chains and writes events, through a structlog logger of its own."""

import os
from collections.abc import Callable

from thalweg._contracts.errors import ConfigError, LogError, LogExistsError
from thalweg._contracts.types import Json
from thalweg._log.codec import ARRIVED, CORRECTED, seal
from thalweg._log.sinks import LONGEST_LINE, LogFile, MemoryLog, Target

SLOW_EVALUATION = 0.1
"""Seconds from which an evaluation is synced. A sync takes about 1 ms on a solid-state disk, and 10 ms on others."""
_PAID_FOR = frozenset({"evaluation", ARRIVED, CORRECTED})


class Writer:
    """Opens its target at the first event, so that a run refused at the start leaves no file behind."""

    replaying = False

    def __init__(self, target: Target) -> None:
        from thalweg._log.logger import Logger

        if not isinstance(target, str | os.PathLike | MemoryLog):
            raise ConfigError(f"log must be a path or a MemoryLog, not {type(target).__name__}.")
        self._target = target
        self._file: LogFile | None = None
        self._append: Callable[[bytes], None] | None = None
        self._line = 0
        self._hash = b""
        self._broken = False
        self._logger = Logger(self)

    def write(self, event: str, fields: Json) -> int:
        """Append one event, and return its line number."""
        self._logger.msg({"event": event, "line": self._line + 1, **fields})
        # An answer that was told has no duration, and may have taken a day.
        if event in _PAID_FOR and self._file and fields.get("seconds", SLOW_EVALUATION) >= SLOW_EVALUATION:
            self._file.sync()
        return self._line

    def open(self) -> None:
        """Become the only writer of a new log, ahead of its first event."""
        self._open()

    def reopen(self) -> None:
        """Become the only writer of a log that may hold a run already."""
        self._open(resume=True)

    def follow(self, line: int, digest: str, torn: bytes | None) -> None:
        """Go on after this line of a reopened log."""
        self._line, self._hash = line, digest.encode()
        if self._file is not None:
            self._broken = True  # Nothing may be appended to a file that could not be mended.
            self._file.mend(torn)
            self._broken = False

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def msg(self, body: bytes) -> None:
        """The end of the structlog pipeline."""
        if self._broken:
            raise LogError("The log cannot be continued after a failed write.")
        line, digest = seal(self._hash, body)
        if len(line) > LONGEST_LINE:
            raise LogError(f"An event is longer than a log's limit of {LONGEST_LINE >> 20} MiB a line.")
        try:
            append = self._append or self._open()
            # The chain moves on first: Ctrl-C is most likely to arrive as the write returns.
            self._line, self._hash = self._line + 1, digest
            append(line)
        except LogError:
            # The file may end in half a line, and anything appended would bury it.
            self._broken = True
            raise

    def _open(self, *, resume: bool = False) -> Callable[[bytes], None]:
        if isinstance(self._target, MemoryLog):
            if self._target._lines and not resume:
                raise LogExistsError("This MemoryLog holds a run already. Use a new one.")
            self._append = self._target._lines.append
        else:
            self._file = LogFile(self._target, resume=resume)
            self._append = self._file.append
        return self._append
