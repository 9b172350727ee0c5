"""Baselines do through Thalweg what they do alone, and keep the run's promises."""

import sys

import cma
import numpy as np
import pybobyqa
import pytest
from scipy import optimize
from scipy.optimize import rosen, rosen_der, rosen_hess
from support import START, Spy, bowl

import thalweg as tw

PLAIN = ["BFGS", "CG", "L-BFGS-B", "TNC", "SLSQP", "Nelder-Mead", "Powell", "COBYQA", "COBYLA"]
SECOND = ["Newton-CG", "trust-ncg", "trust-krylov", "trust-exact", "dogleg", "trust-constr"]
BASELINES = [
    *(f"scipy('{name}')" for name in PLAIN),
    "pybobyqa",
    "pybobyqa(True)",
    "cma",
    "cma(returns='best')",
    "nlopt",
    "nlopt('LD_LBFGS')",
]
BOX = [(-2, 0.5), (0, 2)]


@pytest.mark.parametrize(
    ("name", "f", "given"),
    [(name, bowl, {}) for name in PLAIN]
    + [(name, rosen, {"jac": rosen_der, "hess": rosen_hess}) for name in SECOND]
    + [(name, rosen, {"jac": rosen_der, "bounds": BOX}) for name in ("L-BFGS-B", "TNC", "SLSQP")],
)
def test_scipy_makes_the_same_calls(name, f, given):
    alone, through = Spy(f), Spy(f)
    direct = optimize.minimize(alone, START, method=name, **given)
    result = tw.minimize(through, START, method=f"scipy('{name}')", **given)
    np.testing.assert_array_equal(through.calls, alone.calls)
    np.testing.assert_array_equal(result.x, direct.x)
    assert (result.success, result.fun) == (direct.success, f(result.x))


def test_pybobyqa_makes_the_same_calls():
    alone, through = Spy(bowl), Spy(bowl)
    direct = pybobyqa.solve(alone, np.array(START))
    result = tw.minimize(through, START, method="pybobyqa")
    np.testing.assert_array_equal(through.calls, alone.calls)
    np.testing.assert_allclose(result.x, direct.x, atol=1e-7)


def test_cma_makes_the_same_calls():
    alone, through = Spy(bowl), Spy(bowl)
    first, second = np.random.default_rng(3), np.random.default_rng(3)
    options = {"verbose": -9, "seed": np.nan, "randn": lambda *shape: first.standard_normal(shape)}
    direct = cma.CMAEvolutionStrategy(START, 0.5, options).optimize(alone).result.xfavorite
    baseline = tw.build(tw.Method, "cma(0.5)")
    baseline.options = {"randn": lambda *shape: second.standard_normal(shape)}
    result = tw.minimize(through, START, method=baseline)
    np.testing.assert_array_equal(through.calls, [START, *alone.calls, direct])
    assert (result.success, result.fun) == (True, bowl(direct))


@pytest.mark.parametrize("inject", [["gaussian(1e-6)"], ["nan(0.1)"]])
@pytest.mark.parametrize("method", BASELINES)
def test_budget_audit_and_resume(method, inject, capfd):
    log, f, options = tw.MemoryLog(), Spy(rosen), {"method": method, "inject": inject, "seed": 1}
    whole = tw.minimize(rosen, START, max_evals=40, **options)
    cut = tw.minimize(f, START, max_evals=17, log=log, **options)
    assert cut.nevals <= 17
    assert tw.audit_log(log).ok
    resumed = tw.minimize(f, START, max_evals=40, log=log, resume=True, **options)
    assert (resumed.x.tolist(), resumed.nevals) == (whole.x.tolist(), whole.nevals)
    assert len(f.calls) <= whole.nevals
    # Before SciPy 1.16, the Fortran wrapper of COBYLA prints a line when it is cut short.
    assert capfd.readouterr() == ("", "") or "COBYLA" in method


@pytest.mark.parametrize("method", BASELINES[2:])
def test_bounds_hold(method):
    f = Spy(bowl)
    result = tw.minimize(f, [5, 5], bounds=[(None, None), (0, 9)], method=method, seed=1, max_evals=500)
    assert min(x[1] for x in f.calls) >= 0
    np.testing.assert_allclose(result.x, [0, 0], atol=2e-2)


@pytest.mark.parametrize("method", ["scipy('Nelder-Mead')", "cma"])
def test_comparisons_alone(method):
    log = tw.MemoryLog()
    result = tw.minimize(
        "rosenbrock", method=method, inject=["sign-only", "only('compare')"], seed=1, log=log
    )
    assert result.success
    assert result.nsign == result.nevals
    np.testing.assert_allclose(result.x, [1, 1], atol=1e-3)
    assert tw.audit_log(log).ok


@pytest.mark.parametrize(
    "method", ["pybobyqa(options={'user_params': {'init.random_initial_directions': True}})", "cma"]
)
def test_the_global_generator_stays_the_caller_s(method):
    drawn = []
    np.random.seed(5)  # noqa: NPY002
    tw.minimize(lambda x: drawn.append(np.random.rand()) or rosen(x), START, method=method, max_evals=20)  # noqa: NPY002
    assert [*drawn, np.random.rand()] == np.random.RandomState(5).rand(21).tolist()  # noqa: NPY002


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "scipy('neldermead')"}, "Did you mean 'Nelder-Mead'"),
        ({"method": "scipy", "bounds": BOX}, "cannot take bounds"),
        ({"method": "scipy('dogleg')"}, "own gradient and hessian"),
        ({"method": "scipy(options={'gtoll': 1})"}, "gtoll"),
        ({"method": "pybobyqa(options={'rho': 1})"}, "rho"),
        ({"method": "cma(options={'nonsense': 1})"}, "nonsense"),
        ({"method": "pybads(options={'nonsense': 1})"}, "nonsense"),
        ({"method": "astro-df(options={'nonsense': 1})"}, "nonsense"),
        ({"method": "astro-df(options={'lambda_min': 1})"}, "lambda_min"),
        ({"method": "nlopt(options={'nonsense': 1})"}, "nonsense"),
        ({"method": "nomad(options={'nonsense': 1})"}, "NONSENSE"),
        ({"inject": "only('gradient')"}, "needs gradient"),
        ({"inject": "only('values')"}, "one or more of value"),
    ],
)
def test_refusals_cost_nothing(options, words):
    f = Spy(rosen)
    with pytest.raises(tw.ConfigError, match=words):
        tw.minimize(f, START, **options)
    assert not f.calls


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        *((name, name, "bench") for name in ("cma", "pybobyqa", "pybads")),
        ("nlopt", "nlopt", "nlopt"),
        ("nomad", "PyNomad", "nomad"),
        ("astro-df", "simopt.solvers.astrodf", "simopt"),
    ],
)
def test_a_missing_package_names_the_extra(name, module, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(tw.ConfigError, match=rf"pip install .*\[{extra}\]"):
        tw.minimize(rosen, START, method=name)


def test_a_baseline_is_a_method_with_a_recipe():
    baseline = tw.build(tw.Method, "scipy")
    assert isinstance(baseline, tw.Method)
    assert baseline.recipe(tw.Setting(2, frozenset({"value"}), False, False)).direction is baseline
