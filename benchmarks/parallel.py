"""What rounds, stated noise and earlier data gain for the default method, on functions it was not developed on.

python benchmarks/parallel.py [gap] [clock] [noise] [warm]
"""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import thalweg as tw

SEEDS = 12
SIGMA = 0.1
SLEEP = 0.1


def trid(x):
    """Scaled so that its minimizer lies in the unit cube."""
    n = x.size
    u = x * (n + 1) ** 2 / 4
    return (np.sum((u - 1) ** 2) - u[1:] @ u[:-1] + n * (n + 4) * (n - 1) / 6) * 16 / (n + 1) ** 3


def log_cosh(x):
    return np.sum(np.log(np.cosh(np.cumsum(x - 0.5))))


def exponentials(x):
    return np.arange(1, x.size + 1) @ (np.exp(x) - x - 1) / 4


def zakharov(x):
    s = np.arange(1, x.size + 1) @ x / (2 * x.size)
    return x @ x + s**2 + s**4


FUNCTIONS = (trid, log_cosh, exponentials, zakharov)
"""The least value of each is 0."""


def solve(f, n, seed, sleep=0.0, again=False, **options):
    """The gap and the log. The start and the noise follow from the seed, whoever evaluates.

    `again` keeps the start and draws other noise.
    """

    def objective(x):
        time.sleep(sleep)
        return f(x)

    x0, log = np.random.default_rng(seed).uniform(-2, 2, n), tw.MemoryLog()
    result = tw.minimize(
        objective, x0, inject=f"gaussian(sigma={SIGMA})", seed=seed + SEEDS * again, log=log, **options
    )
    return f(result.x), log


def per_round(log):
    rounds = [e.round or e.seq for e in tw.read_log(log) if isinstance(e, tw.Evaluation)]
    return len(rounds) / len(set(rounds))


def typical(gaps):
    return np.exp(np.log(np.maximum(gaps, 1e-12)).mean())


def gap():
    print("8 variables: evaluations to a round, and the gap as a ratio to the serial one")
    for budget, batches, seeds in ((200, (8,), range(SEEDS)), (640, (8, 16, 32, 64), range(SEEDS // 2))):
        serial = [typical([solve(f, 8, k, max_evals=budget)[0] for k in seeds]) for f in FUNCTIONS]
        for batch in batches:
            runs = [[solve(f, 8, k, max_evals=budget, batch=batch) for k in seeds] for f in FUNCTIONS]
            ratios = np.array([typical([gap for gap, _ in each]) for each in runs]) / serial
            size = np.mean([per_round(log) for each in runs for _, log in each])
            print(f"budget {budget}, batch {batch:>2}: {size:4.1f}, {typical(ratios):.2f} {ratios.round(2)}")


def clock():
    from dask.distributed import Client

    def timed(budget, **options):
        began = time.perf_counter()
        gap, log = solve(log_cosh, 8, 0, SLEEP, max_evals=budget, **options)
        return time.perf_counter() - began, gap, per_round(log)

    def compare(name, serial, budget, **options):
        seconds, gap, size = timed(budget, **options)
        print(f"{name:>12}: {size:4.1f} to a round, {serial[0] / seconds:4.1f} times as fast, ", end="")
        print(f"{gap / serial[1]:.2f} times the gap")

    print(f"One run of 640 evaluations that sleep for {SLEEP} s")
    serial = timed(640)
    compare("8 processes", serial, 640, workers=8)
    with Client(processes=False, n_workers=1, threads_per_worker=8, dashboard_address=None) as client:
        compare("Dask, 8", serial, 640, workers=client, batch=8)
    for count in (16, 32, 64):
        with ThreadPoolExecutor(count) as pool:
            compare(f"{count} threads", serial, 640, workers=pool, batch=count)


def noise():
    print("Within [-3, 3]: the gap as a ratio to that of a serial run that is not told of the noise")
    for n, budget in ((1, 20), (3, 40), (5, 60)):

        def gaps(n=n, budget=budget, **options):
            options |= {"max_evals": budget, "bounds": [(-3, 3)] * n}
            return typical([solve(f, n, k, **options)[0] for f in FUNCTIONS for k in range(SEEDS)])

        untold = gaps()
        for options in ({"noise": True}, {"noise": SIGMA}, {"noise": SIGMA, "batch": 8}):
            print(f"n = {n}, budget {budget}, {options}: {gaps(**options) / untold:.2f}")


def warm():
    print("5 variables: the gap after 80 earlier points and 15 new, as a ratio to that of a cold run of 100")
    for f in FUNCTIONS:
        cold, scattered, logged = [], [], []
        for k in range(SEEDS):
            rng = np.random.default_rng([1, k])
            points = rng.uniform(-2, 2, (80, 5))
            data = points, [f(x) + SIGMA * rng.standard_normal() for x in points]
            cold.append(solve(f, 5, k, max_evals=100)[0])
            scattered.append(solve(f, 5, k, max_evals=15, warm_start=data)[0])
            earlier = solve(f, 5, k, max_evals=80)[1]
            logged.append(solve(f, 5, k, again=True, max_evals=15, warm_start=earlier)[0])
        ratios = typical(scattered) / typical(cold), typical(logged) / typical(cold)
        print(f"{f.__name__:>12}: scattered {ratios[0]:.2f}, from a log {ratios[1]:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (gap, clock, noise, warm)}
    for name in sys.argv[1:] or parts:
        parts[name]()
