import pickle

import numpy as np
import pytest
from scipy import optimize as so

import thalweg as tw
from thalweg.oracles import Comparisons

START = [-1.2, 1.0]
AUTO = tw.scipy_method(seed=0)


def solve(f=so.rosen, x0=START, method=AUTO, **given):
    return so.minimize(f, x0, method=method, **given)


@pytest.mark.parametrize("jac", [None, "3-point", so.rosen_der])
def test_a_true_result_that_pickles(jac):
    result = pickle.loads(pickle.dumps(solve(jac=jac, method=pickle.loads(pickle.dumps(AUTO)))))
    assert type(result) is so.OptimizeResult
    assert (result.success, result.status, type(result.status)) == (True, 0, int)
    assert result.x == pytest.approx([1, 1], abs=1e-4)
    assert bool(result.njev) == callable(jac)


def test_joint_calls_are_counted_as_made():
    calls = []

    def both(x, a):
        calls.append(x)
        return so.rosen(x - a), so.rosen_der(x - a)

    result = solve(both, args=(2,), jac=True)
    assert result.x == pytest.approx([3, 3], abs=1e-4)
    assert result.nfev == result.njev == len(calls)


@pytest.mark.parametrize(
    "given", [{"hess": so.rosen_hess}, {"hessp": so.rosen_hess_prod}, {"hess": so.BFGS()}]
)
def test_hessians(given):
    result = solve(method=tw.scipy_method("newton"), jac=so.rosen_der, **given)
    assert result.x == pytest.approx([1, 1], abs=1e-4)
    assert bool(result.nhev) == callable(*given.values())


@pytest.mark.parametrize("bounds", [so.Bounds(-2, 0.5), [(None, 0.5), (-2, None)]])
def test_bounds(bounds):
    assert solve(bounds=bounds).x == pytest.approx([0.5, 0.25], abs=1e-5)


@pytest.mark.parametrize("constraints", [{"type": "eq", "fun": sum}, so.LinearConstraint([1, 1], 0, 1)])
def test_constraints_are_refused(constraints):
    with pytest.raises(tw.NotApplicableError, match="no constraints"):
        solve(constraints=constraints)


def test_callbacks():
    def halt(intermediate_result):
        if intermediate_result.fun < 1:
            raise StopIteration

    seen = []
    assert solve(callback=seen.append).nit == len(seen)
    result = solve(callback=halt)
    assert (result.status, result.success) == (99, False)
    assert 1e-3 < result.fun < 1


def flat_bottom(x):
    return (x[0] - 1) ** 4 + (x[0] - x[1]) ** 2


def flat_slope(x):
    return np.array([4 * (x[0] - 1) ** 3 + 2 * (x[0] - x[1]), 2 * (x[1] - x[0])])


@pytest.mark.parametrize(("method", "jac"), [("auto", None), ("auto", flat_slope), ("bfgs", flat_slope)])
def test_tol_loosens_and_tightens(method, jac):
    method = tw.scipy_method(method, seed=0)
    loose, usual, tight = (solve(flat_bottom, method=method, jac=jac, tol=tol) for tol in (1e-2, None, 1e-12))
    assert loose.success
    assert loose.nfev < usual.nfev < tight.nfev
    assert loose.fun > usual.fun > tight.fun


def test_tol_with_comparisons():
    judge = Comparisons(lambda x, y: so.rosen(x) - so.rosen(y))
    loose, usual, tight = (
        tw.minimize(judge, START, method=f"auto(tol={tol})", seed=0).nevals for tol in (1e-2, None, 1e-10)
    )
    assert loose < usual < tight


def test_options(tmp_path, capsys):
    log = tmp_path / "run.jsonl"
    result = solve(options={"maxiter": 3, "log": log, "seed": 7, "disp": True, "return_all": True})
    assert (result.nit, result.status, result.seed, len(result.allvecs)) == (3, 1, 7, 4)
    assert "max_iterations" in capsys.readouterr().out
    assert tw.audit_log(log).ok
    assert solve(options={"maxfev": 20}).nfev == 20
    result = solve(flat_bottom, jac=flat_slope, options={"gtol": 1e-3})
    assert 1e-6 < np.linalg.norm(flat_slope(result.x)) <= 1e-3
    with pytest.warns(so.OptimizeWarning, match="Unknown solver options: colour") as caught:
        solve(options={"colour": 1})
    assert caught[0].filename == __file__
    with pytest.raises(tw.ConfigError, match="'seed'"):
        tw.scipy_method(sede=1)
    for bad in ({"tol": -1}, {"maxiter": 1.5}, {"maxfev": 0}):
        with pytest.raises(tw.ConfigError):
            solve(options=bad)


def wells(x):
    return (x[0] ** 2 - 1) ** 2 + 0.3 * x[0]


LOWEST = min(np.roots([4, 0, -4, 0.3]))


def test_basinhopping_keeps_runs_that_end_at_the_noise_floor():
    rng = np.random.default_rng(0)
    result = so.basinhopping(
        lambda x: wells(x) + 1e-4 * rng.normal(),
        [1.0],
        niter=1,
        take_step=lambda x: -x,
        minimizer_kwargs={"method": AUTO},
    )
    assert result.lowest_optimization_result.reason == "noise_floor"
    assert result.x[0] == pytest.approx(LOWEST, abs=1e-2)


def test_the_other_global_methods():
    box = [(-2, 2)]
    local = {"method": AUTO, "bounds": box}
    assert so.shgo(wells, box, n=16, minimizer_kwargs=local).x[0] == pytest.approx(LOWEST, abs=1e-6)
    result = so.dual_annealing(wells, box, maxiter=10, seed=0, minimizer_kwargs=local)
    assert result.x[0] == pytest.approx(LOWEST, abs=1e-6)


def test_ctrl_c_reaches_the_caller():
    def interrupted(x):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(interrupted)


@pytest.mark.parametrize(
    "where", [{"bounds": (2, 4)}, {"bracket": (2, 3, 4)}, {"bracket": (2, 3), "tol": 1e-7}]
)
def test_minimize_scalar(where):
    assert so.minimize_scalar(np.cos, method=AUTO, **where).x == pytest.approx(np.pi, abs=1e-5)


def test_a_scalar_search_on_signs_gives_scipy_a_number_to_reshape():
    method = tw.scipy_method("golden", inject="sign-only")
    result = so.minimize_scalar(lambda x: (x - 1) ** 2, bounds=(0, 3), method=method)
    assert result.x == pytest.approx(1, abs=1e-6)
    assert np.isnan(result.fun)
