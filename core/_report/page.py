"""A study's page and figures."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from thalweg._contracts.types import Array
from thalweg._pages.page import check_target, render, write_page
from thalweg._report import profiles, tally
from thalweg._report.drawing import BUDGET, ERRORS, Painter
from thalweg._report.gallery import Gallery, safe_name
from thalweg._study.result import StudyResult
from thalweg._study.rows import StudyRow

MOST = {"columns": 40, "rows": 200, "methods": 12, "sweeps": 6, "categories": 12, "panels": 6, "messages": 20}
"""What a page shows, so that it stays readable and quick. It says what is left out."""


class Picture(NamedTuple):
    name: str
    source: str


def write_report(result: StudyResult) -> None:
    """Write `report.html` and `figures/` in the study's folder."""
    path = result.out / "report.html"
    check_target(path)
    study, cells = result._study, tally.Cells(result.runs)
    by_method = tally.grouped(result.runs, lambda row: row.method)
    methods = [entry.label for entry in study.methods]
    active = [name for name in methods if name in by_method]
    drawn = active[: MOST["methods"]]
    painter, gallery = Painter(drawn), Gallery(result.out / "figures")

    def picture(name: str, figure: Figure) -> Picture:
        return Picture(name, gallery.add(name, figure))

    families, sweeps = tally.swept(study.injections), {}
    for family, entries in list(families.items())[: MOST["sweeps"]]:
        if lines := {name: line for name in drawn if any(line := cells.along(name, entries))}:
            sweeps[family] = picture(f"success-{safe_name(family)}", painter.levels(entries, lines))
    levelled = {entry.label for entries in families.values() for entry in entries}
    others = [entry.label for entry in study.injections if entry.label not in levelled]
    categories = {
        label: {name: share for name in drawn if (share := cells.share(name, label))}
        for label in others[: MOST["categories"]]
    }
    pictures = {}
    if any(categories.values()):
        pictures["categories"] = picture("success-by-injection", painter.categories(categories))

    counted = profiles.counted(result.runs)
    for name, costs, label in (
        ("data-profile", profiles.data_costs(counted), BUDGET),
        (
            "performance-profile",
            profiles.performance_ratios(counted),
            "Evaluations, over the fewest of any method",
        ),
    ):
        if shown := {method: costs[method] for method in drawn if method in costs}:
            pictures[name] = picture(name, painter.profiles(shown, label))
    by_injection = tally.grouped((row for row in counted if row.method in drawn), lambda row: row.inject)
    labels = [entry.label for entry in study.injections if entry.label in by_injection]
    if labels:
        picks = np.linspace(0, len(labels) - 1, min(len(labels), MOST["panels"])).round().astype(int)
        budgets, bands = _bands({labels[i]: by_injection[labels[i]] for i in picks})
        pictures["convergence"] = picture("convergence", painter.bands(budgets, bands, study.accuracy[-1]))

    false = {name: tally.share_of(by_method[name], "false_success") for name in active[: MOST["rows"]]}
    if drawn:
        figure = painter.rates(
            {name: false[name] for name in drawn}, "False successes among all runs, with 95% interval"
        )
        pictures["false"] = picture("false-success", figure)

    page = render(
        __package__,
        "report.jinja",
        result=result,
        study=study,
        tally=tally,
        most=MOST,
        cells=cells,
        methods=methods,
        active=active,
        by_method=by_method,
        families=families,
        sweeps=sweeps,
        others=others,
        pictures=pictures,
        uncounted=sum(map(len, by_method.values())) - len(counted),
        panels=len(labels),
        errors=ERRORS,
        false_shares=false,
    )
    write_page(path, page)


def _bands(panels: dict[str, list[StudyRow]]) -> tuple[Array, dict[str, dict[str, Array]]]:
    rows = [row for runs in panels.values() for row in runs]
    budgets = np.geomspace(0.5, max(10, 1.2 * max((row.nevals or 0) / (row.n + 1) for row in rows)), 120)
    return budgets, {
        label: {
            name: profiles.band(each, budgets)
            for name, each in tally.grouped(runs, lambda row: row.method).items()
        }
        for label, runs in panels.items()
    }
