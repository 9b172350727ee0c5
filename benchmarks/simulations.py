"""The default method against the baselines on stochastic simulations. Needs the `bench` and `simopt` extras.

    python benchmarks/simulations.py [--set development held-out] [--methods auto ...] [--problems SAN ...]

Each method's recommended point is scored by the true mean at 10, 30 and 100 times (n + 1) evaluations. The score
is the fraction of the start's gap that is left, as a median over seeds. The gap is measured from the known minimum,
or else from the best true value that any stored run reached.

Results are kept in simulations.jsonl. A baseline's stored runs are never done again, and those of `auto` are
replaced. `--methods` with no name only prints. PyBADS and Py-BOBYQA take 10 to 40 ms for each evaluation, so fewer
of their seeds are stored: the table gives those counts, and naming the method adds the missing runs.
"""

import argparse
import functools
import json
import math
import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import thalweg as tw
from thalweg.oracles import Seeded

FORMAT = 1
"""After a line with this number, each line holds a problem, a method, a budget and lists with an entry per seed."""
BUDGETS = (10, 30, 100)
"""In units of n + 1 evaluations."""
FLOOR = 1e-3
"""Smaller fractions count as this one. A minimum that was estimated from runs is no more accurate."""
LEVEL = 1.25
"""A gap within this factor of another is level with it: medians of five seeds resolve no less."""
SPREAD_DRAWS = 20
"""Replications that gauge the error of a true value which is itself an average."""

AUTO = ("auto/plain", "auto/seeded")
PLAIN = ("cma", "spsa", "cobyqa", "pybobyqa", "pybads", "astro-df/plain")
CONTESTS = {"auto/plain": PLAIN, "auto/seeded": ("astro-df/seeded",)}
METHODS = ("auto/plain", *PLAIN, "auto/seeded", "astro-df/seeded")


class Job:
    """A problem, which methods meet only as a user's simulation."""

    def __init__(self, spec):
        self.spec, self.problem = spec, tw.build(tw.Problem, spec)
        self.x0 = np.array(self.problem.starts[0], dtype=float)
        self.seconds = 0.0
        self._true = functools.cache(lambda x: float(self.problem.value(np.array(x))))

    def true(self, x):
        value = self._true(tuple(x))
        return math.inf if math.isnan(value) else value

    def true_error(self, x):
        """The standard error of the true value: 0, unless it is an average of replications."""
        if self.problem.minimum is not None:
            return 0.0
        draws = [self.problem.simulate(x, seed) for seed in range(SPREAD_DRAWS)]
        return float(np.std(draws, ddof=1)) / math.sqrt(self.problem.replications)

    def evaluations(self, budget):
        return budget * (self.x0.size + 1)

    def minimize(self, method, budget, seed):
        return tw.minimize(
            Seeded(self._simulate),
            self.x0,
            bounds=self.problem.bounds,
            method=self._configured(method.partition("/")[0], budget),
            inject=None if method.endswith("/seeded") else "only('value')",
            max_evals=self.evaluations(budget),
            seed=seed,
        )

    def _configured(self, name, budget):
        """Each baseline as its manual advises for a noisy function, with nothing tuned to the problem."""
        # COBYQA's first radius is 1 whatever the units. Its manual asks for a tenth of the expected change.
        radius = max(1.0, 0.1 * float(np.abs(self.x0).max()))
        # The run spends one evaluation on the start. PyBADS's final samples would refine only its estimate of f.
        limits = {"max_fun_evals": self.evaluations(budget) - 1, "noise_final_samples": 0}
        return {
            "cobyqa": f"scipy('COBYQA', options={{'initial_tr_radius': {radius}}})",
            "pybobyqa": "pybobyqa(noise=True)",
            "pybads": f"pybads(options={limits})",
        }.get(name, name)

    def _simulate(self, x, seed):
        began = time.process_time()
        value = self.problem.simulate(x, seed)
        self.seconds += time.process_time() - began
        return value


