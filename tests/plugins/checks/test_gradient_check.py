"""The gradient check names a planted fault, spares sound gradients, and says what it could have seen."""

import re

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import thalweg as tw

START = [-1.2, 1.0, 0.7]


def said(jac, *, f=rosen, sigma=0.0, tau=0.0, joint=False, method="bfgs", x0=START, seed=0, **options):
    rng, log = np.random.default_rng(seed), tw.MemoryLog()

    def value(x):
        return f(x) + sigma * rng.normal()

    def gradient(x):
        return jac(x) + tau * rng.normal(size=len(x))

    fun, given = ((lambda x: (value(x), gradient(x))), True) if joint else (value, gradient)
    tw.minimize(fun, x0, jac=given, method=method, log=log, seed=0, max_evals=200, **options)
    report = tw.audit_log(log, checks=["gradient"])
    return report.outcomes["gradient"], " ".join(finding.message for finding in report.findings)


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("method", ["bfgs", "scipy(method='L-BFGS-B')"])
def test_a_factor_is_measured_under_noise(method, joint):
    outcome, text = said(lambda x: 2 * rosen_der(x), sigma=1e-3, tau=1e-3, joint=joint, method=method)
    assert outcome == "failed"
    assert float(re.search(r"changes (\S+) times as fast as the gradient", text)[1]) == pytest.approx(
        0.5, 0.1
    )


def test_a_wrong_component_is_named():
    assert "its component 2 (from 0)" in said(lambda x: rosen_der(x) * [1, 1, 1.1])[1]


def test_an_offset_is_named_and_measured():
    text = said(lambda x: rosen_der(x) + np.array([0, 0.5, 0]))[1]
    assert float(re.search(r"component 1 \(from 0\) plus (\S+)\.$", text)[1]) == pytest.approx(-0.5, 0.1)


def test_one_line_of_trials_names_no_component():
    outcome, text = said(lambda x: -rosen_der(x))
    assert outcome == "failed"
    assert "component" not in text


def test_a_variable_that_never_moved_is_not_vouched_for():
    assert "nothing of component 2 (from 0)" in said(lambda x: rosen_der(x) * [1, 1, 0])[1]


@pytest.mark.parametrize(("sigma", "tau"), [(0, 0.1), (0, 10), (1e-3, 0), (0.1, 0.1)])
def test_noise_is_not_blamed(sigma, tau):
    for seed in range(3):
        assert said(rosen_der, sigma=sigma, tau=tau, seed=seed)[0] in ("passed", "not_checked")


def test_the_fault_said_to_be_visible_is_found_in_a_new_run():
    outcome, text = said(rosen_der)
    percent = int(re.search(r"would have shown a gradient (\d+)% too large", text)[1])
    assert outcome == "passed"
    assert said(lambda x: (1 + percent / 100) * rosen_der(x))[0] in ("warned", "failed")


def test_values_drowned_in_noise_do_not_pass_a_gradient():
    assert said(rosen_der, sigma=1e5, joint=True)[0] == "not_checked"
