"""How often the gradient check finds a planted fault, and how often it blames a sound gradient.

    python benchmarks/gradient_check.py [development | report]

The check gets only the evaluations of each run. Its thresholds were chosen on the development problems.
"""

import itertools
import sys
import warnings
from collections import Counter, defaultdict
from types import SimpleNamespace

import numpy as np
import scipy.optimize

import thalweg as tw
from thalweg.plugins.checks.diagnostics import Gradient

PROBLEMS = {
    "development": "rosenbrock wood powell beale brown-badly-scaled trigonometric box-3d nurminski l1 ripple",
    "report": "helical-valley bard kowalik-osborne freudenstein-roth powell-badly-scaled brown-dennis "
    "biggs-exp6 penalty-1 broyden-tridiagonal chebyquad largest hinge",
}
SLOPES = np.array([[1.0, 2, -1], [-3, 1, 0.5], [0.5, -1, 2], [1, 1, 1], [-1, -2, -3]])
ROUGH = {
    "l1": (lambda x: np.abs(x - 0.3) @ [1, 3, 9], lambda x: np.sign(x - 0.3) * [1, 3, 9]),
    "ripple": (lambda x: x @ x + np.sin(40 * x).sum(), lambda x: 2 * x + 40 * np.cos(40 * x)),
    "largest": (lambda x: np.abs(SLOPES @ x).max(), lambda x: _largest_slope(SLOPES @ x)),
    "hinge": (
        lambda x: np.maximum(0, 1 - SLOPES @ x).sum() + x @ x / 10,
        lambda x: x / 5 - SLOPES[SLOPES @ x < 1].sum(axis=0),
    ),
}
SOLVERS = ["BFGS", "L-BFGS-B", "CG", "SLSQP", "TNC", "thalweg"]
FAULTS = {
    "wrong sign": lambda g, i, first: -g,
    "factor 2": lambda g, i, first: 2 * g,
    "factor 1.1": lambda g, i, first: 1.1 * g,
    "one sign": lambda g, i, first: g - 2 * g * i,
    "one doubled": lambda g, i, first: g + g * i,
    "one 1.1": lambda g, i, first: g + 0.1 * g * i,
    "one missing": lambda g, i, first: g - g * i,
    "offset 10%": lambda g, i, first: g + 0.1 * first * i,
    "offset 0.1%": lambda g, i, first: g + 0.001 * first * i,
    "swapped": lambda g, i, first: g[[1, 0, *range(2, len(g))]],
}
NOISES = {"exact": (0, 0), "f 1e-6": (1e-6, 0), "f 1e-3": (1e-3, 0), "f, g 1e-3": (1e-3, 1e-3)}
"""Standard deviations, as shares of f and of the gradient's largest component at the start."""
HARDSHIPS = {"g 1e-3": (0, 1e-3), "g 0.1": (0, 0.1), "Cauchy": (1e-5, 0)}
HARDSHIPS |= dict.fromkeys(["relative", "single", "4 digits", "bounds"], (0, 0))
BUDGET = 120


def _largest_slope(parts):
    i = np.abs(parts).argmax()
    return np.sign(parts[i]) * SLOPES[i]