class Results:
    """The stored outcomes: for each problem, method and budget, named columns with an entry for each seed."""

    def __init__(self, path):
        self.path, self.rows = path, {}
        if path.exists():
            header, *rows = map(json.loads, path.read_text(encoding="utf-8").splitlines())
            if header.get("format") != FORMAT:
                sys.exit(f"{path} has the format {header.get('format')!r}, and this script reads {FORMAT}.")
            self.rows = {(row.pop("problem"), row.pop("method"), row.pop("budget")): row for row in rows}

    def column(self, job, method, budget, name="true"):
        return self.rows.get((job.spec, method, budget), {}).get(name, [])

    def append(self, job, method, budget, **outcome):
        row = self.rows.setdefault((job.spec, method, budget), {})
        for name, value in outcome.items():
            row.setdefault(name, []).append(value)

    def check_start(self, job):
        """Stored values mean nothing once the problem has changed, which the start's true value would show."""
        now = job.true(job.x0)
        (stored,) = self.rows.setdefault((job.spec, "start", 0), {"true": [now]})["true"]
        if not math.isclose(stored, now, rel_tol=1e-6):
            sys.exit(
                f"{job.spec} starts at {now}, not {stored} as stored. Delete its lines from {self.path}."
            )

    def save(self):
        lines = [{"format": FORMAT}]
        lines += [
            {"problem": p, "method": m, "budget": b, **self.rows[p, m, b]} for p, m, b in sorted(self.rows)
        ]
        draft = self.path.with_suffix(".tmp")
        draft.write_text("".join(json.dumps(line) + "\n" for line in lines), encoding="utf-8")
        draft.replace(self.path)


def run_auto(results, job, method, seeds, budgets):
    """A run for each budget, so that the result's own x, fun and standard errors are what is scored."""
    for budget in BUDGETS:
        results.rows.pop((job.spec, method, budget), None)
    for budget in budgets:
        for seed in range(seeds):
            began = time.process_time() - job.seconds
            result = job.minimize(method, budget, seed)
            own = time.process_time() - job.seconds - began
            true, fun_check, x_checks = job.true(result.x), None, None
            if result.fun_error is not None:
                fun_check = _rounded([abs(result.fun - true), result.fun_error, job.true_error(result.x)])
            if result.x_error is not None and job.problem.minimizers:
                misses = min(np.abs(result.x - np.array(job.problem.minimizers)), key=np.linalg.norm)
                x_checks = [_rounded(pair) for pair in zip(misses, result.x_error, strict=True)]
            outcome = {"success": result.success, "fun": fun_check, "x": x_checks}
            results.append(job, method, budget, true=true, ms=round(1000 * own / result.nevals, 3), **outcome)


def run_pybads(results, job, method, seeds, budgets):
    """A run for each budget, since PyBADS plans by its limit and chooses its answer when it gets there."""
    for budget in budgets:
        for seed in range(len(results.column(job, method, budget)), seeds):
            results.append(job, method, budget, true=job.true(job.minimize(method, budget, seed).x))
            results.save()


def run_baseline(results, job, method, seeds, budgets):
    """One run, read at each budget: its path does not depend on the budget."""
    for seed in range(seeds):
        if missing := [budget for budget in budgets if len(results.column(job, method, budget)) == seed]:
            history = job.minimize(method, max(missing), seed).history
            for budget in missing:
                reached = [each.x for each in history if each.nevals <= job.evaluations(budget)]
                results.append(job, method, budget, true=job.true(reached[-1]))


def _rounded(numbers):
    return [float(f"{each:.4g}") for each in numbers]


def median_gaps(results, job):
    """The median fraction of the start's gap that is left, for each method and budget that has runs."""
    rows = {key[1:]: row["true"] for key, row in results.rows.items() if key[0] == job.spec}
    minimum = job.problem.minimum
    if minimum is None:
        minimum = min(min(values) for values in rows.values())
    gap = job.true(job.x0) - minimum
    if gap <= 0:
        return {}
    return {key: max(FLOOR, (statistics.median(values) - minimum) / gap) for key, values in rows.items()}


def print_table(results, jobs, seeds):
    print(f"| Problem | n | Budget | {' | '.join(METHODS)} |\n|{'---|' * (len(METHODS) + 3)}")
    for job in jobs:
        gaps = median_gaps(results, job)
        for budget in BUDGETS:
            cells = []
            for method in METHODS:
                count = len(results.column(job, method, budget))
                cell = f"{gaps[method, budget]:.3f}" if (method, budget) in gaps else ""
                cells.append(f"{cell} ({count})" if cell and count != seeds else cell)
            print(f"| {job.spec} | {job.x0.size} | {budget} | {' | '.join(cells)} |")
    print(f"\nA cell is a median over {seeds} seeds, or over the number in brackets, and at least {FLOOR}.")


