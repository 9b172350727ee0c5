"""The figures of a study, from numbers that are ready. None has a title, and each can be read in grey."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thalweg._contracts.types import Array
from thalweg._pages.figures import COLORS
from thalweg._report.column import LEGEND_TEXT, LINE, TYPE, fit, frame, inches, log_axis, number
from thalweg._report.profiles import profile
from thalweg._report.tally import Proportion, breaking_point, breaking_words, percent
from thalweg._study.model import InjectEntry

ERRORS = (1e-16, 1e2)
"""The errors that a band shows. The rest are drawn at the edge."""
BUDGET = "Evaluations, in units of n + 1"
_SOLVED = "Fraction solved, with 95% interval"
_GUIDE: dict[str, Any] = {"color": "#5f6b7a", "linewidth": 0.5}
_DASHES = (
    *((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (8, 2), (4, 1, 1, 1, 1, 1)),
    *((2, 2), (1, 3), (8, 1.2, 2.5, 1.2), (4, 4), (1, 1, 1, 3.5), (3, 1, 3, 3.5)),
)
_MARKERS = "osD^vP<>p*hd"
_MARKS = 4
"""Markers along a curve: enough to follow it, and too few to hide its dashes."""
_ROW_TEXT = 1.35
"""The room for a name beside a row, in inches."""


class Painter:
    """Gives each method one colour, dash and marker in all figures."""

    def __init__(self, methods: Sequence[str]) -> None:
        self._styles: dict[str, dict[str, Any]] = {
            name: {
                "color": COLORS[i % len(COLORS)],
                "linestyle": (0, dashes) if (dashes := _DASHES[i % len(_DASHES)]) else "-",
                "linewidth": 1.1,
                "marker": _MARKERS[i % len(_MARKERS)],
                "markersize": 3.6,
                "markerfacecolor": "white" if i % 2 else COLORS[i % len(COLORS)],
                "markeredgewidth": 0.7,
            }
            for i, name in enumerate(methods)
        }

    def levels(
        self, entries: Sequence[InjectEntry], fractions: Mapping[str, Sequence[Proportion | None]]
    ) -> Figure:
        """Success against level. The legend says how far each method gets."""
        ends = {method: f": {breaking_words(entries, line)}" for method, line in fractions.items()}
        legend = [(fit(m, LEGEND_TEXT - inches(end)) + end, self._styles[m]) for m, end in ends.items()]
        swept = fit(next(iter(entries[0].sweep)), _ROW_TEXT)
        figure, (axes,) = frame((f"{swept}, from mild to harsh", _SOLVED), legend, height=1.9)
        levels = np.array([entry.level for entry in entries])
        x = places(levels)
        _fractions_on(axes)
        axes.axhline(0.5, **_GUIDE)
        # Side by side, so that methods with equal fractions stay visible.
        nudge = min(0.015, 0.45 / max(len(x), 7) / len(fractions))
        some = slice(None, None, math.ceil(len(x) / 24))
        for i, (method, line) in enumerate(fractions.items()):
            style, color = self._styles[method], self._styles[method]["color"]
            value, low, high = np.array([each or (math.nan,) * 3 for each in line]).T
            moved = x + nudge * (i - (len(fractions) - 1) / 2)
            axes.vlines(moved[some], low[some], high[some], color=color, alpha=0.4, linewidth=0.7)
            axes.plot(moved, value, markevery=some, **style)
            if (at := breaking_point(line)) is not None:
                axes.plot(moved[at], value[at], marker="x", markersize=8, mew=1.1, color=color, zorder=1.9)
        ticks: dict[float, str] = {}
        edge = -math.inf
        for place, level in zip(x, levels, strict=True):
            half = (inches(number(level)) + 0.05) / 2 / 2.5  # As a fraction of the axis.
            if place - half >= edge:
                ticks[place], edge = number(level), place + half
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.set_xlim(-0.06, 1.06)
        return figure

    def categories(self, fractions: Mapping[str, Mapping[str, Proportion]]) -> Figure:
        """For each injection, a dot and an interval for each method."""
        methods = self._among(fractions.values())
        legend = [(name, style | {"linestyle": ""}) for name, style in self._legend(methods)]
        figure, axes = _rows(fractions, _SOLVED, legend, max(2.2 * LINE, 0.08 + 0.07 * len(methods)))
        for i, method in enumerate(methods):
            shift = 0.8 * ((i + 0.5) / len(methods) - 0.5)
            dots = {j + shift: each[method] for j, each in enumerate(fractions.values()) if method in each}
            self._dots(axes, method, dots)
        for j in range(0, len(fractions), 2):
            axes.axhspan(j - 0.5, j + 0.5, color="#f3f5f7", zorder=0, linewidth=0)
        return figure

    def rates(self, fractions: Mapping[str, Proportion], label: str) -> Figure:
        figure, axes = _rows(fractions, label, (), 2 * LINE, right=0.42)
        for i, (method, fraction) in enumerate(fractions.items()):
            self._dots(axes, method, {i: fraction})
            axes.text(1.06, i, percent(fraction.value), va="center", size=TYPE)
        return figure

    def profiles(self, panels: Mapping[str, Mapping[str, Array]], label: str) -> Figure:
        """In each panel, the fraction of each method's costs that are within a limit."""
        legend = self._legend(self._among(panels.values()))
        figure, grid = frame((label, "Fraction of runs solved"), legend, panels=list(panels))
        every = np.concatenate([[1.0], *(each for costs in panels.values() for each in costs.values())])
        first, last = every.min(), max(10, 1.5 * every[np.isfinite(every)].max())
        for axes, costs in zip(grid, panels.values(), strict=True):
            log_axis(axes, "x", first / 1.1, last, 4 if len(grid) > 1 else 8)
            _fractions_on(axes, 3 if len(grid) > 1 else 5)
            for method, each in costs.items():
                marks = first * (last / first) ** self._marks(method)
                limits = np.unique(np.r_[first, each[np.isfinite(each)], marks, last])
                marked = np.searchsorted(limits, marks).tolist()
                axes.step(
                    limits, profile(each, limits), where="post", markevery=marked, **self._styles[method]
                )
        return figure

    def bands(self, budgets: Array, panels: Mapping[str, Mapping[str, Array]], accuracy: float) -> Figure:
        figure, grid = frame(
            (BUDGET, "Error"), self._legend(self._among(panels.values())), panels=list(panels)
        )
        mark = float(np.clip(accuracy, *ERRORS))
        for i, (axes, bands) in enumerate(zip(grid, panels.values(), strict=True)):
            # A scale for each row of panels, since one for all would flatten those of harsh noise.
            row = list(panels.values())[i - i % 2 :][:2]
            shown = np.clip([each for panel in row for each in panel.values()], *ERRORS)
            most = 4 if len(grid) > 1 else 7
            log_axis(axes, "x", budgets[0], budgets[-1], most)
            log_axis(axes, "y", min(shown.min(), mark) / 4, max(shown.max(), 1) * 4, most + 1)
            axes.axhline(mark, **_GUIDE)
            for method, quartiles in bands.items():
                low, median, high = np.clip(quartiles, *ERRORS)
                style, alpha = self._styles[method], min(0.16, 0.6 / len(bands))
                axes.fill_between(budgets, low, high, color=style["color"], alpha=alpha, linewidth=0)
                marked = (self._marks(method) * len(budgets)).astype(int).tolist()
                axes.plot(budgets, median, markevery=marked, **style)
        return figure

    def _among(self, groups: Iterable[Mapping[str, object]]) -> list[str]:
        present = {name for group in groups for name in group}
        return [name for name in self._styles if name in present]

    def _legend(self, methods: Sequence[str]) -> list[tuple[str, dict[str, Any]]]:
        return [(fit(name, LEGEND_TEXT), self._styles[name]) for name in methods]

    def _marks(self, method: str) -> Array:
        """Where a curve's markers go, from 0 to 1. Each method has its own places, so that ties show."""
        shift = (list(self._styles).index(method) + 0.5) / len(self._styles)
        return (np.arange(_MARKS, dtype=np.float64) + shift) / _MARKS

    def _dots(self, axes: Axes, method: str, fractions: Mapping[float, Proportion]) -> None:
        value, low, high = np.array(list(fractions.values())).T
        style = self._styles[method]
        axes.hlines(list(fractions), low, high, color=style["color"], linewidth=0.9)
        axes.plot(value, list(fractions), **style)[0].set_linestyle("")


