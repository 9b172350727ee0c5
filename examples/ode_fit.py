"""Fit a predator-prey model through `solve_ivp` at a loose tolerance, with Thalweg and with SciPy.

Nothing is injected: the imprecision is the integrator's own. A tight integration judges every fit.
Run `python examples/ode_fit.py [--starts 10] [--picture ode-fit.png]`.
"""

import argparse

import numpy as np
from matplotlib.figure import Figure
from scipy import optimize
from scipy.integrate import solve_ivp

import thalweg as tw

RATES = np.array([1.5, 1.0, 3.0, 1.0])
TIMES = np.linspace(0, 10, 21)
LOOSE = 1e-3  # The default of solve_ivp.
TIGHT = 1e-11
BUDGET = 1000


def populations(rates, rtol):
    a, b, c, d = rates

    def slopes(t, y):
        return [(a - b * y[1]) * y[0], (d * y[0] - c) * y[1]]

    return solve_ivp(slopes, (0, 10), [1.0, 1.0], t_eval=TIMES, rtol=rtol, atol=rtol / 1000).y


DATA = populations(RATES, TIGHT) + np.random.default_rng(0).normal(0, 0.1, (2, len(TIMES)))


def residuals(log_rates, rtol):
    """Rates are fitted by their logarithms, which keeps them positive."""
    if np.abs(log_rates).max() <= 4:  # Larger ones are absurd, and slow to integrate.
        model = populations(np.exp(log_rates), rtol)
        if np.shape(model) == DATA.shape:
            return (model - DATA).ravel()
    return np.full(DATA.size, np.inf)


def misfit(log_rates, rtol):
    return float(np.sum(residuals(log_rates, rtol) ** 2))


def best_fit():
    """The logarithms of the rates that fit best under tight integration."""
    return optimize.least_squares(residuals, np.log(RATES), args=(TIGHT,)).x


def nelder_mead(x0, rtol, **options):
    return optimize.minimize(misfit, x0, (rtol,), method="Nelder-Mead", options={"maxfev": BUDGET, **options})


def least_squares(x0, rtol):
    """Its own `nfev` leaves out the calls for differences."""
    calls = []
    result = optimize.least_squares(lambda x: calls.append(x) or residuals(x, rtol), x0)
    result.nfev = len(calls)
    return result


SOLVERS = {
    "Thalweg auto": lambda x0, rtol: tw.minimize(misfit, x0, (rtol,), max_evals=BUDGET, seed=0),
    "SciPy default (BFGS)": lambda x0, rtol: optimize.minimize(misfit, x0, (rtol,)),
    "Nelder-Mead": nelder_mead,
    # SciPy sizes the first simplex by x0, which makes it tiny where a logarithm is near 0.
    "Nelder-Mead, wide": lambda x0, rtol: nelder_mead(x0, rtol, initial_simplex=x0 + 0.2 * np.eye(5, 4)),
    "least_squares": least_squares,
}


def compare(rtol, starts, least):
    """For each solver, a row for each start: the true misfit above the least, the calls, and `success`."""
    guesses = np.log(RATES) + np.random.default_rng(1).uniform(-0.3, 0.3, (starts, len(RATES)))
    rows = {}
    for name, solve in SOLVERS.items():
        with np.errstate(all="ignore"):
            results = [solve(x0, rtol) for x0 in guesses]
        rows[name] = np.array([(misfit(r.x, TIGHT) - least, r.nfev, r.success) for r in results])
    return rows


def draw(rows, rtol, best, path):
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    shifts = np.linspace(-0.02, 0.02, 300)
    for tol, color, label in [(rtol, "C3", f"rtol = {rtol:g}"), (1e-8, "0.3", "tight")]:
        values = [misfit(best + np.array([shift, 0, 0, 0]), tol) for shift in shifts]
        left.plot(100 * shifts, values, ".", markersize=2.5, color=color, label=label)
    left.set(xlabel="change in the prey's growth rate, %", ylabel="misfit", title="What the solvers see")
    left.legend(frameon=False, markerscale=4)
    for i, ((name, row), marker) in enumerate(zip(rows.items(), "osv^x", strict=True)):
        right.semilogy(np.arange(len(row)) + 1 + 0.12 * (i - 2), row[:, 0], marker, label=name)
    right.set(xlabel="start", ylabel="true misfit above the least", title="Where they end")
    right.set_xticks(np.arange(len(row)) + 1)
    right.set_xticks(np.arange(len(row)) + 0.5, minor=True)
    right.grid(axis="x", which="minor", color="0.9")
    figure.legend(handles=right.lines, loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=90)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=10)
    parser.add_argument("--picture")
    options = parser.parse_args(arguments)
    best = best_fit()
    least = misfit(best, TIGHT)
    print(f"Least misfit {least:.4f}, at rates {np.exp(best).round(4)}")
    rows = compare(LOOSE, options.starts, least)
    for name, row in rows.items():
        excess, calls, success = row.T
        print(f"{name}: median {np.median(excess):.3g}, worst {excess.max():.3g}, ", end="")
        print(f"median calls {np.median(calls):.0f}, success claimed {success.sum():.0f}")
        print("   ", *(f"{each:.3g}" for each in excess))
    if options.picture:
        draw(rows, LOOSE, best, options.picture)


if __name__ == "__main__":
    main()
