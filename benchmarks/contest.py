"""The default method against baselines with their remedies, on problems that it was not developed on.

    python benchmarks/contest.py [--run auto baselines] [--rows NaN ...] [--seeds 1]

It needs the `bench`, `bbob` and `cutest` extras. Each run's error is kept in contest.jsonl as soon as it is known.
A baseline's stored runs are never done again, and those of `auto` are replaced. `--run` with no name only prints.

Do not develop `auto` on these problems, or they stop being held out. The studies in contest/ are for that.
"""

import argparse
import functools
import json
import math
import statistics
import sys
import time
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

import thalweg as tw

FORMAT = 1
"""After a line with this number, each line holds a row, a method and, for each problem, an error per seed."""
BUDGET = 200
"""In units of n + 1 evaluations."""
ACCURACIES = (1e-1, 1e-3, 1e-5, 1e-7)
PERTURB = 0.1
"""Each seed moves each coordinate of the start by up to this fraction of its size (of 1, where it is 0)."""
RETRIES = 5
"""With NaN on a tenth of the calls, one value in a million then stays NaN."""
SIMPLEX = 0.3
"""Nelder-Mead's first edges, as CMA-ES's first step. SciPy's own, 5% of each coordinate, drown in noise near 0."""

BBOB = tuple(f"bbob({k}, n={n}, instance={n})" for n in (2, 3) for k in (2, 6, 7, 10, 11, 12, 13, 14))
"""The unimodal functions, less the sphere and Rosenbrock's, which `auto` was developed on, and the linear slope."""
CUTEST = tuple(
    f"cutest({name!r})"
    for name in "BRKMCC DENSCHNA ENGVAL2 HAIRY HIMMELBB LOGHAIRY POWER S308 SISSER SNAIL STREG TRIDIA ZANGWIL2".split()  # noqa: SIM905
)
"""The members of cutest-small that have no bounds and at most five variables."""

TIGHT = {
    "BFGS": {"gtol": 1e-10},
    "L-BFGS-B": {"gtol": 1e-10, "ftol": 1e-15},
    "Nelder-Mead": {"xatol": 1e-10, "fatol": 1e-14},
    "COBYQA": {"final_tr_radius": 1e-8},
}
"""Tolerances at which no baseline stops short of the last accuracy."""
QUASI_NEWTON = ("BFGS", "L-BFGS-B")
NOISE_MODE = "Py-BOBYQA's noise mode"


class Entrant(NamedTuple):
    solver: str
    retries: int = 0
    repeats: int = 1
    step: float | None = None

    @property
    def label(self):
        remedies = [
            f"central step {self.step:.2g}" if self.step else "",
            f"{self.repeats} repeats" if self.repeats > 1 else "",
            "retries" if self.retries else "",
        ]
        return ", ".join(filter(None, [self.solver, *remedies]))

    def spec(self, x0):
        remedies = f"retries={self.retries}, repeats={self.repeats}"
        if self.solver not in TIGHT:
            return {
                "auto": "auto",
                "CMA-ES": f"cma({remedies})",
                NOISE_MODE: f"pybobyqa(noise=True, {remedies})",
            }[self.solver]
        options = dict(TIGHT[self.solver])
        if self.solver == "Nelder-Mead":
            edges = SIMPLEX * max(1.0, np.abs(x0).max()) * np.eye(x0.size)
            options["initial_simplex"] = np.vstack([x0, x0 + edges]).tolist()
        return f"scipy({self.solver!r}, options={options}, {remedies}, difference_step={self.step})"


AUTO = Entrant("auto")


def central_step(noise):
    """The best step if the noise is this fraction of f's scale, and the third derivative is of that scale."""
    return (3 * noise) ** (1 / 3)


def for_exact_values(retries=0):
    steps = (None, central_step(np.finfo(float).eps))
    return [
        *(Entrant(solver, retries, step=step) for solver in QUASI_NEWTON for step in steps),
        *(Entrant(solver, retries) for solver in ("Nelder-Mead", "COBYQA", "CMA-ES")),
    ]


def for_noisy_values(noise, repeats=(1, 4, 16)):
    """The third derivative is unknown, so smaller steps run too. The slow solvers get fewer counts of repeats."""
    return [
        *(
            Entrant(solver, repeats=count, step=central_step(noise / math.sqrt(count)) / shrink)
            for solver in QUASI_NEWTON
            for count in repeats[:2]
            for shrink in (1, 10, 100)
        ),
        *(Entrant("Nelder-Mead", repeats=count) for count in repeats),
        *(Entrant("COBYQA", repeats=count) for count in repeats[1:] or repeats),
        *(Entrant(solver, repeats=count) for solver in ("CMA-ES", NOISE_MODE) for count in repeats[:2]),
    ]


class Row(NamedTuple):
    problems: tuple[str, ...]
    inject: list[str]
    baselines: list[Entrant]


