"""OPTBIS against closed forms, Gauss-Seidel, and the minimizers of its paper."""

import math

import numpy as np
import pytest
from scipy.special import j1
from support import bowl, bowl_gradient, logged, named

import thalweg as tw
from thalweg.oracles import Comparisons

START = [3.0, 4.0]
A = np.array([[2.0, 1.0], [1.0, 6.0]])
BEST = np.array([1.0, -2.0])


def path(result):
    return [each.x.tolist() for each in result.history]


def kearfott(x):
    return (x[0] ** 2 + x[1] ** 2 - 2) ** 2 + (x[0] ** 2 - x[1] ** 2 - 1) ** 2


def gauss_seidel(x, omega=(1, 1)):
    x = np.array(x)
    for i in range(2):
        x[i] -= omega[i] * (A @ (x - BEST))[i] / A[i, i]
    return x


def one_sweep(options, f=bowl, x0=START, jac=bowl_gradient):
    return tw.minimize(f, x0, jac=jac, method=f"optbis(delta=1e-12, {options})")


@pytest.mark.parametrize("transform", [math.log, math.sqrt, lambda v: -1 / v, lambda v: 1e30 * v**3])
def test_an_increasing_transform_keeps_the_path(transform):
    # It stops before f's differences reach rounding, where a computed transform is no longer strict.
    def run(g):
        return tw.minimize(lambda x: g(bowl(x) + 1e-3), START, method="optbis(tol=1e-3)")

    plain = run(float)
    assert plain.success
    assert path(run(transform)) == path(plain)


def test_errors_that_keep_signs_keep_the_path():
    rng = np.random.default_rng(0)
    noisy = Comparisons(
        lambda x, y: (bowl(x) - bowl(y)) * rng.lognormal(0, 5),
        lambda x, i: bowl_gradient(x)[i] * rng.lognormal(0, 5),
    )
    exact = tw.minimize(bowl, START, jac=bowl_gradient, method="optbis")
    assert path(tw.minimize(noisy, START, method="optbis")) == path(exact)


@pytest.mark.parametrize("method", ["optbis", "optbis(h=0.01, fallback='armijo')", "optbis(zeta=1.1)"])
def test_signs_alone_suffice_and_are_counted(method):
    result, events = logged(bowl, START, jac=bowl_gradient, method=method, inject="sign-only")
    assert result.success
    assert result.x == pytest.approx(BEST, abs=1e-7)
    assert result.nfev == result.njev == 0
    assert result.info["gradient_signs"] == 2 * result.info["sweeps"] == 2 * len(named(events, "sweep"))
    assert result.nsign == pytest.approx(result.info["function_signs"] + result.info["gradient_signs"], abs=4)


def test_bare_comparisons():
    result = tw.minimize(Comparisons(lambda x, y: bowl(x) - bowl(y)), START)
    assert result.success
    assert result.x == pytest.approx(BEST, abs=1e-5)


@pytest.mark.parametrize("x0", [[-5.0, -5.0], [100.0, -100.0]])
def test_olympus_on_certified_signs(x0):
    result = tw.minimize("olympus", x0, method="optbis", inject="truncated-series")
    assert result.success
    assert np.abs(j1(result.x)).max() < 1e-8
    assert result.cost > result.nsign


def test_the_printed_sweep_solves_a_separable_quadratic_at_the_cost_of_equation_2_11():
    method = "optbis(h=200, delta=1e-8, monotone=False, max_sweeps=1)"
    result = tw.minimize(lambda x: x @ x, [99.99] * 4, jac=lambda x: 2 * x, method=method)
    assert np.abs(result.x).max() < 1e-8
    assert result.status is tw.Status.MAX_ITERATIONS
    assert result.info["function_signs"] == 4 * (1 + math.ceil(math.log2(200 / 1e-8)))


def test_a_sweep_is_sor_with_omega_twice_gamma():
    result = one_sweep("h=[1, 50], gamma=[0.7, 0.4], max_sweeps=1")
    assert result.history[2].x == pytest.approx(gauss_seidel(START, (1.4, 0.8)), abs=1e-9)


@pytest.mark.parametrize("zeta", [[1.1, 0.9], "estimate"])
def test_the_extrapolation(zeta):
    result = one_sweep(f"zeta={zeta!r}, max_sweeps=2")
    swept = gauss_seidel(START)
    if zeta == "estimate":
        zeta = bowl_gradient(START) / (bowl_gradient(START) - bowl_gradient(swept))
    assert result.history[3].x == pytest.approx(START + zeta * (swept - START), abs=1e-9)


