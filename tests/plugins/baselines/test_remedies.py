"""Retries, repeats and wide differences do what a user's own wrapper would, and the run counts their cost."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import rosen, rosen_der
from support import START, Spy

import thalweg as tw

SOLVERS = ["scipy('BFGS', {})", "scipy('Nelder-Mead', {})", "pybobyqa({})", "cma({})"]


def failing(function):
    """Every third call gives NaN."""
    calls = itertools.count(1)
    return lambda x: function(x) * (1 if next(calls) % 3 else math.nan)


def swinging(function):
    """The errors cancel in pairs of calls."""
    errors = itertools.cycle([1, -1])
    return lambda x: function(x) + next(errors)


def points_asked(function, method, max_evals):
    f = Spy(function)
    result = tw.minimize(f, START, method=method, max_evals=max_evals, seed=1)
    assert result.nevals == len(f.calls) == max_evals
    return f.calls


@pytest.mark.parametrize("solver", SOLVERS)
def test_retries_hide_passing_failures(solver):
    clean = points_asked(rosen, solver.format(""), 20)
    retried = points_asked(failing(rosen), solver.format("retries=1"), 29)
    np.testing.assert_array_equal([x for k, x in enumerate(retried, 1) if k % 3], clean)
    np.testing.assert_array_equal(retried[2::3], retried[3::3])


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_solver_sees_the_mean_of_the_repeats(solver):
    def f(x):  # Rounded so that the errors and the mean are exact in floating point.
        return round(rosen(x) * 2**30) / 2**30

    clean = points_asked(f, solver.format(""), 20)
    repeated = points_asked(swinging(f), solver.format("repeats=2"), 41)
    if "cma" in solver:  # It never asks about the start, so the run's one measurement there is all.
        clean, repeated = clean[1:], repeated[1:39]
    np.testing.assert_array_equal(repeated[: 2 * len(clean)], np.repeat(clean, 2, axis=0))


def test_a_lucky_first_measurement_does_not_hold_the_run_at_the_start():
    errors = itertools.cycle([-100, 100])
    result = tw.minimize(
        lambda x: rosen(x) + next(errors), START, method="scipy('Nelder-Mead', repeats=2)", max_evals=40
    )
    assert rosen(result.x) < rosen(START)
    assert result.fun == pytest.approx(rosen(result.x))


@pytest.mark.parametrize(("spoil", "remedy"), [(failing, "retries=1"), (swinging, "repeats=2")])
def test_gradients_are_remedied_too(spoil, remedy):
    jac = Spy(spoil(rosen_der))
    result = tw.minimize(rosen, START, jac=jac, method=f"scipy('BFGS', {remedy})")
    direct = optimize.minimize(rosen, START, jac=rosen_der, method="BFGS")
    np.testing.assert_allclose(result.x, direct.x, atol=1e-8)
    assert result.njev == len(jac.calls) > direct.njev


def test_a_lasting_failure_is_retried_only_so_often():
    f = Spy(lambda x: rosen(x) if np.array_equal(x, START) else math.nan)
    tw.minimize(f, START, method="scipy('Nelder-Mead', retries=2)", max_evals=7)
    assert [len(list(same)) for _, same in itertools.groupby(map(tuple, f.calls))] == [1, 3, 3]


def test_central_differences_scale_with_x_and_stay_within_bounds():
    f, bounds = Spy(lambda x: x @ x), [(None, None), (0, 0.55), (1, 1)]
    tw.minimize(f, [4, 0.5, 1], bounds=bounds, method="scipy('L-BFGS-B', difference_step=0.1)", max_evals=5)
    np.testing.assert_allclose(f.calls[1:], [[4.4, 0.5, 1], [3.6, 0.5, 1], [4, 0.55, 1], [4, 0.4, 1]])


def test_a_wide_difference_step_sees_through_noise():
    def left(method):
        x = tw.minimize(lambda x: x @ x, [3, 4], method=method, inject="gaussian(1e-3)", seed=1).x
        return x @ x

    assert left("scipy('BFGS', difference_step=0.1)") < 1e-2
    assert left("scipy('BFGS')") > 1


@pytest.mark.parametrize("solver", [*SOLVERS, "scipy('BFGS', difference_step=0.01, {})"])
def test_audit_and_resume(solver):
    options = {"method": solver.format("retries=2, repeats=3"), "inject": ["gaussian", "nan(0.3)"], "seed": 1}
    log = tw.MemoryLog()
    whole = tw.minimize(rosen, START, max_evals=60, **options)
    tw.minimize(rosen, START, max_evals=23, log=log, **options)
    assert tw.audit_log(log).ok
    resumed = tw.minimize(rosen, START, max_evals=60, log=log, resume=True, **options)
    assert (resumed.x.tolist(), resumed.nevals) == (whole.x.tolist(), whole.nevals)


@pytest.mark.parametrize(
    "spec",
    [
        "scipy(method='BFGS', options={})",
        "pybobyqa(noise=False, options={})",
        "cma(sigma=None, returns='mean', options={})",
        "cma(sigma=None, returns='mean', options={}, retries=0, repeats=2)",
    ],
)
def test_a_log_names_remedies_only_if_one_is_used(spec):
    """Resuming compares this text, and the release's logs have the short form."""
    assert tw.build(tw.Method, spec).spec == spec


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "scipy(retries=-1)"}, "retries"),
        ({"method": "pybobyqa(repeats=0)"}, "repeats"),
        ({"method": "cma(repeats=1.5)"}, "repeats"),
        ({"method": "scipy(difference_step=0)"}, "difference_step"),
        ({"method": "scipy('Powell', difference_step=0.1)"}, "uses no gradient"),
        ({"method": "cma(repeats=3)", "inject": "sign-only"}, "need values"),
        ({"method": "scipy('Nelder-Mead', retries=1)", "inject": "sign-only"}, "need values"),
    ],
)
def test_refusals_cost_nothing(options, words):
    f = Spy(rosen)
    with pytest.raises((tw.ConfigError, tw.NotApplicableError), match=words):
        tw.minimize(f, START, **options)
    assert not f.calls
