"""Draw the pictures of docs/benchmarks.md from the stored results. Needs the `simopt` extra, and runs no solver.

python benchmarks/pictures.py [--out docs/img]
"""

import argparse
from pathlib import Path

import contest
import simulations
from matplotlib.figure import Figure

import thalweg as tw

HERE = Path(__file__).parent
AUTO = {"color": "#0b5cad", "marker": "o", "linewidth": 2.5, "markersize": 7, "zorder": 3}
BASELINES = {
    "CMA-ES": ("#d55e00", "s"),
    "COBYQA": ("#009e73", "^"),
    contest.NOISE_MODE: ("#cc79a7", "v"),
    "PyBADS": ("#e69f00", "D"),
    "SPSA": ("#56b4e9", "P"),
    "ASTRO-DF": ("#777777", "X"),
    "BFGS": ("#222222", "x"),
    "L-BFGS-B": ("#222222", "+"),
    "Nelder-Mead": ("#8c6d31", "*"),
}
"""A colour and a marker for each baseline, the same in both pictures."""
ON_SIMULATIONS = {
    "auto/plain": "auto",
    "cma": "CMA-ES",
    "cobyqa": "COBYQA",
    "pybobyqa": contest.NOISE_MODE,
    "pybads": "PyBADS",
    "spsa": "SPSA",
    "astro-df/plain": "ASTRO-DF",
}
LANE = 0.08
"""Each solver has its own height within a row of the contest, so that equal scores do not hide each other."""


def style(solver):
    if solver == "auto":
        return AUTO
    color, marker = BASELINES[solver]
    return {"color": color, "marker": marker, "linewidth": 1, "markersize": 6}


def draw_simulations():
    results = simulations.Results(HERE / "simulations.jsonl")
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    panels = figure.subplots(2, 4, sharex=True)
    for panel, spec in zip(
        panels.flat, tw.build(tw.ProblemSet, "simulations-held-out").problems, strict=True
    ):
        job = simulations.Job(spec)
        gaps = simulations.median_gaps(results, job)
        for method, solver in ON_SIMULATIONS.items():
            budgets = [budget for budget in simulations.BUDGETS if (method, budget) in gaps]
            panel.loglog(budgets, [gaps[method, budget] for budget in budgets], label=solver, **style(solver))
        panel.set_title(f"{spec}\nn = {job.x0.size}", fontsize=9)
        panel.set_xticks(simulations.BUDGETS, map(str, simulations.BUDGETS))
        panel.set_ylim(simulations.FLOOR / 2, max(2, panel.get_ylim()[1]))
        panel.minorticks_off()
        panel.grid(axis="y", color="0.9")
    figure.supxlabel("Evaluations, in units of n + 1", fontsize=10)
    figure.supylabel("Fraction of the initial gap left (lower is better)", fontsize=10)
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=7, frameon=False)
    return figure


def draw_contest():
    results = contest.load(HERE / "contest.jsonl")
    best = {}
    for place, (name, row) in enumerate(contest.ROWS.items()):
        for entrant in (contest.AUTO, *row.baselines):
            scores = best.setdefault(entrant.solver, {})
            scores[place] = max(scores.get(place, 0), contest.solved(results, name, entrant, 1).mean())
    figure = Figure(figsize=(10, 5.2), layout="constrained")
    panel = figure.subplots()
    for lane, (solver, scores) in enumerate(best.items()):
        heights = [place + LANE * (lane - len(best) // 2) for place in scores]
        panel.plot(list(scores.values()), heights, linestyle="none", label=solver, **style(solver))
    for place in range(0, len(contest.ROWS), 2):
        panel.axhspan(place - 0.5, place + 0.5, color="0.95", zorder=0)
    panel.set_yticks(range(len(contest.ROWS)), contest.ROWS)
    panel.set(xlim=(0, 1.02), ylim=(len(contest.ROWS) - 0.5, -0.5))
    panel.set_xlabel("Fraction of (problem, accuracy) pairs solved (higher is better)")
    figure.legend(loc="outside upper center", ncols=7, frameon=False)
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=HERE.parent / "docs/img")
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    draw_contest().savefig(out / "contest.png", dpi=100)
    draw_simulations().savefig(out / "simulations.png", dpi=100)


if __name__ == "__main__":
    main()
