"""The default method on oracles that give only signs."""

import math

import numpy as np
import pytest
from scipy.optimize import lsq_linear, rosen, rosen_der
from support import START, Spy, bowl, bowl_gradient, logged, named

import thalweg as tw
from thalweg.oracles import Comparisons
from thalweg.plugins.auto.comparisons.measure import crossing, heading, lowest_angle

SIGNS = ["sign-only", "only('partial_sign')"]


def ranked(f, flip=0.0, fail=0.0, noise=0.0, band=0.0, seed=0):
    rng = np.random.default_rng(seed)

    def compare(x, y):
        difference = f(x) - f(y) + noise * rng.standard_normal()
        if rng.random() < fail:
            return math.nan
        return 0 if abs(difference) <= band else np.sign(difference) * (-1 if rng.random() < flip else 1)

    return Comparisons(compare)


def ellipsoid(n, condition):
    """A rotated quadratic that is least, and 0, at (1, ..., 1)."""
    rotation = np.linalg.qr(np.random.default_rng(n).standard_normal((n, n)))[0]
    root = np.geomspace(1, math.sqrt(condition), n)[:, None] * rotation
    return lambda x: float(np.sum((root @ (x - 1)) ** 2))


@pytest.mark.parametrize("n", [1, 2, 7, 32])
def test_the_heading_is_the_gradient_in_the_given_axes(n):
    rng = np.random.default_rng(n)
    gradient, axes = rng.standard_normal(n), rng.standard_normal((n, n))
    unit = heading(lambda along: int(np.sign(gradient @ along)), axes, bits=12)
    np.testing.assert_allclose(unit, axes.T @ gradient / np.linalg.norm(axes.T @ gradient), atol=1e-3)


def test_a_crossing_is_bracketed_or_said_to_lie_outside():
    for root in (1e-5, 0.9, 4e4):
        low, high = crossing(lambda t, root=root: t > root, 1.0, 1e-6, 1e6, 1.01)
        assert low <= root < high <= 1.01 * low
    assert crossing(lambda t: True, 1.0, 1e-6, 1e6, 2) == (0, 1e-6)
    assert crossing(lambda t: False, 1.0, 1e-6, 1e6, 2) == (1e6, math.inf)


@pytest.mark.parametrize("seed", range(5))
def test_the_lowest_angle_is_the_lowest_eigenvector(seed):
    form = (half := np.random.default_rng(seed).standard_normal((2, 2))) + half.T

    def height(angle):
        return (unit := np.array([math.cos(angle), math.sin(angle)])) @ form @ unit

    angle = lowest_angle(lambda a, b: np.sign(height(a) - height(b)), bits=20)
    assert height(angle) == pytest.approx(np.linalg.eigvalsh(form)[0])


def test_a_curved_valley_is_solved_without_values():
    result = tw.minimize(ranked(rosen), START, seed=0)
    assert result.success
    assert (result.fun, result.nfev) == (None, 0)
    assert result.nevals < 700
    np.testing.assert_allclose(result.x, 1, atol=1e-6)


@pytest.mark.parametrize(("n", "condition"), [(1, 1), (3, 1e8), (10, 1e4), (50, 10)])
def test_quadratics_within_200_comparisons_a_variable(n, condition):
    f, x0 = ellipsoid(n, condition), np.full(n, -2.0)
    assert f(tw.minimize(ranked(f), x0, max_evals=200 * (n + 1), seed=0).x) < 1e-7 * f(x0)


