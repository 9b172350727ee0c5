"""The figures of a study, from numbers that are ready."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, PercentFormatter

from thalweg._contracts.types import Array
from thalweg._pages.figures import COLORS, INK, dress
from thalweg._report.profiles import profile
from thalweg._report.tally import Share, breaking_point, breaking_words, percent
from thalweg._study.model import InjectEntry

ERRORS = (1e-16, 1e2)
"""The errors that a band shows. The rest are drawn at the edge."""
BUDGET = "Evaluations, in units of n + 1"
_DIM = "#5f6b7a"
_DASHES = ("-", (0, (5, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Painter:
    """Gives each method one colour, line and marker in all figures."""

    def __init__(self, methods: Sequence[str]) -> None:
        self._styles: dict[str, dict[str, Any]] = {
            name: {"color": COLORS[i % len(COLORS)], "linestyle": _DASHES[i % len(_DASHES)], "linewidth": 1.9}
            for i, name in enumerate(methods)
        }
        self._markers = {name: "osD^vP"[i % 6] for i, name in enumerate(methods)}

    def levels(self, entries: Sequence[InjectEntry], shares: Mapping[str, Sequence[Share | None]]) -> Figure:
        """Success against level. Below it, in place of a legend, is how far each method gets."""
        strip = 0.25 * len(shares) + 0.1
        figure = _figure(8.4, 4.0 + strip)
        top, bottom = figure.subplots(2, sharex=True, height_ratios=[3.1, strip])
        levels = np.array([entry.level for entry in entries])
        x = places(levels)
        dress(top, "", "Share solved, with 95% interval")
        swept = next(iter(entries[0].sweep))
        family = entries[0].family.replace(f"{swept}=${swept}", swept).replace(f"${swept}", swept)
        top.set_title(f"Success under {_short(family, 44)}", loc="left", color=INK, weight="bold")
        _shares_on(top)
        top.axhline(0.5, color=_DIM, linewidth=0.8, linestyle=(0, (2, 3)))
        top.tick_params(labelbottom=True)
        dress(bottom, f"{_short(swept)}, from mild to harsh", "")
        # Side by side, so that methods with equal shares stay visible.
        nudge = min(0.012, 0.45 / max(len(x), 7) / len(shares))
        some = slice(None, None, math.ceil(len(x) / 24))
        for i, (method, line) in enumerate(shares.items()):
            style, color = self._styles[method], self._styles[method]["color"]
            dots: dict[str, Any] = {
                "marker": self._markers[method],
                "markersize": 5.5,
                "mec": "white",
                "mew": 0.6,
            }
            value, low, high = np.array([each or (math.nan,) * 3 for each in line]).T
            moved = x + nudge * (i - (len(shares) - 1) / 2)
            if len(shares) <= 2:  # More bands than that blend into mud.
                top.fill_between(moved, low, high, color=color, alpha=0.11, linewidth=0)
            else:
                top.vlines(
                    moved[some],
                    low[some],
                    high[some],
                    color=color,
                    alpha=0.28,
                    linewidth=1.6 if len(shares) <= 6 else 1,
                )
            top.plot(moved, value, markevery=some, **style, **dots)
            tried, at = np.flatnonzero(np.isfinite(value)), breaking_point(line)
            ends = x[[tried[0], tried[-1] if at is None else at]]
            bottom.plot(ends, [i, i], markevery=[0], **style, **dots)
            if at is not None:
                cross: dict[str, Any] = {
                    "marker": "X",
                    "markersize": 11,
                    "mec": "white",
                    "color": color,
                    "zorder": 4,
                }
                top.plot(moved[at], value[at], **cross)
                bottom.plot(x[at], i, **cross)
            words = breaking_words(entries, line)
            bottom.text(
                1.01, i, words, transform=bottom.get_yaxis_transform(), va="center", size=9, color=INK
            )
        bottom.set_yticks(range(len(shares)), [_short(name) for name in shares])
        bottom.set_ylim(len(shares) - 0.4, -0.6)
        bottom.grid(visible=False, axis="y")
        bottom.spines["left"].set_visible(False)
        bottom.tick_params(axis="y", length=0)
        top.text(
            1.01, 0.5, "✖ first level\nunder half", transform=top.transAxes, va="center", size=9, color=_DIM
        )
        ticks = [_number(each) for each in levels]
        every = math.ceil(len(x) / (60 // max(4, *map(len, ticks))))
        bottom.set_xticks(x[::every], ticks[::every])
        bottom.set_xlim(-0.04, 1.04)
        # The names below would push the label far from its axis.
        top.yaxis.set_label_coords(-0.085, 0.5)
        return figure

    def categories(self, shares: Mapping[str, Mapping[str, Share]]) -> Figure:
        """For each injection, a dot and an interval for each method."""
        methods = [name for name in self._styles if any(name in each for each in shares.values())]
        figure = _figure(
            8.4, 1.1 + math.ceil(len(methods) / 3) * 0.22 + len(shares) * (0.2 + 0.09 * len(methods))
        )
        axes = figure.add_subplot()
        for i, method in enumerate(methods):
            shift = 0.8 * ((i + 0.5) / len(methods) - 0.5)
            self._dots(
                axes,
                method,
                {j + shift: each[method] for j, each in enumerate(shares.values()) if method in each},
            )
        for j in range(0, len(shares), 2):
            axes.axhspan(j - 0.5, j + 0.5, color="#f3f5f7", zorder=0, linewidth=0)
        _rows_on(axes, list(shares), "Share solved, with 95% interval")
        self._legend(figure, methods, 3, marked=True)
        return figure

    def rates(self, shares: Mapping[str, Share], label: str) -> Figure:
        figure = _figure(8.4, 0.9 + 0.28 * len(shares))
        axes = figure.add_subplot()
        for i, (method, share) in enumerate(shares.items()):
            self._dots(axes, method, {i: share})
            axes.text(
                1.01, i, percent(share.value), transform=axes.get_yaxis_transform(), va="center", size=9
            )
        _rows_on(axes, list(shares), label)
        return figure

    def profiles(self, costs: Mapping[str, Array], label: str) -> Figure:
        figure = _figure(5.6, 3.5 + 0.22 * math.ceil(len(costs) / 2))
        axes = figure.add_subplot()
        dress(axes, label, "Share of runs solved")
        finite = np.concatenate([[1.0], *(each[np.isfinite(each)] for each in costs.values())])
        first, last = finite.min(), max(10, 1.5 * finite.max())
        for method, each in costs.items():
            limits = np.unique(np.r_[first, each[np.isfinite(each)], last])
            axes.step(limits, profile(each, limits), where="post", **self._styles[method])
        axes.set_xscale("log")
        axes.set_xlim(first / 1.05, last)
        _decades(axes.xaxis, (1, 2, 5) if last < 300 * first else (1,))
        _shares_on(axes)
        self._legend(figure, list(costs), 2)
        return figure

    def bands(self, budgets: Array, panels: Mapping[str, Mapping[str, Array]], accuracy: float) -> Figure:
        methods = [name for name in self._styles if any(name in each for each in panels.values())]
        columns = 2 if len(panels) == 4 else min(3, len(panels))
        lines = math.ceil(len(panels) / columns)
        figure = _figure(8.4, 0.8 + 2.3 * lines + 0.22 * math.ceil(len(methods) / 3))
        axes = None
        shown = np.clip([each for bands in panels.values() for each in bands.values()], *ERRORS)
        mark = float(np.clip(accuracy, *ERRORS))
        limits = min(shown.min(), mark) / 4, max(shown.max(), 1) * 4
        for i, (title, bands) in enumerate(panels.items()):
            axes = figure.add_subplot(lines, columns, i + 1, sharex=axes, sharey=axes)
            dress(axes, BUDGET if i + columns >= len(panels) else "", "" if i % columns else "Error")
            axes.set_title(_short(title), loc="left", size=9, color=INK)
            axes.set(xscale="log", yscale="log", xlim=budgets[[0, -1]], ylim=limits)
            axes.axhline(mark, color=_DIM, linewidth=0.8, linestyle=(0, (2, 3)))
            for method, quartiles in bands.items():
                low, median, high = np.clip(quartiles, *ERRORS)
                style = self._styles[method]
                axes.fill_between(
                    budgets, low, high, color=style["color"], alpha=min(0.14, 0.6 / len(bands)), lw=0
                )
                axes.plot(budgets, median, **style)
            _decades(axes.xaxis)
            _decades(axes.yaxis)
        self._legend(figure, methods, 3)
        return figure

    def _dots(self, axes: Axes, method: str, shares: Mapping[float, Share]) -> None:
        value, low, high = np.array(list(shares.values())).T
        color = self._styles[method]["color"]
        axes.hlines(list(shares), low, high, color=color, linewidth=1.6, alpha=0.55)
        axes.plot(
            value, list(shares), linestyle="", marker=self._markers[method], markersize=5.5, color=color
        )

    def _legend(self, figure: Figure, methods: Sequence[str], columns: int, *, marked: bool = False) -> None:
        lines = [
            Line2D([], [], marker=self._markers[m] if marked else "", **self._styles[m]) for m in methods
        ]
        # The space keeps a name that starts with an underscore, which Matplotlib would drop.
        names = [f" {_short(name)}" for name in methods]
        figure.legend(
            lines,
            names,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            fontsize=8.5,
            handlelength=3,
        )


def places(levels: Array) -> Array:
    """Where the levels go, from 0 to 1: on a scale if they have one, and otherwise evenly."""
    with np.errstate(all="ignore"):
        sizes = np.abs(levels[levels != 0])
        scaled = np.log10(levels) if sizes.size and sizes.max() >= 50 * sizes.min() else levels
        x: Array = (scaled - scaled[0]) / (scaled[-1] - scaled[0])
        # Levels that are out of order, or so close that their labels would collide, have no useful scale.
        return x if np.all(np.diff(x) >= min(0.06, 0.7 / len(x))) else np.linspace(0, 1, len(levels))


def _figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained", facecolor="white")


def _shares_on(axes: Axes) -> None:
    axes.set_ylim(-0.04, 1.04)
    axes.set_yticks([0, 0.25, 0.5, 0.75, 1])
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _rows_on(axes: Axes, names: Sequence[str], label: str) -> None:
    dress(axes, label, "")
    axes.set_yticks(range(len(names)), [_short(name) for name in names])
    axes.set(xlim=(-0.02, 1.02), ylim=(len(names) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(visible=False, axis="y")


def _decades(axis: Any, steps: Sequence[float] = (1,)) -> None:
    # Plain text is drawn several times faster than Matplotlib's mathematics.
    axis.set_major_locator(LogLocator(subs=steps, numticks=7))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _number(value)))


def _number(value: float) -> str:
    if value <= 0 or 1 <= value <= 1000:
        return f"{value:.4g}"
    digits, power = f"{value:.2e}".split("e")
    return f"10{str(int(power)).translate(_RAISED)}" if digits == "1.00" else f"{value:.3g}"


def _short(name: str, most: int = 32) -> str:
    """Cut in the middle, since the names of one sweep differ at the end."""
    name = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