def test_a_worse_extrapolation_is_skipped_or_falls_back():
    assert path(one_sweep("zeta=50, max_sweeps=2")) == path(one_sweep("max_sweeps=2"))
    printed = one_sweep("h=99, zeta=50, fallback='armijo', max_sweeps=2")
    armijo = tw.minimize(bowl, START, jac=bowl_gradient, method="armijo-descent")
    np.testing.assert_allclose(path(printed)[3:9], path(armijo)[:6], atol=1e-9)


def test_a_short_h_falls_back_to_armijo():
    result = tw.minimize(bowl, START, jac=bowl_gradient, method="optbis(h=0.1, fallback='armijo')")
    armijo = tw.minimize(bowl, START, jac=bowl_gradient, method="armijo-descent")
    assert path(result)[1:7] == path(armijo)[:6]
    assert result.x == pytest.approx(BEST, abs=1e-7)


def test_a_sweep_resumes_at_the_coordinate_whose_partial_was_nan():
    log = tw.MemoryLog()

    def failures():
        return [event.fields["reason"] for event in named(tw.read_log(log), "step_failed")]

    def jac(x):
        return bowl_gradient(x) if x[0] == START[0] or failures() else [1.0, math.nan]

    result = tw.minimize(bowl, START, jac=jac, method="optbis(delta=1e-12, max_sweeps=1)", log=log)
    assert failures() == ["partial derivative 1 is NaN"]
    assert result.info["gradient_signs"] == 3  # The first coordinate is not visited again.
    assert result.x == pytest.approx(gauss_seidel(START), abs=1e-9)


def test_the_estimate_of_gamma_is_exact_on_a_lopsided_kink():
    result = one_sweep(
        "gamma='estimate'", lambda x: max(x[0], -9 * x[0]), [2.0], lambda x: [1 if x[0] > 0 else -9]
    )
    assert abs(result.history[1].x[0]) < 1e-11


@pytest.mark.parametrize(
    ("problem", "best"),
    [
        ("watson", [-0.50136701, 1.07364983]),
        ("brown-badly-scaled", [1e6, 2e-6]),
        ("broyden-banded", [-0.42730462, -0.42730462]),
    ],
)
def test_the_paper_s_minimizers_with_no_h(problem, best):
    result = tw.minimize(problem, method="optbis", inject="sign-only")
    assert result.success
    assert result.x == pytest.approx(best, rel=1e-6)


def test_a_maximum_is_left():
    result = tw.minimize(kearfott, [0.0, 0.0], method="optbis")
    assert np.abs(result.x) == pytest.approx([1.5**0.5, 0.5**0.5], abs=1e-5)


def test_a_level_that_never_returns():
    result = tw.minimize(lambda x: 1 - 2 * x[0] * math.exp(-x[0]) - math.tanh(9 * x[0]), 0.0, method="optbis")
    assert result.x[0] == pytest.approx(1, abs=1e-4)


def test_a_hump_is_not_climbed():
    def after(monotone):
        method = f"optbis(h=4.2, max_sweeps=1, monotone={monotone})"
        return tw.minimize(lambda x: (x[0] ** 2 - 1) ** 2, -1.2, method=method).history[1].fun

    assert after(True) < (1.2**2 - 1) ** 2 < after(False)


@pytest.mark.parametrize(
    ("direction", "step", "error"),
    [
        ("signed-coordinate", "armijo", 1e-5),
        ("signed-coordinate", "golden", 1e-5),
        ("signed-coordinate", "fixed(0.03)", 0.05),
        ("bfgs", "level-bisection", 1e-5),
        ("steepest-descent", "level-bisection", 1e-5),
    ],
)
def test_the_components_combine_with_others(direction, step, error):
    result = tw.minimize(bowl, START, jac=bowl_gradient, direction=direction, step=step, max_evals=3000)
    assert result.x == pytest.approx(BEST, abs=error)


@pytest.mark.parametrize("option", ["h=0", "h=[1, 2, 3]", "gamma=1", "gamma='x'", "zeta=None", "delta=-1"])
def test_a_bad_option_is_named(option):
    with pytest.raises(tw.ConfigError, match=option.split("=")[0] + "'? must"):
        tw.minimize(bowl, START, method=f"optbis({option})")


def test_what_cannot_work_is_refused():
    with pytest.raises(tw.NotApplicableError, match="needs gradient"):
        tw.minimize(bowl, START, method="optbis(gamma='estimate')", inject="sign-only")
    with pytest.raises(tw.NotApplicableError, match="needs sweep"):
        tw.minimize(bowl, START, method="bfgs", stop="sweep-size")


@pytest.mark.parametrize("method", ["fr-exact", "pr-exact", "bfgs-exact"])
def test_the_exact_baselines_end_a_quadratic_in_n_steps(method):
    result = tw.minimize(bowl, START, jac=bowl_gradient, method=method)
    assert result.history[2].x == pytest.approx(BEST, abs=1e-4)
