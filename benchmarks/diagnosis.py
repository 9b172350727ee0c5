"""How often the audit of a recorded SciPy run finds a planted fault, and how often it blames a sound run.

    python benchmarks/diagnosis.py development [CASE...]    the problems on which the checks were developed
    python benchmarks/diagnosis.py held-out [CASE...]       the problems that the docs report on

Each run starts at the problem's standard point. With -v, every miss and every warning on an exact run is listed.
"""

import sys
import warnings
from collections import Counter

import numpy as np
from scipy.optimize import minimize

import thalweg as tw

PROBLEMS = {
    "development": [
        *("rosenbrock", "wood", "powell", "beale", "powell-badly-scaled", "brown-dennis"),
        *("helical-valley", "bard", "gaussian", "box-3d", "freudenstein-roth", "jennrich-sampson"),
        *("kowalik-osborne", "brown-badly-scaled", "biggs-exp6", "osborne-1", "kearfott", "weber-werner"),
    ],
    "held-out": [
        *("gulf", "meyer", "botsaris", "penalty-1(n=4)", "penalty-2(n=4)", "variably-dimensioned(n=4)"),
        *("brown-almost-linear(n=3)", "discrete-boundary(n=4)", "broyden-tridiagonal(n=5)", "chebyquad(n=4)"),
    ],
}
GRADIENT = ["BFGS", "L-BFGS-B", "CG", "SLSQP", "TNC", "trust-constr"]
DIRECT = ["Nelder-Mead", "Powell", "COBYLA"]
LIMITS = {"TNC": {"maxfun": 100}, "Powell": {"maxfev": 600}, "Nelder-Mead": {"maxfev": 600}}
"""To keep the benchmark short. The other solvers get `ITERATIONS`."""
ITERATIONS = 100
SOLVED = 1e-4
"""A run is sound if it closed all but this fraction of the gap to the known minimum."""
NOISE = {"noise", "noise-floor", "difference-step"}


def noisy(sigma):
    def plant(problem):
        rng = np.random.default_rng(0)
        return lambda x: problem.value(x) + sigma * rng.normal(), None

    return plant


def cone(problem):
    """An exact function with a kink at its minimum."""
    return lambda x: np.sqrt(abs(problem.value(x) - problem.minimum)), None


def scaled(factors):
    return lambda problem: (problem.value, lambda x: problem.gradient(x) * factors(x.size))


CASES = {
    # Name: the solvers, the function and gradient, and the checks that should speak.
    "exact": (GRADIENT + DIRECT, lambda problem: (problem.value, None), set()),
    "exact-gradient": (GRADIENT, lambda problem: (problem.value, problem.gradient), set()),
    "kink": (["BFGS", "L-BFGS-B", "Nelder-Mead", "Powell"], cone, set()),
    "noise-1e-3": (GRADIENT, noisy(1e-3), NOISE),
    "noise-1e-6": (GRADIENT, noisy(1e-6), NOISE),
    "noise-direct": (DIRECT, noisy(1e-3), NOISE),
    "single": (GRADIENT, lambda problem: (lambda x: float(np.float32(problem.value(x))), None), NOISE),
    "wrong-sign": (GRADIENT, scaled(lambda n: np.r_[-1, np.ones(n - 1)]), {"gradient"}),
    "loose": (
        ["L-BFGS-B", "SLSQP"],
        lambda problem: (problem.value, problem.gradient),
        {"false-convergence"},
    ),
}


def run(case, problem, solver):
    """The checks that warned, whether the run solved the problem, and whether it claimed to."""
    (f, jac), x0, log = CASES[case][1](problem), np.array(problem.starts[0], dtype=float), tw.MemoryLog()
    options = LIMITS.get(solver, {"maxiter": ITERATIONS}) | ({"ftol": 0.5} if case == "loose" else {})
    with tw.record(f, log=log, jac=jac) as recorder:
        result = recorder.finish(minimize(recorder.fun, x0, jac=recorder.jac, method=solver, options=options))
    solved = problem.value(result.x) - problem.minimum <= SOLVED * (problem.value(x0) - problem.minimum)
    loud = [each for each in tw.audit_log(log).findings if each.severity in ("warning", "error")]
    return loud, bool(solved), bool(result.success)


def main(which, *cases):
    verbose = "-v" in cases
    for case in [each for each in cases if each != "-v"] or CASES:
        solvers, _, expected = CASES[case]
        runs, warned = Counter(), Counter()
        for name in PROBLEMS[which]:
            for solver in solvers:
                loud, solved, success = run(case, tw.build(tw.Problem, name), solver)
                group = "solved" if solved else "unsolved"
                hit = any(each.check in expected for each in loud) if expected else bool(loud)
                runs[group] += 1
                warned[group] += hit
                if verbose and hit != bool(expected):
                    print(f"  {name} {solver} {group} {success=}", [each.message[:130] for each in loud])
        rates = (f"{warned[group]} of {runs[group]} {group}" for group in ("solved", "unsolved"))
        print(f"{case}: warned in {' and '.join(rates)} runs", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*sys.argv[1:])
