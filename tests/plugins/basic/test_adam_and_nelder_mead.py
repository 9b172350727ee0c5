"""Adam against its paper's recursion, and Nelder-Mead against SciPy's."""

import numpy as np
import pytest
from scipy import optimize
from support import START, Spy, bowl, bowl_gradient

import thalweg as tw


def test_adam_s_first_steps_have_their_closed_form():
    result = tw.minimize(bowl, START, jac=bowl_gradient, method="adam", step="fixed(0.5)", max_evals=2)
    x0, x1, x2 = (each.x for each in result.history)
    g0, g1 = bowl_gradient(x0), bowl_gradient(x1)
    np.testing.assert_allclose(x1 - x0, -0.5 * np.sign(g0), rtol=1e-7)
    m, v = (0.9 * g0 + g1) / 1.9, (0.999 * g0**2 + g1**2) / 1.999
    np.testing.assert_allclose(x2 - x1, -0.5 * m / np.sqrt(v), rtol=1e-7)
    assert (result.njev, result.nfev, result.fun) == (2, 0, None)


def test_adam_pays_for_one_value_once_it_has_converged():
    result = tw.minimize(bowl, START, jac=bowl_gradient, method="adam", step="fixed(0.1)")
    assert (result.success, result.nfev, result.njev) == (True, 1, result.nit + 1)
    assert result.fun == bowl(result.x) < 1e-10


def test_adam_s_average_is_the_weighted_mean_of_its_iterates():
    g = Spy(bowl_gradient)
    result = tw.minimize(bowl, START, jac=g, method="adam(average=0.8)", max_evals=10)
    np.testing.assert_allclose(result.x, np.average(g.calls, axis=0, weights=0.8 ** np.arange(9, -1, -1)))


@pytest.mark.parametrize(
    ("f", "x0"),
    [(optimize.rosen, START), (optimize.rosen, [0, 2, -1]), (lambda x: np.sin(99 * x).sum(), [2, 3])],
)
def test_nelder_mead_asks_for_scipy_s_points(f, x0):
    theirs, ours = Spy(f), Spy(f)
    optimize.minimize(theirs, x0, method="Nelder-Mead", options={"maxfev": 80, "xatol": 0, "fatol": 0})
    tw.minimize(ours, x0, method="nelder-mead", max_evals=80)
    # SciPy pays again for a point that it comes back to.
    first = lambda calls: list(dict.fromkeys(tuple(x.round(11)) for x in calls))[:60]  # noqa: E731
    np.testing.assert_allclose(first(ours.calls), first(theirs.calls), atol=1e-10)


def test_nelder_mead_leaves_a_corner():
    result = tw.minimize(bowl, [5, 5], bounds=[(-5, 5)] * 2, method="nelder-mead")
    assert result.success
    np.testing.assert_allclose(result.x, [1, -2], atol=1e-6)
