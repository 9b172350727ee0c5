"""Which reading of Manh and Tri's method works best, over perturbed starts."""

import itertools

import numpy as np

import thalweg as tw

ACCURACIES = {"rosenbrock": 5.4e-8, "wood": 1.5e-7, "powell": 1e-6, "polyak": 1e-7, "nurminski": 5.9e-7}
STARTS, BUDGET = 12, 10_000


def cost(problem, x0, direction, step):
    """The values needed to reach the paper's last accuracy, or inf."""
    stop = f"distance-f({ACCURACIES[problem]})"
    result = tw.minimize(problem, x0, direction=direction, step=step, stop=stop, max_evals=BUDGET)
    return result.nfev if result.success else np.inf


def main():
    rng = np.random.default_rng(0)
    starts = {}
    for name in ACCURACIES:
        x0 = np.array(tw.build(tw.Problem, name).starts[0])
        starts[name] = x0 + 0.2 * np.maximum(abs(x0), 1) * rng.standard_normal((STARTS, x0.size))
    print("| normalize | restart_every | gamma | width | solved |", " | ".join(ACCURACIES), "|")
    readings = [*itertools.product([True, False], [None], [0.382, 0.618], ["relative"])]
    for normalize, every, gamma, width in [*readings, (False, "n", 0.618, "absolute")]:
        direction = f"perpendicular(normalize={normalize}, restart_every={every!r})"
        step = f"cleft-overstep(gamma={gamma}, width={width!r})"
        costs = np.array([[cost(name, x0, direction, step) for x0 in starts[name]] for name in ACCURACIES])
        medians = " | ".join(f"{median:.0f}" for median in np.median(costs, axis=1))
        print(f"| {normalize} | {every} | {gamma} | {width} | {np.isfinite(costs).mean():.2f} | {medians} |")


if __name__ == "__main__":
    main()
