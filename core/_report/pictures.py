"""Which figures a report has, and the numbers that go into each."""

import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from matplotlib.figure import Figure

from thalweg._report import profiles, tally
from thalweg._report.drawing import BUDGET, Painter
from thalweg._report.gallery import Gallery, safe_name
from thalweg._study.result import StudyResult
from thalweg._study.rows import StudyRow

_T = TypeVar("_T")
_PROFILES = {
    "data-profile": (profiles.data_costs, BUDGET),
    "performance-profile": (profiles.performance_ratios, "Evaluations, over the fewest of any method"),
}


class Picture(NamedTuple):
    name: str
    source: str


class Pictures:
    """Draws a study's figures into `figures/`, within the limits of `most`."""

    def __init__(self, result: StudyResult, cells: tally.Cells, most: Mapping[str, int]) -> None:
        self._study, self._most = result._study, most
        self._by_method = tally.grouped(result.runs, lambda row: row.method)
        self._drawn = [e.label for e in self._study.methods if e.label in self._by_method][: most["methods"]]
        self._painter, self._gallery = Painter(self._drawn), Gallery(result.out / "figures")
        self.named: dict[str, Picture] = {}
        """Those of which a report has at most one."""
        self.sweeps: dict[str, Picture] = {}
        self.by_accuracy: dict[float, dict[str, Picture]] = {}
        self.families = tally.swept(self._study.injections)
        levelled = {entry.label for entries in self.families.values() for entry in entries}
        self.unswept = [entry.label for entry in self._study.injections if entry.label not in levelled]
        counted = profiles.counted(result.runs)
        self.uncounted = sum(map(len, self._by_method.values())) - len(counted)
        present = {row.inject for row in counted if row.method in self._drawn}
        self.injections = [entry.label for entry in self._study.injections if entry.label in present]
        self.panels = _spread(self.injections, most["panels"])
        with warnings.catch_warnings():
            # The tables spell out a name that the font cannot.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            self._fractions(cells)
            if self.panels:
                by_injection = tally.grouped(counted, lambda row: row.inject)
                panels = {label: by_injection[label] for label in self.panels}
                self._profiles(counted, panels)
                self._convergence(panels)

    def _save(self, name: str, figure: Figure) -> Picture:
        return Picture(name, self._gallery.add(name, figure))

    def _keep(self, name: str, figure: Figure) -> None:
        self.named[name] = self._save(name, figure)

    def _only_drawn(self, by_method: Mapping[str, _T]) -> dict[str, _T]:
        return {name: by_method[name] for name in self._drawn if name in by_method}

    def _fractions(self, cells: tally.Cells) -> None:
        for family, entries in list(self.families.items())[: self._most["sweeps"]]:
            if lines := {name: line for name in self._drawn if any(line := cells.along(name, entries))}:
                figure = self._painter.levels(entries, lines)
                self.sweeps[family] = self._save(f"success-{safe_name(family)}", figure)
        categories = {
            label: {name: fraction for name in self._drawn if (fraction := cells.fraction(name, label))}
            for label in self.unswept[: self._most["categories"]]
        }
        if any(categories.values()):
            self._keep("success-by-injection", self._painter.categories(categories))
        if false := {name: tally.fraction_of(self._by_method[name], "false_success") for name in self._drawn}:
            self._keep("false-success", self._painter.rates(false, "False successes, with 95% interval"))

    def _profiles(self, counted: Sequence[StudyRow], panels: Mapping[str, Sequence[StudyRow]]) -> None:
        tightest = self._study.accuracy[-1]
        for name, (costs, label) in _PROFILES.items():
            self._keep(name, self._painter.profiles({"": self._only_drawn(costs(counted, tightest))}, label))
            for accuracy in _spread(self._study.accuracy, self._most["accuracies"]):
                if len(self.injections) == 1 and accuracy == tightest:
                    continue  # The pooled profile is that one.
                each = {inject: self._only_drawn(costs(rows, accuracy)) for inject, rows in panels.items()}
                picture = self._save(
                    f"{name}-{safe_name(repr(accuracy))}", self._painter.profiles(each, label)
                )
                self.by_accuracy.setdefault(accuracy, {})[name] = picture

    def _convergence(self, panels: Mapping[str, Sequence[StudyRow]]) -> None:
        longest = max((row.nevals or 0) / (row.n + 1) for rows in panels.values() for row in rows)
        budgets = np.geomspace(0.5, max(10, 1.2 * longest), 120)
        bands = {
            label: {
                name: profiles.band(each, budgets)
                for name, each in self._only_drawn(tally.grouped(rows, lambda row: row.method)).items()
            }
            for label, rows in panels.items()
        }
        self._keep("convergence", self._painter.bands(budgets, bands, self._study.accuracy[-1]))


def _spread(items: Sequence[_T], most: int) -> list[_T]:
    """At most so many, evenly from the first to the last."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)]
