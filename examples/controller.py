"""Horla's one-step controller: free, with a cost on the control, and with a hard limit.

The plant is y(t) = 1.8·y(t-1) - 0.9·y(t-2) + u(t) + 0.5·u(t-1). At each instant, u(t) minimizes
(r(t) - y(t))² + cost·u(t)². Run `python examples/controller.py [picture.png]`.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import thalweg as tw

REFERENCE = np.repeat([1.0, -1.0, 1.0], 20)
CASES = {
    "Unconstrained": {},
    "Soft limit: cost 0.2·u²": {"cost": 0.2},
    "Hard limit: u = 0.8·sin(x)": {"limit": 0.8},
}


def index(u, gap, cost):
    return (gap - u) ** 2 + cost * u**2


def simulate(cost=0.0, limit=None):
    """The outputs and the controls, from rest."""
    method = f"fd-newton(tol=1e-12, delta=1e-3, sine={limit is not None})"
    bounds = None if limit is None else (-limit, limit)
    y, u = [0.0, 0.0], [0.0]
    for r in REFERENCE:
        drift = 1.8 * y[-1] - 0.9 * y[-2] + 0.5 * u[-1]
        u.append(tw.minimize_scalar(index, 0.0, (r - drift, cost), bounds=bounds, method=method).x)
        y.append(drift + u[-1])
    return np.array(y[2:]), np.array(u[1:])


def main(path="controller.png"):
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    axes = figure.subplots(2, 3, sharex=True, sharey="row")
    for (top, bottom), (title, options) in zip(axes.T, CASES.items(), strict=True):
        y, u = simulate(**options)
        top.plot(REFERENCE, "--", color="0.4", drawstyle="steps-post", label="reference", zorder=3)
        top.plot(y, drawstyle="steps-post", label="output")
        top.set_title(title)
        bottom.plot(u, color="C1", drawstyle="steps-post", label="control")
        bottom.set_xlabel("t")
        print(f"{title}: RMS error {np.sqrt(np.mean((REFERENCE - y) ** 2)):.3f}, peak |u| {abs(u).max():.3f}")
    axes[0, 0].set_ylabel("y")
    axes[1, 0].set_ylabel("u")
    figure.legend(handles=[*top.lines, *bottom.lines], loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:2])
