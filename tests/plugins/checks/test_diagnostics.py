"""Each diagnosis catches a planted fault, and leaves honest runs alone."""

import re

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from support import METHODS, START, bowl, bowl_gradient

import thalweg as tw
from thalweg.plugins.checks.diagnostics import PLUGINS

NAMES = [check.name for check in PLUGINS]


def audited(checks, *args, **options):
    log = tw.MemoryLog()
    result = tw.minimize(*args, log=log, **{"seed": 1, "max_evals": 400, "method": "bfgs", **options})
    return tw.audit_log(log, checks=checks), result, list(tw.read_log(log))


def said(check, *args, **options):
    report = audited([check], *args, **options)[0]
    return report.outcomes[check], " ".join(finding.message for finding in report.findings)


def noisy(function, sigma):
    rng = np.random.default_rng(0)
    return lambda x: function(x) + sigma * rng.normal()


WRONG = {
    "flipped": lambda x: -rosen_der(x),
    "doubled": lambda x: 2 * rosen_der(x),
    "component": lambda x: rosen_der(x) * [1, -1],
    "region": lambda x: rosen_der(x) + (x[0] > 0) * np.array([3.0, 0]),
}


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("fault", WRONG)
def test_a_wrong_gradient_is_an_error(fault, joint):
    wrong = WRONG[fault]
    f, jac = ((lambda x: (rosen(x), wrong(x))), True) if joint else (rosen, wrong)
    assert said("gradient", f, START, jac=jac)[0] == "failed"


HARD = {
    "kinked": (lambda x: np.abs(x - 0.3) @ [1, 3], lambda x: np.sign(x - 0.3) * [1, 3]),
    "quartic": (lambda x: (x @ x) ** 2, lambda x: 4 * (x @ x) * x),
    "wavy": (lambda x: x @ x + np.sin(40 * x).sum(), lambda x: 2 * x + 40 * np.cos(40 * x)),
    "single": (lambda x: rosen(x.astype("f4")), lambda x: rosen_der(x.astype("f4"))),
    "noisy": (noisy(rosen, 1e-3), rosen_der),
}


@pytest.mark.parametrize("method", ["bfgs", "armijo-descent", "polak-ribiere", "cleft-overstep"])
@pytest.mark.parametrize("name", HARD)
def test_a_right_gradient_of_a_hard_function_is_not_blamed(name, method):
    f, jac = HARD[name]
    assert said("gradient", f, START, jac=jac, method=method)[0] in ("passed", "not_checked")


def test_an_injected_bias_is_only_a_warning():
    assert said("gradient", "rosenbrock", inject="noisy-gradient(bias=3.0)")[0] == "warned"


@pytest.mark.parametrize("hidden", [False, True])
def test_the_noise_level_is_measured_and_blamed_for_the_stall(hidden):
    def run(check):
        if hidden:
            return said(check, noisy(bowl, 1e-3), START, jac=bowl_gradient, method="armijo-descent")
        return said(check, bowl, START, inject="gaussian(sigma=1e-3)")

    assert 3e-4 < float(re.search(r"about (\S+),", run("noise")[1])[1]) < 3e-3
    assert run("noise-floor")[0] == "warned"


def test_rounding_is_recognised():
    assert (
        "5 significant digits" in said("noise", lambda x: float(f"{rosen(x):.5g}"), START, jac=rosen_der)[1]
    )
    assert "single precision" in said("noise", lambda x: np.float32(rosen(x)), START, jac=rosen_der)[1]


def test_flipped_signs_are_counted():
    options = {"method": "optbis", "inject": "sign-only(flip=0.2)", "max_evals": 2000}
    report, result, events = audited(NAMES, "rosenbrock", **options)
    text = {finding.check: finding.message for finding in report.findings}
    calls = [event for event in events if event.event == "evaluation"]
    wrong = sum(call.answer != call.true for call in calls)
    changed = sum((c.answer < 0) != (c.true < 0) for c in calls if c.kind == "compare")
    repeats = len(calls) - len({(c.kind, *c.x, c.i, *(() if c.y is None else c.y)) for c in calls})
    assert min(wrong, changed, repeats) > 0
    assert text["wrong-signs"].startswith(f"{wrong:,} of {len(calls):,}")
    assert f"changed {changed:,} of" in text["changed-decisions"]
    assert text["repeats"].startswith(f"{repeats:,} of")
    assert f"Of {result.nevals:,} evaluations" in text["spending"]
    assert report.outcomes["contradictions"] == "warned"


def test_false_convergence_is_told_from_a_local_minimum():
    options = {"inject": "gaussian(sigma=0.1)", "stop": "distance-f(tol=1e-8)", "method": "cleft-overstep"}
    assert said("false-convergence", "rosenbrock", [0.9, 0.8], **options)[0] == "warned"
    assert "still falls" in said("false-convergence", "kearfott", method="optbis", inject="deterministic")[1]
    outcome, text = said("false-convergence", "rosenbrock(n=5)", [-1, 1, 1, 1, 1], inject="exact")
    assert outcome == "passed"
    assert "local minimum" in text


@pytest.mark.parametrize("method", METHODS)
def test_honest_runs_raise_no_alarm(method):
    for problem, inject in (("rosenbrock", ()), ("kearfott", "exact"), ("nurminski", "float32")):
        report = audited(NAMES, problem, method=method, inject=inject, max_evals=150)[0]
        assert report.ok
        assert report.outcomes["gradient"] != "warned"
        assert inject == "float32" or "warned" not in report.outcomes.values()


def test_long_steps_over_a_periodic_function_are_not_blamed():
    assert said("gradient", "trigonometric", method="newton", inject="round")[0] == "passed"


def test_rounding_is_not_blamed_on_a_component_that_barely_moved():
    assert said("gradient", lambda x: abs(x).sum(), [-1.3, 1.45], jac=np.sign, method="dfp")[0] == "passed"


def test_the_last_digits_of_a_large_minimum_are_not_false_convergence():
    options = {"method": "auto", "inject": "only(['value','gradient'])", "seed": 2, "max_evals": 600}
    report, result, _ = audited(["false-convergence"], "brown-dennis", **options)
    assert result.success
    assert result.fun == pytest.approx(85822.2016, rel=1e-8)
    assert report.outcomes["false-convergence"] == "passed"


PLAINLY_WRONG = {
    "swapped": lambda x: rosen_der(x)[::-1],
    "forgotten term": lambda x: rosen_der(x) + np.array([2 * (1 - x[0]), 0]),
    "right at the start": lambda x: rosen_der(x) + np.array([3 * (x[0] + 1.2), 0]),
    "flips in a region": lambda x: rosen_der(x) * [1, 1 if x[0] < 0 else -1],
}


@pytest.mark.parametrize("method", ["auto", "bfgs"])
@pytest.mark.parametrize("fault", PLAINLY_WRONG)
def test_a_failed_search_exposes_a_wrong_gradient(fault, method):
    assert said("gradient", rosen, START, jac=PLAINLY_WRONG[fault], method=method)[0] in ("warned", "failed")


@pytest.mark.parametrize("method", ["auto", "bfgs", "armijo-descent"])
def test_a_search_that_fails_on_a_curved_kink_is_not_blamed(method):
    def f(x):
        return 8 * abs(x[0] ** 2 - x[1]) + (1 - x[0]) ** 2

    def jac(x):
        return 8 * np.sign(x[0] ** 2 - x[1]) * np.array([2 * x[0], -1]) + np.array([2 * (x[0] - 1), 0])

    assert said("gradient", f, START, jac=jac, method=method)[0] in ("passed", "not_checked")
