"""How a study scales: with a second core, and from 1,000 to 10,000 runs.

python benchmarks/study.py [RUNS]
"""

import subprocess
import sys
import tempfile

# A process for each measurement, so that its peak memory is that of one study's driver.
MEASURE = """
import sys, time, thalweg as tw
out, runs, workers = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
study = {
    "problems": ["rosenbrock", "wood"],
    "methods": ["bfgs", "optbis"],
    "inject": ["gaussian(sigma=1e-9)"],
    "seeds": runs // 4,
    "max_evals": 500,
}
began, used = time.perf_counter(), time.process_time()
result = tw.run_study(study, out, workers=workers, report=False, progress=False)
seconds, used = time.perf_counter() - began, time.process_time() - used
assert all(row.nevals for row in result.runs)
print(seconds, used, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def measure(runs, workers):
    with tempfile.TemporaryDirectory() as out:
        printed = subprocess.check_output([sys.executable, "-c", MEASURE, out, str(runs), str(workers)])
    seconds, used, kilobytes = map(float, printed.split())
    print(f"{runs:>7,} {workers:>8} {seconds:>8.1f} {1e3 * used / runs:>14.2f} {kilobytes / 1024:>11.0f}")
    return seconds, kilobytes


def main(runs):
    print("   runs  workers  seconds  driver ms/run  driver MiB")
    one, two, large = measure(runs // 10, 1), measure(runs // 10, 2), measure(runs, 2)
    print(f"Two workers are {one[0] / two[0]:.2f} times as fast as one. The target is 1.7.")
    print(
        f"Ten times the runs take {large[0] / two[0]:.1f} times the time, {large[1] / two[1]:.2f} the memory."
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
