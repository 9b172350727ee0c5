"""What an audit costs, in CPU time, and whether that is linear in the log's length and flat in memory.

    python benchmarks/audit.py runs [SCALE]        a whole audit beside the run that wrote the log
    python benchmarks/audit.py integrity [SCALE]   the integrity check beside `json.loads` alone

SCALE multiplies every budget. The objectives cost almost nothing, which is the worst case for the ratio.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import attrs
import numpy as np
from scipy.optimize import rosen_der

import thalweg as tw

MEASURE = """
import sys, time, thalweg as tw
warm, path, *checks = sys.argv[1:]
tw.audit_log(warm, checks=checks or None)
began = time.process_time()
report = tw.audit_log(path, checks=checks or None)
seconds = time.process_time() - began
assert report.ok and report.outcomes.get("replay", "passed") == "passed", report
print(seconds, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
WARM_UP = 200
"""Evaluations of a first run and audit, which pay for the imports."""


@attrs.define
class Scatter(tw.Direction):
    """Asks about random points until the budget ends."""

    def propose(self, run):
        while True:
            run.value(run.rng().standard_normal(run.n))


NOISY = {"inject": "gaussian(1e-3)"}
ENDLESS = {"stop": "iterations(10000000)"}
GRADIENTS = {"jac": rosen_der, "inject": ["gaussian(1e-2)", "noisy-gradient(1e-1)"]}
RUNS = [
    *(("auto, noisy values", n, 3000, NOISY) for n in (2, 10, 20)),
    *(("auto, noisy gradients", n, 2000, GRADIENTS) for n in (2, 10, 20)),
    ("auto, comparisons", 40, 50_000, {"inject": ["sign-only", "only('compare')"]}),
    ("bfgs, differences", 100, 50_000, {"method": "bfgs"}),
    ("bfgs, gradients", 200, 10_000, {"method": "bfgs", "jac": rosen_der}),
    ("armijo-descent, gradients", 10, 20_000, {"method": "armijo-descent", "jac": rosen_der, **ENDLESS}),
    *(
        ("spsa, noisy values", 10, count, {"method": "spsa", **NOISY, **ENDLESS})
        for count in (13_400, 134_000)
    ),
]


def rosenbrock(x):
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def measure(n, budget, options, *checks):
    """The log's lines, the seconds to run, to parse and to audit, and the audit's peak in MB."""
    with tempfile.TemporaryDirectory() as folder:
        warm, path = Path(folder, "warm.jsonl"), Path(folder, "run.jsonl")
        tw.minimize(rosenbrock, np.zeros(n), seed=0, max_evals=WARM_UP, log=warm, **options)
        began = time.process_time()
        tw.minimize(rosenbrock, np.zeros(n), seed=0, max_evals=round(budget), log=path, **options)
        ran = time.process_time()
        with path.open() as file:
            lines = sum(bool(json.loads(line)) for line in file)
        parsed = time.process_time()
        output = subprocess.check_output([sys.executable, "-c", MEASURE, warm, path, *checks])
    audit, peak = map(float, output.split())
    return lines, ran - began, parsed - ran, audit, peak / 1024


def runs(scale):
    for name, n, budget, options in RUNS:
        lines, run, _, audit, peak = measure(n, scale * budget, options)
        print(
            f"{name:<26} n = {n:<3} {lines:>8,} lines: audit {audit:5.1f} s, {audit / run:.1f}× the run "
            f"(target 2), {lines / audit:,.0f} lines a second, peak {peak:.0f} MB",
            flush=True,
        )


def integrity(scale):
    options = {"direction": Scatter(), "stop": "iterations(1)", **NOISY}
    for budget in (100_000, 1_000_000):
        lines, _, parsing, audit, peak = measure(10, scale * budget, options, "integrity")
        print(
            f"{lines:>9,} lines: {lines / audit:,.0f} a second (target 50,000), "
            f"{audit / parsing:.2f}× json.loads, peak {peak:.0f} MB"
        )


if __name__ == "__main__":
    tables = {"runs": runs, "integrity": integrity}
    if len(sys.argv) < 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]](float(sys.argv[2]) if len(sys.argv) > 2 else 1.0)
