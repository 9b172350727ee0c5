"""Matplotlib figures that use neither pyplot nor a lasting change to its settings, and whose text is never markup."""

import base64
import io
from typing import Any, Literal

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter
from numpy.typing import ArrayLike

from thalweg._contracts.types import Array

COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""From Okabe and Ito's palette, which colour-blind readers can tell apart."""
INK = "#1f2933"

LARGEST = 1e150
"""Matplotlib's margins and ticks overflow on numbers much larger than this."""

_LONGEST_LABEL = 40
"""Characters. More would overrun the height of a figure."""

_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def new_axes(xlabel: str, ylabel: str, *, size: tuple[float, float] = (5.6, 3.6)) -> tuple[Figure, Axes]:
    figure = Figure(figsize=size, layout="constrained", facecolor="white")
    axes = figure.add_subplot()
    dress(axes, xlabel, ylabel)
    return figure, axes


def dress(axes: Axes, xlabel: str, ylabel: str) -> None:
    axes.set_facecolor("white")
    axes.set_prop_cycle(color=COLORS)
    axes.set_xlabel(xlabel, color=INK)
    axes.set_ylabel(ylabel, color=INK)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(colors=INK, labelsize=9)
    axes.grid(color="#e4e7eb", linewidth=0.6)
    axes.set_axisbelow(True)


def fits_an_axis(label: str) -> bool:
    """Whether a text is short enough for a label, and the font has all its characters."""
    known = get_font(findfont(FontProperties())).get_charmap()
    return len(label) <= _LONGEST_LABEL and label.isprintable() and all(ord(each) in known for each in label)


def drawable(values: ArrayLike) -> Array:
    """The values, with a gap wherever one is too large to draw or not finite."""
    array = np.asarray(values, dtype=np.float64)
    return np.where(np.abs(array) <= LARGEST, array, np.nan)


def fit_scale(axes: Axes, values: Array) -> None:
    """Make the vertical axis logarithmic if the values span decades, without hiding zeros or negatives."""
    values = values[np.isfinite(values)]
    sizes = np.abs(values[values != 0])
    if not sizes.size or sizes.max() < 100 * sizes.min() or sizes.max() < 1 / LARGEST:
        return
    if values.min() > 1 / LARGEST:
        axes.set_yscale("log")
        return
    # A stray denormal would otherwise take most of the axis.
    least = max(sizes[sizes >= sizes.max() * 1e-60].min(), 1 / LARGEST)
    decades = np.log10(sizes.max() / least)
    axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(least)), linscale=max(1, decades / 8))
    axes.yaxis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]


def export(figure: Figure, kind: Literal["svg", "pdf", "png"], *, dpi: int = 200) -> bytes:
    """The bytes of the figure's file."""
    _make_literal(figure)
    buffer = io.BytesIO()
    # TrueType, since publishers refuse the Type 3 fonts that Matplotlib embeds by default.
    with rc_context({"pdf.fonttype": 42}):
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_UNDATED[kind])
    return buffer.getvalue()


def embed(figure: Figure) -> str:
    """The `src` of an image. As an image, an SVG runs no script and shares no ids with its neighbours."""
    return f"data:image/svg+xml;base64,{base64.b64encode(export(figure, 'svg')).decode()}"


def _make_literal(figure: Figure) -> None:
    powers: set[Text] = set()
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            # Asking for the labels creates them. Only Matplotlib's own powers of ten are mathematics.
            labels = axis.get_ticklabels(which="both")
            if isinstance(axis.get_major_formatter(), LogFormatter):
                powers.update(labels, (tick.label1 for tick in (*axis.majorTicks, *axis.minorTicks)))
    for text in figure.findobj(Text):
        text.set_usetex(False)
        text.set_parse_math(text in powers)
