"""The default method on plain functions, told nothing about their imprecision."""

import math
import zlib

import numpy as np
import pytest
from scipy import optimize
from support import START, Spy, bowl, logged, named

import thalweg as tw

BOWL_MINIMIZER = [1, -2]


def rosen(x):
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def noisy(f, sigma=0.0, relative=0.0, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: f(x) * (1 + relative * rng.standard_normal()) + sigma * rng.standard_normal()


def test_an_exact_function_stops_early_on_its_own_value():
    result = tw.minimize(rosen, START)
    baseline = optimize.minimize(rosen, START, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-14})
    assert result.success
    assert result.x == pytest.approx([1, 1], abs=1e-6)
    assert result.fun == rosen(result.x)
    assert result.nevals < baseline.nfev
    assert result.noise is None
    assert tw.minimize(rosen, START).x.tolist() == result.x.tolist()


@pytest.mark.parametrize("single", [False, True])
def test_low_precision(single):
    def himmelblau(x):
        a, b = x.astype(np.float32) if single else x
        return (a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2

    result = tw.minimize(himmelblau, np.ones(2, np.float32), seed=0)
    assert result.success
    assert himmelblau(result.x) < 1e-9


@pytest.mark.parametrize(("factor", "constant"), [(1, 0), (1e20, 0), (1e-20, 0), (1e16, 1), (1e16, -1e3)])
def test_tiny_or_huge_values(factor, constant):
    def peak(p):
        return p[0] * np.exp(-((np.linspace(1, 2, 100) - p[1]) ** 2) / (2 * p[2] ** 2))

    truth = np.array([1.2e-8, 1.4, 0.11])
    result = tw.minimize(
        lambda p: factor * np.sum((peak(p) - peak(truth)) ** 2) + constant, [1.5e-8, 1.6, 0.2], seed=0
    )
    assert result.success
    np.testing.assert_allclose(abs(result.x), truth, rtol=1e-5)


@pytest.mark.parametrize("x0", [1e-12, 0, 1e6])
def test_the_start_need_not_show_a_variable_s_size(x0):
    result = tw.minimize(bowl, [x0, x0], seed=0)
    assert result.success
    np.testing.assert_allclose(result.x, BOWL_MINIMIZER, atol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_monte_carlo(seed):
    rng = np.random.default_rng(seed)
    result = tw.minimize(lambda x: -math.cos(x[0] + rng.random() / 2), 1.0, seed=seed)
    assert result.status is tw.Status.NOISE_FLOOR
    assert result.x[0] == pytest.approx(-0.25, abs=0.03)
    assert result.fun == pytest.approx(-4 * math.sin(0.25), abs=3e-3)


@pytest.mark.parametrize("sigma", [1e-6, 1e-2])
def test_it_gets_well_below_the_noise_and_says_how_loud_that_is(sigma):
    result = tw.minimize(noisy(lambda x: rosen(x) + 5, sigma), START, seed=0)
    assert result.status is tw.Status.NOISE_FLOOR
    assert not result.success
    assert rosen(result.x) < sigma / 20
    assert result.noise == pytest.approx(sigma, rel=0.5)
    assert result.fun == pytest.approx(5, abs=sigma / 2)


def test_accuracy_improves_with_the_budget():
    def error(budget):
        runs = [tw.minimize(noisy(bowl, 1.0, seed=s), [4, 4], max_evals=budget, seed=s) for s in range(5)]
        return np.median([bowl(each.x) for each in runs])

    assert error(600) < error(40) / 5


def test_relative_noise_is_followed_down():
    assert rosen(tw.minimize(noisy(rosen, relative=0.05), START, max_evals=600, seed=0).x) < 1e-10


@pytest.mark.parametrize(
    "spoil", [lambda v: float(f"{v:.2e}"), lambda v: round(v, 3), lambda v: 0.0037 * round(v / 0.0037)]
)
def test_rounded_values(spoil):
    result = tw.minimize(lambda x: spoil(rosen(x) + 0.5), START, seed=0)
    assert rosen(result.x) < 1e-3
    assert result.fun == spoil(rosen(result.x) + 0.5)
    assert result.status is tw.Status.NOISE_FLOOR


def test_noise_that_asking_again_does_not_change():
    result = tw.minimize(lambda x: rosen(x) + 1e-2 * math.sin(zlib.crc32(x.tobytes())), START, seed=0)
    assert rosen(result.x) < 1e-3
    assert result.status is tw.Status.NOISE_FLOOR


def test_outliers():
    rng = np.random.default_rng(0)
    result = tw.minimize(lambda x: bowl(x) + 1e-3 * rng.standard_cauchy(), [4, 4], max_evals=600, seed=0)
    assert bowl(result.x) < 1e-3


@pytest.mark.parametrize("share", [0.1, 0.4])
def test_passing_failures_cost_only_their_retries(share):
    rng = np.random.default_rng(0)
    result = tw.minimize(lambda x: math.nan if rng.random() < share else rosen(x), START, seed=0)
    assert result.success
    assert result.nevals < 1.3 * tw.minimize(rosen, START, seed=0).nevals / (1 - share)


@pytest.mark.parametrize("sigma", [0, 1e-3])
@pytest.mark.parametrize(
    ("bounds", "solution"),
    [
        ([(-2, 0.5), (None, None)], [0.5, 0.25]),
        ([(1.5, 3), (3, 4)], [1.7308, 3]),
        ([(-1.2, 0.2), (0.5, 0.5)], [-0.6985, 0.5]),
        ([(2, 3), (-1, 1)], [2, 1]),
    ],
)
def test_bounds_are_kept_and_solutions_on_them_found(bounds, solution, sigma):
    f = Spy(noisy(rosen, sigma))
    result = tw.minimize(f, START, bounds=bounds, max_evals=600, seed=0)
    np.testing.assert_allclose(result.x, solution, atol=5e-3)
    assert result.success or sigma
    lower, upper = np.array(bounds, dtype=float).T
    assert not (np.array(f.calls) < lower).any()
    assert not (np.array(f.calls) > upper).any()


def test_a_noisy_domain_edge():
    f = noisy(lambda x: x[0] - 10 * math.log(x[0]) if x[0] > 0 else math.nan, 1e-2)
    assert tw.minimize(f, 1.6, seed=0).x[0] == pytest.approx(10, abs=0.1)


def test_a_cliff_is_no_convergence():
    result = tw.minimize(lambda x: x[0] + x[1] ** 2 if x[0] > 0 else math.nan, [1.0, 1.0], seed=0)
    assert result.x[0] < 1e-3
    assert not result.success or result.fun < 1e-6


def test_kinks():
    result = tw.minimize(lambda x: abs(x[0] - 1) + 3 * abs(x[0] + x[1]) + abs(x[2]), [3.0, 2.0, 1.0], seed=0)
    assert result.fun < 1e-5


@pytest.mark.parametrize("sigma", [0, 1e-9])
def test_two_hundred_variables(sigma):
    weights = np.linspace(1, 20, 200)
    f = noisy(lambda x: weights @ (x - 1) ** 2, sigma)
    result = tw.minimize(f, np.zeros(200), max_evals=4500, seed=0)
    np.testing.assert_allclose(result.x, 1, atol=1e-3)
    assert result.success or sigma


def test_each_choice_is_logged_and_the_log_replays():
    log = tw.MemoryLog()
    tw.minimize(noisy(rosen, 1e-9), START, max_evals=400, seed=0, log=log)
    events = list(tw.read_log(log))
    assert named(events, "noise")[0].fields["random"]
    assert named(events, "handover")[0].fields["to"] == "surrogate"
    assert {each.by for each in named(events, "evaluation")} >= {"difference-bfgs", "parabolic", "refit"}
    report = tw.audit_log(log)
    assert report.ok
    assert report.outcomes["replay"] == "passed"


def test_a_caller_s_stop_serves_every_stage():
    result, events = logged(noisy(rosen, 1e-3), START, stop="iterations(20)", seed=0)
    assert (result.status, result.nit) == (tw.Status.MAX_ITERATIONS, 20)
    assert named(events, "handover")
    assert tw.minimize(rosen, START, step="golden").x == pytest.approx([1, 1], abs=1e-5)


def test_a_level_floor_is_a_minimum():
    result = tw.minimize(lambda x: np.sum(np.maximum(x - 1, 0) ** 2), [2.0, 3.0], seed=0)
    assert (result.success, result.fun) == (True, 0)


def test_pure_noise_is_not_mistaken_for_a_slope():
    result = tw.minimize(noisy(lambda x: 0, 1.0), [2.0, 3.0, 1.0], seed=0)
    assert result.status is tw.Status.NOISE_FLOOR
    assert result.noise == pytest.approx(1, rel=0.5)


@pytest.mark.parametrize("sigma", [0, 1e-4])
@pytest.mark.parametrize("x0", [[1e-12, 2, 0.5], [3, -1e-8, 1e-13], [1e-9, 1e-4, 1e-12]])
def test_some_variables_start_near_zero_by_chance(x0, sigma):
    def f(x):
        return (x[0] - 1) ** 2 + (x[0] + x[1]) ** 2 + (x[1] + x[2] - 1) ** 2

    assert f(tw.minimize(noisy(f, sigma), x0, max_evals=600, seed=0).x) < max(sigma, 1e-12)


def test_a_jump_between_smooth_patches_is_no_minimum():
    def patchy(x):
        return rosen(x) + 1 + 0.05 * math.sin(zlib.crc32(np.floor(40 * x).tobytes()))

    result, events = logged(patchy, START, seed=0)
    assert named(events, "jump")
    assert rosen(result.x) < 0.1  # Within the height of the jumps from the valley's bottom.
    assert result.fun == min(each.answer for each in named(events, "evaluation"))
    assert not result.success


@pytest.mark.parametrize("x0", [[1e3, -1e3], [-300, 1e4]])
def test_a_far_start_loosens_no_tolerance(x0):
    result = tw.minimize(rosen, x0, max_evals=20_000, seed=0)
    assert result.success
    assert result.fun < 1e-10


def test_a_variable_far_larger_than_its_start():
    assert tw.minimize(lambda x: rosen(x / [1e9, 1]), [0, 0], seed=0).fun < 1e-10


@pytest.mark.parametrize("offset", [1e7, 1.7e9])
def test_a_narrow_well_at_a_huge_offset(offset):
    result = tw.minimize(
        lambda x: -np.exp(-((x[0] - offset) ** 2) / 8 - (x[1] - 1) ** 2), [offset + 2, 0.5], seed=1
    )
    assert result.fun == pytest.approx(-1, abs=1e-6)


def test_a_corner_of_a_plane():
    result = tw.minimize(lambda x: x[0] - x[1], [0.5, 0.5], bounds=(0, 1))
    assert (result.success, result.x.tolist()) == (True, [0, 1])
    assert result.nevals < 40


@pytest.mark.parametrize("seed", range(3))
def test_passes_and_fails(seed):
    def chance(x):
        return 1 - 0.9 * np.exp(-np.sum((x - 1) ** 2) / 2)

    rng = np.random.default_rng(seed)
    result = tw.minimize(lambda x: int(rng.random() < chance(x)), [0, 0], bounds=(-3, 3), seed=seed)
    assert chance(result.x) < chance(np.zeros(2)) / 2
    assert 0 < result.fun < 0.5


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_standard_errors_whose_squares_no_double_holds(unit):
    def solve(unit):
        f = noisy(bowl, 0.01)
        return tw.minimize(lambda x: unit * f(x), START, seed=0, max_evals=60)

    plain, scaled = solve(1), solve(unit)
    assert bowl(scaled.x) < 0.01
    assert scaled.fun_error / unit == pytest.approx(plain.fun_error, rel=0.1)


def test_a_noisy_start_with_no_finite_neighbour_is_no_success():
    f = noisy(lambda x: 5 if x.tolist() == [3, 2] else math.inf, 0.01)
    assert tw.minimize(f, [3, 2], seed=0, max_evals=200).status is tw.Status.STALLED
