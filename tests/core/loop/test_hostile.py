"""Inputs that trip other optimizers, for every method."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from support import METHODS, START, Spy, bowl, bowl_gradient, logged, named

import thalweg as tw

every_method = pytest.mark.parametrize("method", METHODS)
# SPSA's gains follow a fixed schedule, and it has no test of convergence. test_spsa.py tests it apart.
every_convergent_method = pytest.mark.parametrize("method", [name for name in METHODS if name != "spsa"])


@every_method
@pytest.mark.parametrize("constant", [math.inf, math.nan])
def test_nothing_finite(method, constant):
    result = tw.minimize(lambda x: constant, [1.0, 2.0], method=method)
    assert result.status is tw.Status.NON_FINITE
    assert not result.success


@every_convergent_method
def test_a_nan_gradient_is_named_or_done_without(method):
    result = tw.minimize(lambda x: x @ x, [1.0], jac=lambda x: [math.nan], method=method)
    assert result.status is tw.Status.NON_FINITE or (result.njev == 0 and abs(result.x[0]) < 1e-3)


@every_convergent_method
@pytest.mark.parametrize("jac", [None, lambda x: 1 - 10 / x])
@pytest.mark.parametrize("x0", [1.6, 300.0])
def test_a_domain_edge(method, jac, x0):
    result = tw.minimize(
        lambda x: x[0] - 10 * math.log(x[0]) if x[0] > 0 else math.nan, x0, jac=jac, method=method
    )
    assert result.x[0] == pytest.approx(10, abs=2e-3)


@every_convergent_method
def test_a_kink(method):
    result = tw.minimize(lambda x: abs(x[0]), 1.1, jac=np.sign, method=method)
    assert abs(result.x[0]) < 1e-4
    assert result.fun == pytest.approx(abs(result.x[0]))


@every_method
def test_a_hard_budget(method):
    f = Spy(rosen)
    result = tw.minimize(f, [0, 0], method=method, max_evals=10)
    assert len(f.calls) == 10
    assert result.status is tw.Status.MAX_EVALS
    assert result.fun == rosen(result.x) <= 1


@every_method
def test_a_callback_stops_the_run_at_once(method):
    f, seen = Spy(rosen), []

    def callback(x):
        seen.append(len(f.calls))
        if len(seen) == 2:
            raise StopIteration

    result, events = logged(f, START, jac=rosen_der, method=method, callback=callback)
    assert (result.status, result.nit, len(f.calls)) == (tw.Status.STOPPED, 2, seen[-1])
    if method != "spsa":  # Its fun is the mean of a pair around x.
        assert result.fun == rosen(result.x) <= min(each.fun for each in result.history)
    assert events[-1].status is tw.Status.STOPPED


@every_method
def test_ctrl_c_keeps_the_best_point_and_the_log(method):
    def f(x):
        if len(spy.calls) == 15:
            raise KeyboardInterrupt
        return rosen(x)

    spy = Spy(f)
    result, events = logged(spy, START, method=method)
    assert result.status is events[-1].status is tw.Status.INTERRUPTED
    assert len(named(events, "evaluation")) == 14
    assert result.fun == rosen(result.x) <= rosen(START)


@every_method
@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), StopIteration("mine")])
def test_the_objective_s_exception_reaches_the_caller(method, error):
    def f(x):
        if len(spy.calls) == 20:
            raise error
        return rosen(x)

    spy, log = Spy(f), tw.MemoryLog()
    with pytest.raises(type(error)) as caught:
        tw.minimize(spy, START, method=method, log=log)
    events = list(tw.read_log(log))
    assert caught.value is error
    assert len(named(events, "evaluation")) == 19
    assert (events[-1].status, events[-1].message) == (tw.Status.ERROR, f"{type(error).__name__}: mine")


@every_method
def test_shared_arrays(method):
    buffer, kept = np.zeros(2), []

    def careless(x):
        value = bowl(x)
        x[:] = 99
        return value

    def careless_gradient(x):
        buffer[:] = bowl_gradient(x)
        x[:] = -99
        return buffer

    x0 = np.array([3.0, 4.0])
    options = {"method": method, "seed": 0, "max_evals": 300}
    result = tw.minimize(careless, x0, jac=careless_gradient, callback=kept.append, **options)
    careful = tw.minimize(bowl, [3.0, 4.0], jac=bowl_gradient, **options)
    np.testing.assert_array_equal(result.x, careful.x)
    np.testing.assert_array_equal(kept, [each.x for each in careful.history[1:]])
    assert x0.tolist() == [3, 4]


@every_convergent_method
def test_an_unbounded_objective_says_so(method):
    assert tw.minimize(lambda x: -x @ x, [1.0, 2.0], method=method).status is tw.Status.UNBOUNDED
    # Armijo's own rule never steps further than 1, so on a plane it can only run out of budget.
    expected = tw.Status.MAX_EVALS if method == "armijo-descent" else tw.Status.UNBOUNDED
    plane = tw.minimize(lambda x: -x.sum(), [1.0, 2.0], jac=lambda x: [-1, -1], method=method, max_evals=9000)
    assert plane.status is expected


@every_convergent_method
@pytest.mark.parametrize("jac", [None, bowl_gradient])
def test_a_solution_on_a_bound(method, jac):
    result = tw.minimize(bowl, [5.0, 5.0], jac=jac, bounds=[(None, None), (0, 9)], method=method)
    np.testing.assert_allclose(result.x, [0, 0], atol=1e-3)


@every_convergent_method
def test_a_constant_is_no_success(method):
    result = tw.minimize(lambda x: 3, [1.0, 2.0], method=method)
    assert result.status is tw.Status.FLAT


@pytest.mark.parametrize(
    "wrap", [lambda v: np.array([v]), lambda v: np.array([[v]]), np.float64, np.longdouble]
)
@pytest.mark.parametrize("x0", [[3], (3.0,), 3, np.float32(3), np.array([3])])
def test_shapes_and_types(wrap, x0):
    result = tw.minimize(lambda x: wrap((x[0] - 1) ** 2), x0)
    assert type(result.fun) is float
    assert result.x == pytest.approx([1], abs=1e-5)


def test_an_int_value_becomes_a_float():
    assert type(tw.minimize(lambda x: round(x[0] ** 2), 30).fun) is float


@pytest.mark.parametrize(
    ("f", "jac", "words"),
    [
        (lambda x: x, None, r"one number.*shape \(2,\)"),
        (lambda x: None, None, "returned None"),
        (lambda x: "1", None, "real numbers"),
        (lambda x: 1j, None, "complex"),
        (bowl, lambda x: [1, 2, 3], r"shape \(2,\), but has shape \(3,\)"),
        (bowl, True, "value, gradient"),
    ],
)
def test_a_wrong_answer_is_named(f, jac, words):
    with pytest.raises(tw.OracleError, match=words):
        tw.minimize(f, [1.0, 2.0], jac=jac)


def test_values_too_coarse_for_differences_are_no_success_at_the_start():
    result = tw.minimize(bowl, [3.0, 4.0], method="bfgs", inject="round(digits=3)")
    assert result.fun < 0.1


def test_nested_runs_do_not_interfere():
    def inner(x):
        return tw.minimize(lambda y: (y[0] - x[0]) ** 2 + (x[0] - 2) ** 2, 0.0, method="bfgs").fun

    result, events = logged(inner, 0.0, method="bfgs")
    assert result.x[0] == pytest.approx(2, abs=1e-4)
    assert len(named(events, "evaluation")) == result.nevals


def test_threads_do_not_interfere():
    step = tw.build(tw.Step, "wolfe")

    def solve(seed):
        return tw.minimize(
            "wood", direction="bfgs", step=step, inject="noisy-gradient(relative=0.1)", seed=seed
        )

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(solve, range(8)))
    assert [r.x.tolist() for r in together] == [solve(seed).x.tolist() for seed in range(8)]


def test_the_user_s_floating_point_settings_hold_in_their_function():
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        tw.minimize(lambda x: 1 / x[0], 0.0)


def test_the_bias_of_forward_differences_is_no_convergence():
    result = tw.minimize(lambda x: 1e4 * (x[0] - 1000) ** 2, 0, method="bfgs")
    assert result.x[0] == pytest.approx(1000, abs=1e-9)


def test_a_masked_value_is_no_number():
    assert tw.minimize(lambda x: (x - np.ma.log(x)).sum(), 5, method="bfgs").x[0] == pytest.approx(
        1, abs=1e-5
    )


def test_bounds_a_rounding_error_apart_fix_the_variable():
    result = tw.minimize(bowl, [1, 1], bounds=[(0.3, 0.1 + 0.2), (-5, 5)], method="bfgs")
    np.testing.assert_allclose(result.x, [0.3, -2 + 0.7 / 6], atol=1e-6)


def test_an_exit_from_the_objective_is_logged():
    def f(x):
        raise SystemExit(3)

    log = tw.MemoryLog()
    with pytest.raises(SystemExit):
        tw.minimize(f, 1, log=log)
    assert tw.read_log(log).table("run_finished")[0]["status"] is tw.Status.ERROR