@pytest.mark.parametrize(("shift", "unit"), [(0, 1e-12), (0, 1e12), (1e7, 1)])
def test_the_origin_and_the_units_of_x_do_not_fake_convergence(shift, unit):
    result = tw.minimize(ranked(lambda x: bowl((x - shift) / unit)), shift + unit * np.array([3, 4]), seed=0)
    assert result.success
    np.testing.assert_allclose((result.x - shift) / unit, [1, -2], atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fault", [{"flip": 0.05}, {"flip": 0.2}, {"fail": 0.2}], ids=str)
def test_wrong_and_failed_answers_only_slow_it(fault, seed):
    result, events = logged(ranked(bowl, seed=seed, **fault), [3.0, 4.0], seed=0, max_evals=6000)
    np.testing.assert_allclose(result.x, [1, -2], atol=1e-3)
    assert "fail" in fault or named(events, "votes")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fault", ["noise", "band"])
def test_imprecise_values_end_at_the_noise_floor(fault, seed):
    result = tw.minimize(ranked(bowl, seed=seed, **{fault: 1e-3}), [3.0, 4.0 + seed], seed=0, max_evals=9000)
    assert result.status is tw.Status.NOISE_FLOOR
    assert bowl(result.x) < 1e-3


@pytest.mark.parametrize("seed", range(5))
def test_coin_tosses_are_no_success(seed):
    assert not tw.minimize(ranked(bowl, flip=0.5, seed=seed), [3.0, 4.0], seed=0).success


def test_an_oracle_that_tells_nothing():
    assert tw.minimize(Comparisons(lambda x, y: 0), START).status is tw.Status.FLAT
    assert tw.minimize(Comparisons(lambda x, y: math.nan), START).status is tw.Status.NON_FINITE


@pytest.mark.parametrize("seed", range(6))
def test_bounded_least_squares_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.standard_normal((9, 6)), 3 * rng.standard_normal(9)
    f = Spy(lambda x: np.sum((a @ x - b) ** 2))
    result = tw.minimize(ranked(f), np.zeros(6), bounds=[(-0.5, 0.0), *[(-0.5, 0.5)] * 5], seed=0)
    assert result.success
    upper = [0.0, *[0.5] * 5]
    np.testing.assert_allclose(result.x, lsq_linear(a, b, (-0.5, upper), method="bvls").x, atol=1e-5)
    np.testing.assert_array_equal(np.clip(f.calls, -0.5, upper), f.calls)


def test_a_corner_and_a_fixed_variable():
    result = tw.minimize(ranked(np.sum), [1.0, 2.0, 3.0], bounds=[(0, 5), (2, 2), (-1, 5)], seed=0)
    assert result.success
    assert result.x.tolist() == [0, 2, -1]


def test_a_start_on_a_maximum_and_a_variable_without_effect():
    result = tw.minimize(ranked(lambda x: (x[0] ** 2 - 1) ** 2), [0.0, 0.0], seed=0)
    assert result.success
    assert abs(result.x[0]) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("inject", [SIGNS[:1], SIGNS], ids=["compare", "partial_sign"])
@pytest.mark.parametrize(
    ("f", "jac", "x0", "least"),
    [
        (lambda x: math.cos(x[0]), lambda x: -np.sin(x), [0.0], -1),
        (lambda x: (x[0] * x[1] - 2) ** 2, lambda x: 2 * (x[0] * x[1] - 2) * x[::-1], [0.0, 0.0], 0),
        (
            lambda x: x @ x + 3 * x[0] * x[1] + (x @ x) ** 2,
            lambda x: 2 * x + 3 * np.array([x[1], x[0], 0]) + 4 * (x @ x) * x,
            [0.0, 0.0, 1.0],
            -1 / 16,
        ),
    ],
    ids=["maximum", "level axes", "rising axes"],
)
def test_a_start_with_no_slope_is_left(f, jac, x0, least, inject, seed):
    assert f(tw.minimize(f, x0, jac=jac, inject=inject, seed=seed).x) == pytest.approx(least, abs=1e-8)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "shape", [lambda r: abs(r).sum(), lambda r: r[0] ** 2 + 100 * abs(r[1])], ids=["corner", "ridge"]
)
def test_a_kink_across_the_axes_is_followed(shape, seed):
    a = np.random.default_rng(seed).standard_normal((2, 2))
    result = tw.minimize(ranked(lambda x: shape(a @ (x - 1))), [-2.0, -2.0], seed=0)
    assert shape(a @ (result.x - 1)) < 1e-6 * shape(a @ [-3, -3])


def test_partial_signs_alone():
    result = tw.minimize(bowl, [3.0, 4.0], jac=bowl_gradient, inject=SIGNS)
    assert result.success
    assert result.fun is None
    np.testing.assert_allclose(result.x, [1, -2], atol=1e-5)
    bounded = tw.minimize(bowl, [3.0, 4.0], jac=bowl_gradient, inject=SIGNS, bounds=[(None, None), (0, 9)])
    assert bounded.success
    np.testing.assert_allclose(bounded.x, 0, atol=1e-5)


def test_random_partial_signs_are_no_success():
    inject = ["sign-only(flip=0.5)", SIGNS[1]]
    for seed in range(5):
        assert not tw.minimize(bowl, [3.0, 4.0], jac=bowl_gradient, inject=inject, seed=seed).success


@pytest.mark.parametrize("parts", [{"step": "golden"}, {"stop": "iterations(30)"}], ids=str)
def test_a_caller_s_own_parts(parts):
    np.testing.assert_allclose(tw.minimize(ranked(bowl), [3.0, 4.0], seed=0, **parts).x, [1, -2], atol=1e-4)


@pytest.mark.parametrize("inject", [["sign-only"], ["sign-only(flip=0.1)"], SIGNS], ids=str)
def test_the_log_passes_its_audit(inject):
    log = tw.MemoryLog()
    tw.minimize(rosen, START, jac=rosen_der, inject=inject, seed=1, max_evals=900, log=log)
    report = tw.audit_log(log)
    assert report.ok, report
    assert report.outcomes["replay"] == "passed"
