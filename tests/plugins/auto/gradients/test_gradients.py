"""The default method, given gradients."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import rosen, rosen_der, rosen_hess
from support import START, Spy, bowl, bowl_gradient, logged, named

import thalweg as tw

NOISY = [
    "only(['value', 'gradient'])",
    "gaussian(1e-4, unit='start')",
    "noisy-gradient(absolute=1e-3, unit='start')",
]
either_form = pytest.mark.parametrize("joint", [False, True], ids=["separate", "joint"])


def solve(f, jac, x0, joint=False, **options):
    if joint:
        return tw.minimize(lambda x: (f(x), jac(x)), x0, jac=True, seed=0, **options)
    return tw.minimize(f, x0, jac=jac, seed=0, **options)


def noisy(function, sigma, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: (answer := function(x)) + sigma * rng.standard_normal(np.shape(answer))


def test_exact_gradients_take_no_more_calls_than_l_bfgs_b():
    ours = theirs = 0
    for name in ("rosenbrock", "beale", "helical-valley", "bard", "box-3d", "kowalik-osborne"):
        problem = tw.build(tw.Problem, name)
        x0 = np.array(problem.starts[0], dtype=float)
        result = solve(problem.value, problem.gradient, x0)
        baseline = optimize.minimize(problem.value, x0, jac=problem.gradient, method="L-BFGS-B")
        assert result.success
        assert result.fun <= baseline.fun + 1e-8 * problem.value(x0)
        ours, theirs = ours + result.nevals, theirs + baseline.nfev + baseline.njev
    assert ours <= theirs


@either_form
@pytest.mark.parametrize(("factor", "shift"), [(1, 0), (1e20, 0), (1e-20, 0), (1, 1e6), (1, -1e12)])
def test_scale_and_shift_change_no_verdict(factor, shift, joint):
    result = solve(lambda x: factor * rosen(x) + shift, lambda x: factor * rosen_der(x), START, joint)
    assert result.success
    assert result.nevals < 150
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


def test_the_foot_of_a_cliff_is_no_minimum():
    def f(x):
        return (0.01 * x[0] - 0.03) ** 2 - x[0] + x[1] + np.exp(20 * (x[0] - x[1]))

    def jac(x):
        wall = 20 * np.exp(20 * (x[0] - x[1]))
        return np.array([0.02 * (0.01 * x[0] - 0.03) - 1 + wall, 1 - wall])

    with np.errstate(over="ignore"):
        result = solve(f, jac, [0.0, -1.0])
    assert result.success
    assert result.fun == pytest.approx((1 + math.log(20)) / 20, abs=1e-3)


def test_a_run_from_the_solution_ends_soon_and_well():
    first = solve(rosen, rosen_der, START)
    again = solve(rosen, rosen_der, first.x)
    assert again.success
    assert again.nevals < 60


def test_a_hessian_saves_calls():
    matrix = np.diag(np.logspace(0, 4, 30)) + 1
    f, jac, x0 = (lambda x: x @ matrix @ x / 2), (lambda x: matrix @ x), np.ones(30)
    result = solve(f, jac, x0, hess=lambda x: matrix)
    assert result.success
    assert result.nevals < 15 < solve(f, jac, x0).nevals
    np.testing.assert_allclose(solve(rosen, rosen_der, START, hess=rosen_hess).x, 1, atol=1e-4)


def test_many_variables_need_linear_memory():
    n = 100_000
    weights = np.linspace(1, 30, n)
    tracemalloc.start()
    result = solve(lambda x: weights @ (x - 1) ** 2, lambda x: 2 * weights * (x - 1), np.zeros(n))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success
    assert np.abs(result.x - 1).max() < 1e-3
    assert peak < 100 * 8 * n


@pytest.mark.parametrize("name", ["rosenbrock", "beale", "helical-valley", "powell"])
def test_regression_gets_far_below_the_noise(name):
    problem = tw.build(tw.Problem, name)
    x0 = np.array(problem.starts[0], dtype=float)
    result, events = logged(name, inject=NOISY, seed=1, max_evals=200 * (x0.size + 1))
    assert problem.value(result.x) < 1e-5 * problem.value(x0)
    assert named(events, "noise")
    assert named(events, "field_fitted")


@either_form
def test_the_noise_floor_is_named_and_measured(joint):
    result = solve(noisy(bowl, 0.01), noisy(bowl_gradient, 0.05, 1), [3.0, 4.0], joint)
    assert result.status is tw.Status.NOISE_FLOOR
    assert result.noise == pytest.approx(0.01, rel=0.3)
    assert bowl(result.x) < 1e-4
    assert result.fun == pytest.approx(0, abs=0.004)  # The luckiest draw is near -0.03.


@either_form
@pytest.mark.parametrize("sigma", [0, 0.01])
def test_a_solution_on_a_bound(sigma, joint):
    calls = []
    f, jac = Spy(noisy(bowl, sigma), calls), Spy(noisy(bowl_gradient, sigma, 1), calls)
    result = solve(f, jac, [5.0, 5.0], joint, bounds=[(-9, 9), (0, 9)], max_evals=600)
    assert result.x[1] == 0
    assert result.x[0] == pytest.approx(0, abs=5e-3)
    assert (np.clip(calls, [-9, 0], 9) == calls).all()


@pytest.mark.parametrize(
    "f",
    [noisy(rosen, 0.01), lambda x: float(f"{rosen(x) + 1:.2e}"), lambda x: rosen(x.astype(np.float32)) + 1],
)
def test_exact_gradients_see_through_poor_values(f):
    result = solve(f, rosen_der, START)
    assert result.success
    assert rosen(result.x) < 1e-8


def test_passing_failures_are_asked_again():
    result = tw.minimize("rosenbrock", inject=["only(['value', 'gradient'])", "nan(probability=0.1)"], seed=2)
    assert result.success
    assert result.nevals < 160
    assert rosen(result.x) < 1e-8


def test_a_biased_gradient_is_corrected_by_the_values():
    result = solve(rosen, lambda x: rosen_der(x) + np.array([0.02, 0.03]), START)
    assert rosen(result.x) < 1e-8  # Where that gradient vanishes, f is 1.6e-3.


def test_a_gradient_of_the_wrong_sign_is_overruled():
    result = solve(bowl, lambda x: -bowl_gradient(x), [3.0, 4.0])
    assert bowl(result.x) < 1e-8


@pytest.mark.parametrize(("sigma", "error"), [(0, 1e-8), (0.01, 1e-4)])
def test_gradients_alone(sigma, error):
    jac = noisy(rosen_der, sigma)

    class Slopes(tw.Oracle):
        def gradient(self, x):
            return jac(x)

    result = tw.minimize(Slopes(), START, seed=0, max_evals=600)
    assert result.fun is None
    assert rosen(result.x) < error


def test_many_noisy_variables_are_averaged():
    weights = np.linspace(1, 10, 50)
    jac = noisy(lambda x: weights * x, 0.01)
    result, events = logged(noisy(lambda x: weights @ x**2 / 2, 0.01, 1), np.ones(50), jac=jac, seed=0)
    one_gradient = (0.01**2 / weights).sum() / 2  # What a Newton step on one noisy gradient leaves.
    assert result.status is tw.Status.NOISE_FLOOR
    assert weights @ result.x**2 / 2 < one_gradient / 20
    assert named(events, "averaging")


@pytest.mark.parametrize("step", ["wolfe", "armijo", "golden"])
def test_the_caller_s_step(step):
    result = solve(rosen, rosen_der, START, step=step)
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


def test_the_caller_s_stop_holds_for_both_stages():
    result, events = logged("rosenbrock", inject=NOISY, seed=1, stop="iterations(70)")
    assert (result.status, result.nit) == (tw.Status.MAX_ITERATIONS, 70)
    assert named(events, "handover")


def test_a_noisy_run_passes_its_audit():
    log = tw.MemoryLog()
    tw.minimize("beale", inject=NOISY, seed=3, max_evals=300, log=log)
    assert tw.audit_log(log).ok


def test_the_plateau_beside_wood_s_saddle_is_crossed():
    problem, rng = tw.build(tw.Problem, "wood"), np.random.default_rng(0)
    for _ in range(20):
        result = solve(problem.value, problem.gradient, np.array([-3, -1, -3, -1]) * rng.uniform(0.9, 1.1, 4))
        assert result.success
        assert result.fun < 1e-4  # The saddle's value is 7.88.


@pytest.mark.parametrize("size", [1e-7, 1e-8, 1e-9, 1e-10, 1e-12])
def test_one_tiny_parameter_is_no_false_success(size):
    units = np.array([size, 1])
    result = solve(lambda x: rosen(x / units), lambda x: rosen_der(x / units) / units, [0, 0])
    assert result.success
    assert result.x / units == pytest.approx([1, 1], abs=1e-4)


@either_form
def test_the_saddle_of_wood_is_passed(joint):
    wood = tw.build(tw.Problem, "wood")
    for seed in range(200):
        x0 = np.array(wood.starts[0]) * (1 + 0.1 * np.random.default_rng(seed).uniform(-1, 1, 4))
        assert solve(wood.value, wood.gradient, x0, joint).fun < 1e-6
