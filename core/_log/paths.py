"""Paths that go on naming the same file when the working folder changes, as a user's code may make it do."""

import os
from pathlib import Path
from typing import TypeVar

from thalweg._contracts.errors import LogError

Other = TypeVar("Other")


class FixedPath(os.PathLike[str]):
    """Opens as the absolute path, and prints as it was given."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._given = os.fsdecode(path)
        try:
            self.absolute: Path = (path if isinstance(path, Path) else Path(self._given)).absolute()
        except OSError as error:
            raise LogError(f"Cannot find {self} from the working folder: {error.strerror}.") from None

    def __fspath__(self) -> str:
        return str(self.absolute)

    def __str__(self) -> str:
        return self._given


def fixed(target: str | os.PathLike[str] | Other) -> FixedPath | Other:
    """Fix a path. Call this where the path is given, before any of the user's code runs."""
    if isinstance(target, FixedPath):
        return target
    return FixedPath(target) if isinstance(target, str | os.PathLike) else target
