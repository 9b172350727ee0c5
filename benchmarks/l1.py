"""`minimize_l1` beside its baselines, in one run. Needs statsmodels and scikit-learn.

    OMP_NUM_THREADS=1 python benchmarks/l1.py [tall huge dummies constrained infeasible paper small]
         [--scale 0.1] [--limit 60]

Every solver is warmed up, then timed on the same data: the best of up to --repeats runs. Errors follow
Student's t with 2 degrees of freedom. The exit code is 1 if a target is missed or could not be judged.
"""

import argparse
import functools
import importlib.util
import math
import multiprocessing
import sys
import time
import tracemalloc
import warnings

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, linprog

import thalweg as tw
from thalweg.oracles._problems.l1 import L1Random

PAPER_SIZES = [(10, 15, 10), (10, 45, 15), (10, 15, 30), (20, 25, 30), (25, 35, 35), (35, 45, 35)]
EXACT = 1e-8


def regression(rows, columns, seed=0):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((rows, columns))
    A[:, 0] = 1
    return {"A": A, "b": A @ rng.standard_normal(columns) + rng.standard_t(2, rows)}


def limits(data):
    """The constraints and bounds as rows @ x <= ends. All limits here are finite."""
    n = data["A"].shape[1]
    if "G" not in data:
        return np.empty((0, n)), np.empty(0)
    rows = np.vstack([data["G"], np.eye(n)])
    return np.vstack([rows, -rows]), np.r_[data["upper"], data["x_upper"], -data["lower"], -data["x_lower"]]


def value(data, x):
    return np.abs(data["A"] @ x - data["b"]).sum()


def thalweg(data):
    if "G" not in data:
        return tw.minimize_l1(data["A"], data["b"], seed=0)
    box, rows = Bounds(data["x_lower"], data["x_upper"]), (data["G"], data["lower"], data["upper"])
    return tw.minimize_l1(data["A"], data["b"], bounds=box, constraints=rows, seed=0)


def highs_dual(data, method="highs-ipm"):
    A, (rows, ends) = data["A"], limits(data)
    box = np.repeat([[-1, 1], [0, np.inf]], [len(A), len(ends)], axis=0)
    normals = np.vstack([A, rows]).T
    answer = linprog(
        np.r_[data["b"], ends], A_eq=normals, b_eq=np.zeros(len(normals)), bounds=box, method=method
    )
    return -answer.fun


def highs_primal(data):
    """The textbook LP, with two slack variables for each residual."""
    (m, n), eye = data["A"].shape, sparse.eye_array(len(data["b"]))
    rows = np.vstack([data["G"], -data["G"]])
    return linprog(
        np.r_[np.zeros(n), np.ones(2 * m)],
        A_ub=sparse.hstack([sparse.csr_array(rows), sparse.csr_array((len(rows), 2 * m))]),
        b_ub=np.r_[data["upper"], -data["lower"]],
        A_eq=sparse.hstack([sparse.csr_array(data["A"]), -eye, eye]),
        b_eq=data["b"],
        bounds=np.vstack([np.c_[data["x_lower"], data["x_upper"]], np.tile([0, np.inf], (2 * m, 1))]),
    ).fun


def statsmodels(data):
    from statsmodels.regression.quantile_regression import QuantReg

    with warnings.catch_warnings(action="ignore"):  # Its iteration limit shows in the error that we print.
        return value(data, QuantReg(data["b"], data["A"]).fit(q=0.5).params)


def scikit_learn(data):
    from sklearn.linear_model import QuantileRegressor

    return value(data, QuantileRegressor(alpha=0, fit_intercept=False).fit(data["A"], data["b"]).coef_)


def timed(solve, problems, repeats):
    """The least time to solve all the problems, and the answers. Repeats end after ten seconds."""
    times = []
    while len(times) < repeats and sum(times) < 10:
        start = time.perf_counter()
        answers = [solve(data) for data in problems]
        times.append(time.perf_counter() - start)
    return min(times), answers


def _child(pipe, solve, problems):
    solve(regression(50, 2))
    pipe.send("warm")
    pipe.send(timed(solve, problems, 1))


