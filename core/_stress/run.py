"""A stress test from the request to its folder."""

import contextlib
from pathlib import Path

from thalweg._pages.page import check_target, render, write_page
from thalweg._report import tally
from thalweg._report.run import run_study
from thalweg._stress.card import Card, Ran
from thalweg._stress.design import StressRequest, design
from thalweg._stress.files import place, results_of, write_study
from thalweg._study.scope import fresh_imports, no_bytecode
from thalweg._study.store import write_file

_RESULTS = "results.jsonl"


def run_stress(request: StressRequest, out: Path, workers: int | None) -> Card:
    out, here = out.absolute(), Path.cwd()
    page = out / "stress.html"
    check_target(page)
    # Each study must load the user's files for itself, as it will when `thalweg study` runs it.
    with contextlib.chdir(here), fresh_imports(here), no_bytecode():
        planned = design(request)
    files = [place(sheet.stem, out) for sheet in planned.sheets]
    kept = []
    for sheet, file in zip(planned.sheets, files, strict=True):
        write_study(planned, sheet, file)
        if file != (usual := out / f"{sheet.stem}.toml"):
            kept.append(usual)
            _inherit(results_of(usual) / _RESULTS, results_of(file) / _RESULTS)
    studies = [
        Ran(sheet, file, run_study(file, results_of(file), workers=workers, report=False))
        for sheet, file in zip(planned.sheets, files, strict=True)
    ]
    card = Card(planned, studies, page, kept)
    write_page(page, render(__package__, "card.jinja", card=card, tally=tally))
    return card


def _inherit(old: Path, new: Path) -> None:
    """An edited study keeps its folder and its report. The study that takes its place still reuses its runs."""
    if old.is_file() and not new.exists():
        write_file(new, old.read_bytes())
