"""The speed and memory of the integrity check, beside merely parsing the same lines with `json`.

python benchmarks/audit.py [EVALUATIONS]
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import attrs
import numpy as np

import thalweg as tw

MEASURE = """
import sys, time, thalweg as tw
began = time.perf_counter()
assert tw.audit_log(sys.argv[1], checks=["integrity"]).ok
print(time.perf_counter() - began, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


@attrs.define
class Scatter(tw.Direction):
    """Asks about random points until the budget ends."""

    def propose(self, run):
        while True:
            run.value(run.rng().standard_normal(run.n))


def main(evaluations):
    with tempfile.TemporaryDirectory() as folder:
        for count in (evaluations // 10, evaluations):
            path = Path(folder, f"{count}.jsonl")
            options = {"direction": Scatter(), "stop": "iterations(1)", "max_evals": count}
            tw.minimize(lambda x: x @ x, np.ones(10), inject="gaussian(1e-3)", log=path, **options)
            began = time.perf_counter()
            with path.open() as file:
                lines = sum(bool(json.loads(line)) for line in file)
            parsing = time.perf_counter() - began
            seconds, peak = map(float, subprocess.check_output([sys.executable, "-c", MEASURE, path]).split())
            print(
                f"{lines:>9,} lines: {lines / seconds:,.0f} a second (target 50,000), "
                f"{seconds / parsing:.2f}× json.loads, peak {peak / 1024:.0f} MB"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
