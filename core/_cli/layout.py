"""Lines, labelled rows and tables, laid out alike for every subcommand.

A terminal gets colour, and text that is wrapped between words. A pipe gets plain text with one line to a row.
Every text passes through `printable` here, so callers hand it over as it is.
"""

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from thalweg._cli.output import console, printable

GOOD, DOUBTFUL, BAD = "green", "yellow", "bold red"

_GAP = "  "
_LEAST_WIDTH = 24
"""Columns. Text that is wrapped more narrowly is harder to read than text that overflows."""
_WIDEST_LABEL = 20
"""Columns. A longer label, which only a user's plugin or log can bring, does not widen the other rows."""


class Cell(NamedTuple):
    text: str
    style: str = ""


class Row(NamedTuple):
    label: str
    text: str
    label_style: str = "dim"
    style: str = ""
    wrap: bool = True
    """False for a path or a command, which must stay whole to be copied."""


class Screen:
    """The standard output of one subcommand."""

    def __init__(self) -> None:
        self._console = console()
        self._width = self._console.width if self._console.is_terminal else None

    def line(self, text: str = "", style: str = "") -> None:
        """Print text unbroken."""
        self._print(Cell(printable(text), style))

    def paragraph(self, text: str, style: str = "", indent: int = 0) -> None:
        for line in self._wrapped(printable(text), indent):
            self._print(Cell(" " * indent), Cell(line, style))

    def rows(self, rows: Iterable[Row], least_width: int = 0) -> None:
        """Print each text beside its label. The labels are aligned on the right, as in a result's `repr`."""
        labelled = [(printable(row.label), row) for row in rows]
        sizes = [cell_len(label) for label, _ in labelled]
        width = max([least_width, *(size for size in sizes if size <= _WIDEST_LABEL)])
        for label, row in labelled:
            text = printable(row.text)
            for i, line in enumerate(self._wrapped(text, width + len(_GAP)) if row.wrap else [text]):
                key = Cell("" if i else label, row.label_style)
                self._print(_padding(key, width), key, Cell(_GAP), Cell(line, row.style))

    def table(self, header: Sequence[str], rows: Sequence[Sequence[Cell]], *, numbers: bool = False) -> None:
        """Columns that do not fit go in a further table, which repeats the first. Numbers align on the right."""
        lines = [
            [Cell(printable(text), style) for text, style in line]
            for line in ([Cell(each, "bold") for each in header], *rows)
        ]
        widths = [max(cell_len(cell.text) for cell in column) for column in zip(*lines, strict=True)]
        for block in self._blocks(widths):
            self.line()
            for line in lines:
                cells = []
                for i in block:
                    padded = [line[i], _padding(line[i], widths[i])]
                    cells += [*(reversed(padded) if numbers and i else padded), Cell(_GAP)]
                self._print(*cells)

    def suggest(self, purpose: str, *commands: str) -> None:
        """Name what to run next. A command with unprintable characters is left out: it could not be copied."""
        if shown := [each for each in commands if each.isprintable()]:
            self.line()
            self.paragraph(f"{purpose}:")
            for each in shown:
                self._print(Cell(_GAP), Cell(each, "cyan"))

    def _blocks(self, widths: Sequence[int]) -> list[list[int]]:
        blocks: list[list[int]] = []
        for i in range(1, len(widths)):
            if not blocks or (
                self._width and sum(widths[j] + len(_GAP) for j in blocks[-1]) + widths[i] > self._width
            ):
                blocks.append([0])
            blocks[-1].append(i)
        return blocks

    def _wrapped(self, text: str, indent: int) -> Iterator[str]:
        """Break only between words, so that a long path or digest stays whole."""
        line = ""
        for word in re.findall(r" *[^ ]+", text):
            if line and self._width and cell_len(line + word) > max(self._width - indent, _LEAST_WIDTH):
                yield line
                line = word.lstrip()
            else:
                line += word
        yield line

    def _print(self, *cells: Cell) -> None:
        text = Text.assemble(*cells)
        text.rstrip()
        self._console.print(text, soft_wrap=True)


def _padding(cell: Cell, width: int) -> Cell:
    return Cell(" " * (width - cell_len(cell.text)))


def command(name: str, log: object, *more: str, plugins: Iterable[str] | None = None) -> str:
    """A subcommand on a log, quoted for a shell."""
    loads = [word for place in plugins or () for word in ("--plugin", place)]
    return shlex.join(["thalweg", name, _as_argument(str(log)), *more, *loads])


def _as_argument(path: str) -> str:
    """A path that cannot be taken for an option."""
    return f"{os.curdir}{os.sep}{path}" if path.startswith("-") else path
