"""One page for the verdicts of several studies."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from thalweg._study.result import StudyResult


def write_index(folder: Path, title: str, sections: Sequence[tuple[str, str, Sequence[StudyResult]]]) -> None:
    """Write `report.html` in a folder. Each section is a heading, some text, and its studies."""
    from thalweg._pages.page import render, write_page

    def way_to(result: StudyResult) -> str:
        return quote(os.fsencode(Path(os.path.relpath(result.out, folder)).as_posix())) + "/"

    parts = [
        (heading, text, [(each, way_to(each), (each.out / "report.html").is_file()) for each in results])
        for heading, text, results in sections
    ]
    Path(folder).mkdir(parents=True, exist_ok=True)
    write_page(Path(folder, "report.html"), render(__package__, "index.jinja", title=title, sections=parts))