def run(name, solver, fault, noise, seed):
    """The evaluations of one run as (x, value, gradient), and the component at fault."""
    rng = np.random.default_rng(seed)
    if name in ROUGH:
        (f, jac), x0 = ROUGH[name], np.array([1.3, -2.1, 0.8])
    else:
        problem = tw.build(tw.Problem, name)
        f, jac, x0 = problem.value, problem.gradient, np.array(problem.starts[0], float)
    x0 = x0 + 0.05 * rng.normal(size=len(x0)) * np.maximum(np.abs(x0), 0.1)
    first, i, calls = np.abs(jac(x0)).max(), int(rng.integers(len(x0))), []
    sigma, tau = np.multiply((NOISES | HARDSHIPS)[noise], (abs(f(x0)), first))
    cast = (lambda x: x.astype("f4").astype(float)) if noise == "single" else np.asarray

    def value(x):
        if len(calls) >= 2 * BUDGET:
            raise TimeoutError
        answer = f(cast(x)) + sigma * (rng.standard_cauchy() if noise == "Cauchy" else rng.normal())
        answer *= 1 + 0.01 * rng.normal() * (noise == "relative")
        answer = float(f"{answer:.4g}") if noise == "4 digits" else float(cast(np.array(answer)))
        calls.append((x.copy(), answer, None))
        return answer

    def gradient(x):
        answer = np.array(jac(cast(x)), float)
        answer = FAULTS[fault](answer, np.arange(len(x)) == i, first) if fault else answer
        calls.append((x.copy(), None, answer + tau * rng.normal(size=len(x))))
        return calls[-1][2].copy()

    bounds = [(x - 0.3 * abs(x), x + 0.3 * abs(x)) for x in x0] if noise == "bounds" else None
    try:
        if solver == "thalweg":
            tw.minimize(value, x0, jac=gradient, method="bfgs", bounds=bounds, max_evals=BUDGET, seed=0)
        else:
            scipy.optimize.minimize(value, x0, jac=gradient, method=solver, bounds=bounds)
    except (TimeoutError, OverflowError):
        pass
    return calls, i


class Findings:
    """Stands in for an audit, and keeps the check's one finding."""

    started = SimpleNamespace(config={"inject": [], "offers": ["value", "gradient"]})
    outcome, text = "passed", ""

    def error(self, text, *lines):
        self.outcome, self.text = "failed", text

    def warn(self, text, *lines):
        self.outcome, self.text = "warned", text

    def inform(self, text):
        self.text = text

    def skip(self, text):
        self.outcome, self.text = "not checked", text
        raise StopIteration


def judge(calls, check=Gradient):
    audit, check = Findings(), check()
    check.start(audit)
    for line, (x, value, gradient) in enumerate(calls):
        kind, answer = ("value", value) if gradient is None else ("gradient", gradient)
        check.observe(
            audit,
            tw.Evaluation(
                event="evaluation", line=line, seq=line, kind=kind, x=x, by="", iteration=0, answer=answer
            ),
        )
    try:
        check.finish(audit)
    except StopIteration:
        return audit
    return audit


def cases(problems):
    """Every solver on sound gradients, and two solvers in rotation on each fault."""
    seeds, solvers = itertools.count(), itertools.cycle(SOLVERS)
    for name in PROBLEMS[problems].split():
        for noise, solver in itertools.product(NOISES | HARDSHIPS, SOLVERS):
            yield name, solver, None, noise, next(seeds)
        for fault in () if name in ROUGH else FAULTS:
            for noise, _ in itertools.product(NOISES, range(2)):
                yield name, next(solvers), fault, noise, next(seeds)
        next(solvers)


def tabulate(runs, check=Gradient):
    cells, tally, shown = defaultdict(list), Counter(), defaultdict(Counter)
    for case, (calls, i) in runs:
        _, _, fault, noise, _ = case
        audit = judge(calls, check)
        cells[fault, noise].append(alarm := audit.outcome in ("failed", "warned"))
        if alarm and not fault:
            print("False alarm:", case, audit.outcome, audit.text)
        elif alarm and "its component" in audit.text:
            right = "swapped" in audit.text and "components 0 " in audit.text
            if fault != "swapped":
                right = fault.startswith(("one", "offset")) and f"component {i} " in audit.text
            tally["named rightly" if right else "named wrongly"] += 1
        elif not fault:
            said = audit.text.partition("would have shown ")[2].partition(".")[0]
            shown[noise][said or audit.outcome] += 1
        tally["faulty" if fault else "sound", audit.outcome] += 1
    print("| Fault |", " | ".join(NOISES), "|")
    for fault in FAULTS:
        print(f"| {fault} |", " | ".join(str(sum(cells[fault, noise])) for noise in NOISES), "|")
    print("Runs in a cell:", len(cells["swapped", "exact"]), dict(tally))
    for noise, counts in shown.items():
        print(f"Smallest visible, {noise}:", dict(counts.most_common()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tabulate((case, run(*case)) for case in cases(sys.argv[1] if len(sys.argv) > 1 else "report"))
