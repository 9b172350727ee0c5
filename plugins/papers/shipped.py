"""The base of the papers that ship with Thalweg."""

import inspect
from pathlib import Path
from typing import ClassVar

import thalweg as tw


class ShippedPaper(tw.Paper):
    """A paper whose study files lie beside its class."""

    files: ClassVar[tuple[str, ...]]

    @property
    def studies(self) -> list[Path]:
        return [Path(inspect.getfile(type(self))).with_name(f"{file}.toml") for file in self.files]
