"""An evaluation's own folder, in which the relative paths of a command still lead where they did."""

import os
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

_PATH = re.compile(r"""[^\s=,;:'"()<>|&@]+""")


def is_inner(path: str | Path) -> bool:
    """Whether the path leads to something inside the folder that it starts from."""
    path = Path(path)
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def mentioned(texts: Iterable[str]) -> set[str]:
    """Whatever in these texts may be a path: each whole, what follows its first `=`, and each word."""
    return {each for text in texts for each in (text, text.partition("=")[2], *_PATH.findall(text)) if each}


def existing(paths: Iterable[str], home: Path) -> list[Path]:
    # Unlike Path.exists, this is False for a text that cannot be a path at all.
    return sorted({Path(each) for each in paths if os.path.exists(home / each)})  # noqa: PTH110


def anchored(word: str, home: Path) -> str:
    """The argument, with any path in it that climbs out of `home` made absolute."""
    return re.sub(r"(?:^|(?<==))(?:\./)?(?=\.\.(?:[/\\]|$))", lambda _: f"{home}{os.sep}", word, count=1)


def furnish(folder: Path, home: Path, shared: Sequence[Path], own: Sequence[Path]) -> None:
    """Link the `shared` paths to those in `home`. No link leads to one of the folder's `own`, or above it."""
    for path in own:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
    above = {parent for path in own for parent in path.parents} | {Path()}
    for path in shared:
        top = next((each for each in (*reversed(path.parents), path) if each not in above), None)
        if top is not None and top not in own and not os.path.lexists(folder / top):
            _link(home / top, folder / top)


def _link(source: Path, target: Path) -> None:
    try:
        target.symlink_to(source, source.is_dir())
    except OSError:  # Windows allows links only to some users, and some file systems have none.
        (shutil.copytree if source.is_dir() else shutil.copy2)(source, target)
