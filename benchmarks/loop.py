"""The cost of the loop and of the import, as ratios to SciPy's in the same run.

python benchmarks/loop.py [calls] [large] [import] [--repeats N]

Times are CPU times: the least of several repeats, which take turns so that a busy machine slows all alike.
A solver's own time is that of a whole call of `minimize`, less that of the user's functions alone at the
same points. It is divided by the number of calls of those functions.
"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import scipy.optimize

import thalweg as tw

FIRST_SOLVE = """
import thalweg as tw
assert tw.minimize(lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [-1.2, 1.0]).fun < 1e-6
"""


def value(x):
    bend, offset = x[1:] - x[:-1] ** 2, 1 - x[:-1]
    return 100 * bend.dot(bend) + offset.dot(offset)


def gradient(x):
    bend, slope = x[1:] - x[:-1] ** 2, np.zeros(x.size)
    slope[:-1] = -400 * x[:-1] * bend - 2 * (1 - x[:-1])
    slope[1:] += 200 * bend
    return slope


def least_times(jobs, repeats):
    times = [[] for _ in jobs]
    for _ in range(repeats):
        for job, taken in zip(jobs, times, strict=True):
            began = time.process_time()
            job()
            taken.append(time.process_time() - began)
    return [min(taken) for taken in times]


def own_times(solvers, n, repeats):
    """For each solver, its seconds outside the user's functions per call of them, and the number of calls."""
    x0, jobs, counts = np.resize([-1.2, 1.0], n), [], []
    for solve in solvers:
        result = solve(x0)
        calls = [value] * result.nfev + [gradient] * result.njev
        # The functions' time does not depend on the point.
        jobs += [lambda solve=solve: solve(x0), lambda calls=calls: all(f(x0) is not None for f in calls)]
        counts.append(len(calls))
    times = least_times(jobs, repeats)
    return [((times[2 * i] - times[2 * i + 1]) / count, count) for i, count in enumerate(counts)]


def row(case, ours, theirs, unit, target):
    ratio, scale = ours / theirs, {"µs": 1e6, "ms": 1e3}[unit]
    cells = [case, f"{ours * scale:.1f} {unit}", f"{theirs * scale:.1f} {unit}", f"{ratio:.2f}", target]
    print("|", " | ".join(map(str, cells)), "|", "met" if ratio <= target else "missed", "|", flush=True)


def small(repeats):
    with tempfile.TemporaryDirectory() as folder:
        paths = (Path(folder, f"{i}.jsonl") for i in itertools.count())
        solvers = [
            lambda x0: scipy.optimize.minimize(value, x0, jac=gradient, method="BFGS"),
            lambda x0: tw.minimize(value, x0, jac=gradient, method="bfgs"),
            lambda x0: tw.minimize(value, x0, jac=gradient, method="bfgs", log=next(paths)),
        ]
        for n, turns in ((2, 50 * repeats), (10, 25 * repeats), (100, repeats)):
            (theirs, their_calls), (bare, calls), (logged, _) = own_times(solvers, n, turns)
            row(f"`bfgs`, n = {n} ({calls} calls; SciPy {their_calls})", bare, theirs, "µs", 0.75)
            row(f"`bfgs`, n = {n}, logged to disk", logged, theirs, "µs", 1.25)


def large(repeats, n=100_000, iterations=40):
    limit = {"maxiter": iterations, "ftol": 0, "gtol": 0}
    solvers = [
        lambda x0: scipy.optimize.minimize(value, x0, jac=gradient, method="L-BFGS-B", options=limit),
        lambda x0: tw.minimize(value, x0, jac=gradient, method="lbfgs", stop=f"iterations({iterations})"),
    ]
    (theirs, their_calls), (ours, calls) = own_times(solvers, n, max(1, repeats // 2))
    row(f"`lbfgs`, n = {n:,} ({calls} calls; L-BFGS-B {their_calls})", ours, theirs, "ms", 1.0)


def fresh_process(code):
    """The CPU time of the code in a new interpreter, less the interpreter's own start."""
    timed = f"import time\nbegan = time.process_time()\n{code}\nprint(time.process_time() - began)"
    # Both sides may keep their bytecode, as an installed package does.
    env = {name: text for name, text in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return float(
        subprocess.run([sys.executable, "-c", timed], capture_output=True, check=True, env=env).stdout
    )


def imports(repeats):
    pairs = [(fresh_process(FIRST_SOLVE), fresh_process("import scipy.optimize")) for _ in range(repeats)]
    row("import and a first solve; `import scipy.optimize`", *map(min, zip(*pairs, strict=True)), "ms", 1.0)


def main():
    parts = {"calls": small, "large": large, "import": imports}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--repeats", type=int, default=7)
    given = parser.parse_args()
    if given.repeats < 1 or not set(given.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}, and there must be at least one repeat")
    print("| Case | Thalweg | SciPy | Ratio | Target | |\n|---|---|---|---|---|---|")
    for name in given.parts or parts:
        parts[name](given.repeats)


if __name__ == "__main__":
    main()
