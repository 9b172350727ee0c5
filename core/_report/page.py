"""A study's page, with its figures and tables."""

from thalweg._pages.page import check_target, render, write_page
from thalweg._report import latex, tally
from thalweg._report.column import letter
from thalweg._report.drawing import ERRORS
from thalweg._report.pictures import Pictures
from thalweg._report.tables import tables_of
from thalweg._study.result import StudyResult

MOST = {
    "columns": 40,
    "rows": 200,
    "methods": 12,
    "sweeps": 6,
    "categories": 12,
    "panels": 10,
    "accuracies": 4,
    "messages": 20,
}
"""What a page shows, so that it stays readable and quick. It says what is left out."""


def write_report(result: StudyResult) -> None:
    """Write `report.html`, `figures/` and `tables/` in the study's folder."""
    path = result.out / "report.html"
    check_target(path)
    cells = tally.Cells(result.runs)
    tables = {each.name: each.cut(MOST["rows"], MOST["columns"]) for each in tables_of(result, cells)}
    page = render(
        __package__,
        "report.jinja",
        result=result,
        study=result._study,
        tally=tally,
        most=MOST,
        cells=cells,
        methods=[entry.label for entry in result._study.methods],
        by_method=tally.grouped(result.runs, lambda row: row.method),
        tables=tables,
        written=latex.write_tables(result.out / "tables", tables.values()),
        pictures=Pictures(result, cells, MOST),
        letter=letter,
        errors=ERRORS,
    )
    write_page(path, page)
