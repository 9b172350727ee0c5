"""The frame of a figure that fits one column of a paper: its size, type, legend and axes.

Everything is placed in inches, since Matplotlib's own layout takes as long as the drawing.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import NullLocator

from thalweg._pages.figures import INK

WIDTH = 3.4
"""Inches: a column of a two-column journal."""
TYPE = 7
"""Points: the smallest type that journals accept."""
LINE = 0.135
"""The height of a line of that type, in inches."""
LEGEND_TEXT = 2.8
"""The room for a name in a legend of one column."""
_HANDLE = 0.52
_LEFT, _RIGHT, _BELOW, _GAP = 0.52, 0.1, 0.36, 0.14


def frame(
    labels: tuple[str, str],
    legend: Sequence[tuple[str, dict[str, Any]]],
    *,
    panels: Sequence[str] = ("",),
    height: float = 1.75,
    left: float = _LEFT,
    right: float = _RIGHT,
) -> tuple[Figure, list[Axes]]:
    """Axes above a legend. Panels stand two abreast, lettered. Only the outer ones have their ticks labelled."""
    several = len(panels) > 1
    columns, above, height = (2, 0.2, 0.95) if several else (1, 0.06, height)
    rows, width = math.ceil(len(panels) / columns), (WIDTH - left - right - _GAP * (columns - 1)) / columns
    abreast = max(1, int(WIDTH / (_HANDLE + max((inches(name) for name, _ in legend), default=0))))
    foot = LINE * math.ceil(len(legend) / abreast) + 0.06
    total = foot + _BELOW + rows * (height + above)
    figure = Figure(figsize=(WIDTH, total), facecolor="white")
    figure.set_layout_engine("none")
    text: dict[str, Any] = {"size": TYPE + 1, "color": INK}
    figure.text((left + WIDTH - right) / 2 / WIDTH, foot / total, labels[0], ha="center", va="bottom", **text)
    middle = (foot + _BELOW + total - above) / 2 / total
    figure.text(0.005, middle, labels[1], rotation=90, ha="left", va="center", **text)
    for i, name in enumerate(panels):
        x, y = left + i % columns * (width + _GAP), total - (i // columns + 1) * (height + above)
        axes = figure.add_axes((x / WIDTH, y / total, width / WIDTH, height / total), facecolor="white")
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(colors=INK, labelsize=TYPE, length=2, pad=2)
        axes.tick_params(labelleft=i % columns == 0, labelbottom=i + columns >= len(panels))
        axes.grid(color="#e4e7eb", linewidth=0.5)
        axes.set_axisbelow(True)
        if several:
            label = f"({letter(i)}) {fit(name, width - 0.15)}"
            figure.text(x / WIDTH, (y + height + 0.04) / total, label, size=TYPE, color=INK)
    if legend:
        # The space keeps a name that starts with an underscore, which Matplotlib would drop.
        figure.legend(
            [Line2D([], [], **style) for _, style in legend],
            [f" {name}" for name, _ in legend],
            loc="lower center",
            ncols=abreast,
            frameon=False,
            fontsize=TYPE,
            handlelength=4,
            handletextpad=0.2,
            columnspacing=0.8,
            labelspacing=0.3,
            borderpad=0,
            borderaxespad=0.2,
        )
    return figure, figure.axes


def letter(panel: int) -> str:
    return chr(ord("a") + panel)


def log_axis(axes: Axes, which: str, low: float, high: float, most: int) -> None:
    """Make the "x" or "y" axis logarithmic, with at most so many ticks."""
    powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps, every in [((1, 2, 5), 1), *(((1,), k) for k in range(1, len(powers) + 1))]:
        ticks = [step * 10.0**power for power in powers[powers % every == 0] for step in steps]
        if len(ticks := [each for each in ticks if low <= each <= high]) <= most:
            break
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis = getattr(axes, f"{which}axis")
    # Plain text is drawn several times faster than Matplotlib's mathematics.
    axis.set_ticks(ticks, [number(each) for each in ticks])
    axis.set_minor_locator(NullLocator())


def number(value: float) -> str:
    """A power of ten is written 1e-8, since a raised digit would be below the least size of type."""
    if value <= 0 or 0.1 <= value <= 1000:
        return f"{value:.4g}"
    digits, power = f"{value:.2e}".split("e")
    return f"1e{int(power)}" if digits == "1.00" else f"{value:.3g}"


def inches(text: str) -> float:
    font = FontProperties(size=TYPE)
    return (
        max(text_to_path.get_text_width_height_descent(each, font, False)[0] for each in text.split("\n"))
        / 72
    )


def fit(name: str, room: float) -> str:
    """Cut to so many inches. The cut is in the middle, since the names of one sweep differ at the end."""
    name = short = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in name)
    most = len(name)
    while most > 4 and (width := inches(short)) > room:
        most = max(4, min(most - 1, int(most * room / width)))
        short = f"{name[: most // 2 - 1]}…{name[most // 2 - most :]}"
    return short