def places(levels: Array) -> Array:
    """Where the levels go, from 0 to 1: on a scale if they have one, and otherwise evenly."""
    with np.errstate(all="ignore"):
        sizes = np.abs(levels[levels != 0])
        scaled = np.log10(levels) if sizes.size and sizes.max() >= 50 * sizes.min() else levels
        x: Array = (scaled - scaled[0]) / (scaled[-1] - scaled[0])
        # Levels that are out of order, or so close that their labels would collide, have no useful scale.
        return x if np.all(np.diff(x) >= min(0.06, 0.7 / len(x))) else np.linspace(0, 1, len(levels))


def _fractions_on(axes: Axes, count: int = 5) -> None:
    ticks = np.linspace(0, 1, count)
    axes.set_ylim(-0.05, 1.05)
    axes.set_yticks(ticks, [percent(each) for each in ticks])


def _rows(
    names: Iterable[str],
    label: str,
    legend: Sequence[tuple[str, dict[str, Any]]],
    each: float,
    right: float = 0.18,
) -> tuple[Figure, Axes]:
    """A named row, `each` inches high, for each name, against an axis of fractions."""
    texts = [_folded(name) for name in names]
    left = 0.14 + max(map(inches, texts))
    figure, (axes,) = frame((label, ""), legend, height=each * len(texts), left=left, right=right)
    axes.set_yticks(range(len(texts)), texts)
    axes.set_xticks([0, 0.5, 1], ["0%", "50%", "100%"])
    axes.set(xlim=(-0.03, 1.03), ylim=(len(texts) - 0.5, -0.5))
    axes.grid(visible=False, axis="y")
    return figure, axes


def _folded(name: str) -> str:
    """On two lines if one is too short, parted after the punctuation nearest to the middle."""
    name = fit(name, 2 * _ROW_TEXT)
    if inches(name) <= _ROW_TEXT:
        return name
    half = len(name) // 2
    breaks = [i + 1 for i, each in enumerate(name) if each in " (,=" and abs(i - half) < half / 2]
    at = min(breaks, key=lambda i: abs(i - half), default=half)
    return f"{fit(name[:at], _ROW_TEXT)}\n{fit(name[at:], _ROW_TEXT)}"
