"""A CSV file of points and values, read as the log of a recorded run."""

import hashlib
import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import numpy as np

from thalweg._contracts.errors import ConfigError, LogError
from thalweg._contracts.status import Status
from thalweg._log.columns import columns_in, numbers_in
from thalweg._log.recording import Recording
from thalweg._log.sheet import read_sheet
from thalweg._log.sinks import MemoryLog, Target
from thalweg._log.text import lines
from thalweg._log.writer import Writer

_FULL_DIGITS = 14
"""With fewer significant digits, two points that the solver told apart may be one in the file."""
_HEAD = 3
"""The lines in which a log shows itself, even if its first is damaged."""


class History(MemoryLog):
    """Its hash chain is made as the file is read, and so proves nothing."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__()
        sheet = read_sheet(path)
        if len(sheet.rows) < 2:
            raise ConfigError(f"{path} has only one row of numbers, and a run needs more.")
        variables, value = columns_in(sheet, None, None)
        points, values = numbers_in(sheet, variables, value)
        if not np.isfinite(values).any():
            raise ConfigError(f"{path} holds no finite value in column {sheet.label(value)}.")
        self._name = str(path)
        self.digest = hashlib.sha256(Path(path).read_bytes()).hexdigest()
        self._rows = {line: row.line for line, row in enumerate(sheet.rows, 2)}
        unused = [sheet.label(i) for i in range(len(sheet.columns)) if i not in (*variables, value)]
        self.reading = (
            f"Each row is read as one evaluation of a function to minimize. The value is column "
            f"{sheet.label(value)}, and the point is {', '.join(map(sheet.label, variables))}."
        ) + (f" Left out: {', '.join(unused)}." if unused else "")
        names = [sheet.columns[i] for i in variables]
        recording = Recording(
            Writer(self),
            {},
            csv=True,
            rounded=all(float(f"{each:.{_FULL_DIGITS - 1}g}") == each for each in points.flat),
            names=names if all(names) and len(set(names)) == len(names) else None,
        )
        for x, answer in zip(points, values.tolist(), strict=True):
            recording.add("value", x, answer)
        recording.end(Status.STOPPED, "A CSV file does not say how its run ended. This is its lowest value.")

    def in_file(self, logged: Iterable[int]) -> tuple[int, ...]:
        """The file's own numbers for these lines of the log, of which only the evaluations have one."""
        return tuple(self._rows[line] for line in logged if line in self._rows)


def as_log(source: Target) -> Target:
    """A log as it is, and a CSV file as a `History`. Raises LogError if it is neither."""
    # A pipe can be read only once, and whoever reads the log says what is wrong with any other path.
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):  # noqa: PTH113
        return source
    head = [text for _, text in islice(lines(source), _HEAD)]
    if not head or head[0].startswith(b"{") or any(b'"event":' in text for text in head):
        return source
    try:
        return History(source)
    except ConfigError as error:
        raise LogError(f"{source} is not a Thalweg log, nor a table of points and values: {error}") from None
