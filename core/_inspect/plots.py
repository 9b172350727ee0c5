"""The plots of one run. A plot with nothing to show is left out."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from thalweg._inspect.summary import Summary
from thalweg._inspect.trace import Trace
from thalweg._loop.views import spelled
from thalweg._pages.figures import COLORS, INK, LARGEST, drawable, fit_scale, fits_an_axis, new_axes


class Plot(NamedTuple):
    title: str
    caption: str
    figure: Figure


def plots(run: Summary) -> list[Plot]:
    value = "value (higher is better)" if run.maximize else "value"
    values = _series("Values", "evaluation", value, {"seen": run.seen, "true": run.true}, joined=False)
    norms = {"seen": run.gradients, "true": run.true_gradients}
    found = (
        values or _series("Values", "iteration", value, {"value": run.held}),
        _series("Step lengths", "iteration", "length", {"step": run.steps, "distance moved": run.moves}),
        _series("Gradient norm", "evaluation", "Euclidean norm", norms),
        _path(run),
    )
    return [each for each in found if each]


def _series(
    title: str, xlabel: str, ylabel: str, traces: dict[str, Trace], *, joined: bool = True
) -> Plot | None:
    kept = {name: trace.samples() for name, trace in traces.items() if trace.count}
    if not kept:
        return None
    figure, axes = new_axes(xlabel, ylabel)
    heights = [drawable([each.value for each in samples]) for samples in kept.values()]
    for i, (name, samples) in enumerate(kept.items()):
        # Rings under dots: where two series agree, both stay visible.
        axes.plot(
            [each.at for each in samples],
            heights[i],
            label=name,
            linewidth=0.9 if joined else 0,
            marker="o",
            markersize=(2.2 if i else 4.5) * (1 if len(samples) < 200 else 0.6),
            fillstyle="full" if i or len(kept) == 1 else "none",
        )
    fit_scale(axes, np.concatenate(heights))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    if len(kept) > 1:
        figure.legend(loc="outside upper right", ncols=2, frameon=False, labelcolor=INK)
    remarks = []
    if any(len(samples) < traces[name].count for name, samples in kept.items()):
        remarks.append("Thinned to the lowest and highest of each stretch.")
    remarks += [
        f"Not drawn: {t.non_finite:,} NaN or infinite ({n})." for n, t in traces.items() if t.non_finite
    ]
    if any(np.isnan(each).any() for each in heights):
        remarks.append(f"Sizes above {LARGEST:g} are not drawn.")
    return Plot(title, " ".join(remarks), figure)


def _path(run: Summary) -> Plot | None:
    samples = run.path.samples()
    points = drawable([each.payload.ravel() for each in samples])
    n = points.shape[1]
    if len(samples) < 2 or not np.isfinite(points).any():
        return None
    remarks = ["The points that were the lowest so far."] if run.recorded else []

    def label(i: int) -> str:
        plain = f"x[{i}]" if n > 1 else "x"
        if run.names is None:
            return plain
        if fits_an_axis(run.names[i]):
            return run.names[i]
        remarks.append(f"{plain} is {spelled(run.names[i])}.")
        return plain

    if n == 1:
        figure, axes = new_axes("evaluation" if run.recorded else "iteration", label(0))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        across, up = np.array([each.at for each in samples]), points[:, 0]
    else:
        spans = np.nan_to_num(np.fmax.reduce(points) - np.fmin.reduce(points))
        i, j = sorted(np.argsort(-spans, kind="stable")[:2])
        figure, axes = new_axes(label(i), label(j))
        across, up = points[:, i], points[:, j]
        if n > 2:
            remarks.append(f"The two of {n:,} coordinates that ranged the widest.")
    axes.plot(across, up, marker="o", markersize=2.5, linewidth=0.9)
    axes.plot(across[0], up[0], "s", color=COLORS[2], label="start")
    axes.plot(
        across[-1],
        up[-1],
        "*",
        color=COLORS[1],
        markersize=11,
        label="lowest" if run.recorded else "last iterate",
    )
    figure.legend(loc="outside upper right", ncols=2, frameon=False, labelcolor=INK)
    if len(samples) < run.path.count:
        remarks.append(f"Thinned to {len(samples):,} of {run.path.count:,} points.")
    return Plot("Path", " ".join(remarks), figure)