def print_contest(results, jobs, method):
    ratios = defaultdict(list)
    for job in jobs:
        gaps = median_gaps(results, job)
        for budget in BUDGETS:
            theirs = [gaps[each, budget] for each in CONTESTS[method] if (each, budget) in gaps]
            if theirs and (method, budget) in gaps:
                ratios[f"budget {budget}"].append(gaps[method, budget] / min(theirs))
    if ratios:
        ratios["all budgets"] = [ratio for each in ratios.values() for ratio in each]
    for label, each in ratios.items():
        print(
            f"- {label}: {statistics.geometric_mean(each):.2f} of the best baseline's gap (geometric mean); "
            f"level or ahead (at most {LEVEL} times it) on {_count([ratio <= LEVEL for ratio in each])}"
        )


def print_trust(results, jobs, method):
    def pooled(name, among=jobs):
        return [each for job in among for b in BUDGETS for each in results.column(job, method, b, name)]

    worse = [true > job.true(job.x0) for job in jobs for true in pooled("true", [job])]
    claims = sum(bad and success for bad, success in zip(worse, pooled("success"), strict=True))
    print(f"- truly worse than the start: {_count(worse)} runs, of which {claims} claim success")
    # Where the true value is an average, its own error widens the bar that it is held against.
    checks = [each and [(each[0], math.hypot(*each[1:]))] for each in pooled("fun")]
    print(f"- fun_error: {_coverage(checks)}")
    print(
        f"- x_error, by variable: {_coverage(pooled('x', [job for job in jobs if job.problem.minimizers]))}"
    )
    times = {job.spec: statistics.median(ms) for job in jobs if (ms := pooled("ms", [job]))}
    slowest = max(times, key=times.get)
    print(
        f"- own CPU time per evaluation: {statistics.median(times.values()):.2f} ms on the median problem, "
        f"and {times[slowest]:.2f} ms on {slowest}"
    )


def _count(flags):
    return f"{sum(flags)} of {len(flags)} ({statistics.fmean(flags):.0%})"


def _coverage(runs):
    """Sum up runs that each give None or pairs of an actual error and a standard error."""
    given = f"given in {sum(run is not None for run in runs)} of {len(runs)} runs"
    pairs = [pair for run in runs for pair in run or ()]
    if not (widths := [bar / miss for miss, bar in pairs if miss]):
        return given
    return (
        f"{given}; two of them cover the truth in {_count([miss <= 2 * bar for miss, bar in pairs])}; "
        f"{sum(math.isinf(bar) for _, bar in pairs)} are infinite; the median bar is "
        f"{statistics.median(widths):.1f} times the actual error (1.5 if exact and normal)"
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = sorted({*METHODS, *(each.partition("/")[0] for each in METHODS)})
    parser.add_argument("--set", nargs="+", choices=("development", "held-out"), default=["development"])
    parser.add_argument(
        "--methods", nargs="*", choices=names, default=["auto"], help="auto is both its forms."
    )
    parser.add_argument("--problems", nargs="+", default=[""], help="Those whose names contain one of these.")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--budgets", nargs="+", type=int, choices=BUDGETS, default=BUDGETS)
    parser.add_argument("--results", type=Path, default=Path(__file__).with_suffix(".jsonl"))
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    methods = [each for each in METHODS if {each, each.partition("/")[0]} & set(options.methods)]
    results = Results(options.results)
    for half in options.set:
        specs = tw.build(tw.ProblemSet, f"simulations-{half}").problems
        jobs = [Job(spec) for spec in specs if any(part.lower() in spec.lower() for part in options.problems)]
        if not jobs:
            parser.error(f"--problems matches none of {', '.join(specs)}")
        for job in jobs:
            results.check_start(job)
            for method in methods:
                began = time.process_time()
                run = run_auto if method in AUTO else run_pybads if method == "pybads" else run_baseline
                run(results, job, method, options.seeds, sorted(set(options.budgets)))
                results.save()
                print(f"{job.spec}, {method}: {time.process_time() - began:.0f} s", file=sys.stderr)
        print(f"\n## {half}\n")
        print_table(results, jobs, options.seeds)
        for method in AUTO:
            if any(results.column(job, method, budget) for job in jobs for budget in BUDGETS):
                print(f"\n{method}, against {', '.join(CONTESTS[method])}:\n")
                print_contest(results, jobs, method)
                print_trust(results, jobs, method)


if __name__ == "__main__":
    main()
