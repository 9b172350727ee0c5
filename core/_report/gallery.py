"""The folder of figures. It lists what it wrote, so that a later report removes that and nothing else."""

import base64
import hashlib
import re
from pathlib import Path
from typing import TYPE_CHECKING

from thalweg._contracts.errors import LogError
from thalweg._study.store import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LIST = ".thalweg-figures"
_DPI = 300
"""What journals ask of a raster figure."""
_OURS = re.compile(r"[a-z0-9-]{1,100}\.(pdf|png)")


def safe_name(text: str) -> str:
    """A name for any file system. The digest parts texts that differ only in case or punctuation."""
    words = "-".join(re.findall(r"[a-z0-9]+", text.lower()))[:40].strip("-")
    return f"{words}-{hashlib.sha256(ascii(text).encode()).hexdigest()[:6]}".lstrip("-")


def clear(folder: Path) -> None:
    """Remove the figures of an earlier report."""
    try:
        listed = folder / _LIST
        for name in listed.read_text("ascii", "replace").split() if listed.is_file() else ():
            if _OURS.fullmatch(name):
                (folder / name).unlink(missing_ok=True)
        listed.unlink(missing_ok=True)
    except OSError as error:
        raise LogError(f"Cannot clear the old figures in {folder}: {error.strerror}.") from None


class Gallery:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._written: list[str] = []
        clear(folder)

    def add(self, name: str, figure: "Figure") -> str:
        """Save a figure, and return it as the `src` of an image."""
        from thalweg._pages.figures import export  # A study with no report needs no Matplotlib.

        self._written += [f"{name}.png", f"{name}.pdf"]
        write_file(self._folder / _LIST, "\n".join(self._written).encode())
        image = export(figure, "png", dpi=_DPI)  # The page shows this too, which saves drawing a third time.
        write_file(self._folder / f"{name}.png", image)
        write_file(self._folder / f"{name}.pdf", export(figure, "pdf"))
        return f"data:image/png;base64,{base64.b64encode(image).decode()}"
