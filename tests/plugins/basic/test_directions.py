import numpy as np
import pytest
from scipy.optimize import minimize, rosen, rosen_der
from support import START, logged, named

import thalweg as tw

FAST = ["bfgs", "lbfgs", "newton", "polak-ribiere"]


@pytest.mark.parametrize("method", [*FAST, "steepest-descent"])
def test_rosenbrock_is_solved(method):
    result = tw.minimize("rosenbrock", method=method)
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


@pytest.mark.parametrize("method", FAST)
def test_rosenbrock_is_solved_by_differences(method):
    result = tw.minimize(rosen, START, method=method)
    assert result.success
    np.testing.assert_allclose(result.x, 1, atol=1e-4)


@pytest.mark.parametrize("method", FAST)
def test_bounded_solutions_agree_with_scipy(method):
    bounds, x0 = [(-2, 0.8), (0.7, 3), (None, 0.4), (None, None)], np.array([0.0, 1, 0, 0])
    baseline = minimize(rosen, x0, jac=rosen_der, bounds=bounds, method="L-BFGS-B", tol=1e-14)
    result = tw.minimize(rosen, x0, jac=rosen_der, bounds=bounds, method=method, stop="gradient-norm(1e-5)")
    assert result.success
    assert result.fun == pytest.approx(baseline.fun, rel=1e-9)


def test_lbfgs_and_bfgs_share_their_first_update():
    paths = [tw.minimize("wood", method=name, stop="iterations(2)").x for name in ("bfgs", "lbfgs")]
    np.testing.assert_allclose(*paths, rtol=1e-12)


def test_newton_solves_a_quadratic_in_one_step():
    a = np.array([[4.0, 1], [1, 3]])
    result = tw.minimize(
        lambda x: x @ a @ x / 2 - x[0],
        [9, 9],
        jac=lambda x: a @ x - [1, 0],
        hess=lambda x: a,
        method="newton",
    )
    assert result.nit == 1
    np.testing.assert_allclose(result.x, np.linalg.solve(a, [1, 0]))


def test_newton_leaves_a_saddle():
    result, events = logged(
        lambda x: x[0] ** 2 + (x[1] ** 2 - 1) ** 2,
        [1, 0.01],
        jac=lambda x: [2 * x[0], 4 * x[1] * (x[1] ** 2 - 1)],
        method="newton",
    )
    np.testing.assert_allclose(result.x, [0, 1], atol=1e-6)
    assert named(events, "hessian_modified")