def timed_in_child(solve, problems, limit):
    """As `timed`, once, but (limit, None) if the solver takes longer than the limit."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(sender, solve, problems))
    child.start()
    sender.close()  # So that a child that dies is an error here, not a slow baseline.
    try:
        receiver.recv()
        return receiver.recv() if receiver.poll(limit) else (limit, None)
    finally:
        child.kill()
        child.join()


def relative(data, difference, optimum):
    # The paper's problems can fit exactly, and 0 has no relative error: measure those against the data.
    return abs(difference) / max(abs(optimum), 1e-3 * np.abs(data["b"]).sum())


def certificate_error(data, result):
    """The worst of the relative duality gap and the primal and dual infeasibilities, from the data alone."""
    u, v, z = result.dual
    rows, ends = limits(data)
    y = np.r_[v, z, -v, -z].clip(0) if len(ends) else ends
    f = value(data, result.x)
    return max(
        relative(data, f + u @ data["b"] + y @ ends, f),
        relative(data, f - result.fun, f),
        np.abs(u).max() - 1,
        (np.abs(u @ data["A"] + y @ rows) / np.abs(data["A"]).sum(axis=0)).max(),
        ((rows @ result.x - ends) / (1 + np.abs(rows) @ np.abs(result.x))).max(initial=0),
    )


class Bench:
    def __init__(self, options):
        self.options = options
        self.verdicts = []

    def size(self, full):
        return max(1, round(full * self.options.scale))

    def judge(self, what, figure, sense, target):
        met = figure >= target if sense == ">=" else figure <= target
        word = "met" if met else "NOT JUDGED" if math.isnan(figure) else "MISSED"
        self.verdicts.append(met)
        print(f"  {what}: {figure:.3g} (target {sense} {target:g}) {word}")

    def race(self, title, problems, baselines, judge=highs_dual):
        """Time Thalweg and the baselines, check exactness, and return our time and each baseline's ratio to it."""
        print(f"\n{title}")
        ours, results = timed(thalweg, problems, self.options.repeats)
        print(f"  {'thalweg':<24} {ours:9.4f} s   {np.mean([each.nit for each in results]):.0f} iterations")

        def error(values):
            triples = zip(problems, results, values, strict=True)
            return max(relative(data, f - result.fun, f) for data, result, f in triples)

        ratios, found = {}, {}
        for name, solve in baselines.items():
            package = {statsmodels: "statsmodels", scikit_learn: "sklearn"}.get(solve, "scipy")
            if importlib.util.find_spec(package) is None:
                print(f"  {name:<24} not installed")
                ratios[name] = math.nan
                continue
            if solve is scikit_learn:
                seconds, found[solve] = timed_in_child(solve, problems, self.options.limit)
            else:
                solve(L1Random().data if solve is highs_primal else regression(50, 2))
                seconds, found[solve] = timed(solve, problems, self.options.repeats)
            ratios[name] = seconds / ours
            outcome = (
                f"f differs by {error(found[solve]):.1e}" if found[solve] else "or more: stopped unfinished"
            )
            print(f"  {name:<24} {seconds:9.4f} s   {ratios[name]:.2f}×   {outcome}")
        self.judge("certificate error", np.max(list(map(certificate_error, problems, results))), "<=", EXACT)
        if judge:
            self.judge("difference from HiGHS", error(found.get(judge) or map(judge, problems)), "<=", EXACT)
        return ours, ratios

    def tall(self):
        rows = self.size(100_000)
        baselines = {
            "statsmodels": statsmodels,
            "scikit-learn": scikit_learn,
            "HiGHS, dual, interior": highs_dual,
        }
        _, ratios = self.race(f"{rows:,} × 20", [regression(rows, 20)], baselines)
        self.judge("speed-up on the fastest baseline", np.min(list(ratios.values())), ">=", 5)

    def huge(self):
        rows = self.size(100_000)
        base, _ = timed(thalweg, [regression(rows, 20)], self.options.repeats)
        data = regression(10 * rows, 20)
        ours, _ = self.race(f"{10 * rows:,} × 20 (checked by its certificate alone)", [data], {}, judge=None)
        self.judge(f"time over the {base:.4f} s at {rows:,} rows", ours / base, "<=", 15)
        tracemalloc.start()
        thalweg(data)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        self.judge(
            "peak memory over the data, these included",
            1 + peak / (data["A"].nbytes + data["b"].nbytes),
            "<=",
            4,
        )

    def dummies(self):
        rows, rng = self.size(200_000), np.random.default_rng(0)
        groups = rng.integers(100, size=(rows, 3)) + np.array([0, 100, 200])
        A = sparse.csr_array((np.ones(3 * rows), groups.ravel(), 3 * np.arange(rows + 1)), (rows, 300))
        data = {"A": A, "b": A @ rng.standard_normal(300) + rng.standard_t(2, rows)}
        print(f"\n{rows:,} × 300, sparse: three factors of 100 levels (checked by its certificate alone)")
        start = time.process_time()
        result = thalweg(data)
        print(f"  {'thalweg':<24} {time.process_time() - start:9.4f} s   {result.nit} iterations")
        self.judge("certificate error", certificate_error(data, result), "<=", EXACT)
        tracemalloc.start()
        thalweg(data)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        stored = A.data.nbytes + A.indices.nbytes + A.indptr.nbytes + data["b"].nbytes
        print(f"  peak memory {peak / 1e6:.0f} MB, for {stored / 1e6:.0f} MB of data")
        print(f"  {peak / stored:.1f} times the data, and {peak / (8 * rows * 300):.2f} of a dense A")

    def against_linprog(self, title, problems, target):
        baselines = {
            "linprog": highs_primal,
            "linprog, dual, simplex": functools.partial(highs_dual, method="highs-ds"),
            "linprog, dual, interior": highs_dual,
        }
        _, ratios = self.race(title, problems, baselines)
        self.judge("speed-up on linprog", ratios["linprog"], ">=", target)
        print(f"  speed-up on its fastest form: {min(ratios.values()):.3g}")

    def constrained(self):
        rows, rng = self.size(3000), np.random.default_rng(1)
        # The limits hold around a point other than the fit, so that many of them bind.
        G, point = rng.standard_normal((20, 20)), rng.standard_normal(20)
        data = regression(rows, 20) | {"G": G, "lower": G @ point - 1, "upper": G @ point + 1}
        data |= {"x_lower": point - 1, "x_upper": point + 1}
        self.against_linprog(f"{rows:,} × 20 with 20 range constraints and bounds", [data], 10)

    def infeasible(self):
        count, rng = self.size(300), np.random.default_rng(2)
        # Narrow limits far from the start x = 0, so that most pivots go to finding a feasible point.
        G, point = rng.standard_normal((count, 100)), 5 * rng.standard_normal(100)
        data = regression(120, 100) | {"G": G, "lower": G @ point - 0.1, "upper": G @ point + 0.1}
        data |= {"x_lower": point - 9, "x_upper": point + 9}
        self.against_linprog(f"120 × 100 with {count} range constraints, from an infeasible start", [data], 1)

    def paper(self):
        for sizes in PAPER_SIZES:
            problems = [L1Random(*sizes, seed=seed).data for seed in range(self.size(20))]
            self.against_linprog(f"{len(problems)} problems of (m, n, K) = {sizes}", problems, 1)

    def small(self):
        problems = [regression(90, 2, seed) for seed in range(self.size(1000))]
        _, ratios = self.race(f"{len(problems):,} fits of 90 × 2", problems, {"statsmodels": statsmodels})
        self.judge("speed-up on statsmodels", ratios["statsmodels"], ">=", 1)


def main():
    rows = ["tall", "huge", "dummies", "constrained", "infeasible", "paper", "small"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(rows)}; all by default")
    parser.add_argument("--scale", type=float, default=1, help="shrink the work; the targets are for 1")
    parser.add_argument("--limit", type=float, default=60, help="seconds allowed to scikit-learn")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.rows) - set(rows):
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    thalweg(regression(50, 2))
    bench = Bench(options)
    for row in options.rows or rows:
        getattr(bench, row)()
    print(f"\n{sum(bench.verdicts)} of {len(bench.verdicts)} targets met at scale {options.scale:g}")
    return 0 if all(bench.verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