VALUES, GRADIENTS = "only('value')", "only(['value', 'gradient'])"
ADDITIVE = "gaussian(1e-4, unit='start')"
ROUNDING = 1e-3
"""The standard deviation of rounding to three digits is 3e-4 to 3e-3 of the value."""
ROWS = {
    "exact values": Row(BBOB, [VALUES], for_exact_values()),
    "additive noise": Row(BBOB, [VALUES, ADDITIVE], for_noisy_values(1e-4)),
    "5% relative noise": Row(BBOB, [VALUES, "relative(0.05)"], for_noisy_values(0.05)),
    "three digits": Row(BBOB, [VALUES, "round(3)"], for_noisy_values(ROUNDING, repeats=(1,))),
    "10% NaN": Row(BBOB, [VALUES, "nan(0.1)"], for_exact_values(RETRIES)),
    "exact gradients": Row(CUTEST, [GRADIENTS], [Entrant(solver) for solver in QUASI_NEWTON]),
    "noisy gradients": Row(
        CUTEST,
        [GRADIENTS, ADDITIVE, "noisy-gradient(absolute=1e-3, unit='start')"],
        [
            *(Entrant(solver, repeats=count) for solver in QUASI_NEWTON for count in (1, 4, 16)),
            Entrant("CMA-ES"),
            *(Entrant(NOISE_MODE, repeats=count) for count in (1, 4)),
        ],
    ),
    "comparisons only": Row(
        BBOB, ["sign-only", "only('compare')"], [Entrant("Nelder-Mead"), Entrant("CMA-ES")]
    ),
}


class Gap(tw.Problem):
    """f - f*, to which BBOB's noisy suite adds its noise too. Else an arbitrary f* would set the relative noise."""

    name = "gap"
    minimum = 0.0

    def __init__(self, problem):
        self._problem = problem

    @property
    def starts(self):
        return self._problem.starts

    def value(self, x):
        return self._problem.value(x) - self._problem.minimum


@functools.cache
def problem_of(spec):
    problem = tw.build(tw.Problem, spec)
    return Gap(problem) if spec in BBOB else problem


def error_of(row, entrant, spec, seed):
    """(f(x) - f*) / (f(x0) - f*) at the returned x. All methods meet the same start and random numbers."""
    problem, run_seed = problem_of(spec), zlib.crc32(f"{spec} {seed}".encode()) // 2
    x0 = np.array(problem.starts[0], dtype=float)
    x0 += PERTURB * np.where(x0, np.abs(x0), 1) * np.random.default_rng(run_seed).uniform(-1, 1, x0.size)
    result = tw.minimize(
        problem,
        x0,
        method=entrant.spec(x0),
        inject=row.inject,
        max_evals=BUDGET * (x0.size + 1),
        seed=run_seed,
    )
    error = (problem.value(result.x) - problem.minimum) / (problem.value(x0) - problem.minimum)
    return float(f"{error:.3g}") if math.isfinite(error) else None


def load(path):
    if not path.exists():
        return {}
    header, *lines = map(json.loads, path.read_text(encoding="utf-8").splitlines())
    if header.get("format") != FORMAT:
        sys.exit(f"{path} has the format {header.get('format')!r}, and this script reads {FORMAT}.")
    return {(line["row"], line["method"]): line["errors"] for line in lines}


def save(path, results):
    lines = [{"format": FORMAT}]
    lines += [
        {"row": row, "method": method, "errors": results[row, method]} for row, method in sorted(results)
    ]
    draft = path.with_suffix(".tmp")
    draft.write_text("".join(json.dumps(line) + "\n" for line in lines), encoding="utf-8")
    draft.replace(path)


def complete(results, path, name, entrant, seeds):
    """Make and store the runs that one method lacks in one row."""
    began, stored = time.process_time(), results.setdefault((name, entrant.label), {})
    for spec in ROWS[name].problems:
        errors = stored.setdefault(spec, [])
        for seed in range(len(errors), seeds):
            errors.append(error_of(ROWS[name], entrant, spec, seed))
            save(path, results)
    print(f"{name}, {entrant.label}: {time.process_time() - began:.0f} s", file=sys.stderr)


def solved(results, name, entrant, seeds):
    """For each problem, the fraction of the accuracies met. None if a run is missing."""
    errors = [results.get((name, entrant.label), {}).get(spec, [])[:seeds] for spec in ROWS[name].problems]
    if any(len(each) < seeds for each in errors):
        return None
    return np.array(
        [np.mean([e is not None and e <= a for e in each for a in ACCURACIES]) for each in errors]
    )


def print_row(results, name, seeds):
    entrants = [AUTO, *ROWS[name].baselines]
    scores = {each: solved(results, name, each, seeds) for each in entrants}
    if missing := [each.label for each in entrants if scores[each] is None]:
        print(f"\n{name}: runs are missing for {'; '.join(missing)}")
        return
    ranked = sorted(ROWS[name].baselines, key=lambda each: -scores[each].mean())
    leads = scores[AUTO] - scores[ranked[0]]
    reach = student.ppf(0.975, leads.size - 1) * statistics.stdev(leads) / math.sqrt(leads.size)
    print(f"\n{name}: auto leads by {leads.mean():+.3f} ± {reach:.3f} (95%, over {leads.size} problems)")
    for each in (AUTO, *ranked):
        print(f"  {scores[each].mean():.3f}  {each.label}")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--run", nargs="*", choices=("auto", "baselines"), default=["auto", "baselines"])
    parser.add_argument("--rows", nargs="+", default=[""], help="Those whose names contain one of these.")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--results", type=Path, default=Path(__file__).with_suffix(".jsonl"))
    options = parser.parse_args()
    names = [name for name in ROWS if any(part.lower() in name.lower() for part in options.rows)]
    if not names:
        parser.error(f"--rows matches none of {', '.join(ROWS)}")
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    results = load(options.results)
    for name in names:
        if "auto" in options.run:
            results.pop((name, AUTO.label), None)
            complete(results, options.results, name, AUTO, options.seeds)
        for entrant in ROWS[name].baselines if "baselines" in options.run else ():
            complete(results, options.results, name, entrant, options.seeds)
        print_row(results, name, options.seeds)


if __name__ == "__main__":
    main()
