"""The quasi-Newton stages: what they check before they claim convergence, and before they trust a value."""

import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from support import START, Spy, bowl, bowl_gradient, logged, named

import thalweg as tw
from thalweg._loop.run import Run

either_oracle = pytest.mark.parametrize("gradients", [False, True], ids=["values", "gradients"])


def product(x):
    return (x[0] * x[1] - 2) ** 2


def product_gradient(x):
    return 2 * (x[0] * x[1] - 2) * x[::-1]


def valleys(x):
    return x[0] ** 2 - x[1] ** 2 + x[1] ** 4


def valleys_gradient(x):
    return np.array([2 * x[0], 4 * x[1] ** 3 - 2 * x[1]])


def cosines(x):
    return np.cos(x).sum()


def sines(x):
    return -np.sin(x)


# The function, its gradient, the start, the bounds and the least value.
STATIONARY = {
    "maximum": (cosines, sines, [0], None, -1),
    "maximum on a lower bound": (cosines, sines, [0], (0, 5), -1),
    "maximum on an upper bound": (cosines, sines, [0], (-5, 0), -1),
    "maximum in 40 variables": (cosines, sines, [0] * 40, None, -40),
    "maximum beside a constant": (lambda x: cosines(x) + 1e6, sines, [0], None, 1e6 - 1),
    "flat maximum": (lambda x: x[0] ** 6 - x[0] ** 4, lambda x: 6 * x**5 - 4 * x**3, [0], None, -4 / 27),
    "inflection": (lambda x: x[0] ** 4 + x[0] ** 3, lambda x: 4 * x**3 + 3 * x**2, [0], None, -27 / 256),
    "saddle off the axes": (product, product_gradient, [0, 0], None, 0),
    "saddle in a corner": (product, product_gradient, [0, 0], (0, 3), 0),
    "saddle on an edge": (product, product_gradient, [0, 0], [(-3, 0), (-9, 3)], 0),
    "saddle ahead": (valleys, valleys_gradient, [1, 0], None, -0.25),
    "saddle far ahead": (valleys, valleys_gradient, [1e3, 0], None, -0.25),
    "saddle on a bound that holds": (valleys, valleys_gradient, [2, 0], [(1, 3), (0, 3)], 0.75),
}


@either_oracle
@pytest.mark.parametrize("case", STATIONARY)
def test_a_stationary_point_is_left_for_a_minimum(case, gradients):
    f, jac, x0, bounds, least = STATIONARY[case]
    result = tw.minimize(f, x0, jac=jac if gradients else None, bounds=bounds, seed=0)
    assert result.success
    assert result.fun == pytest.approx(least, abs=1e-6)


@either_oracle
@pytest.mark.parametrize("n", [3, 6, 30, 100])
def test_a_saddle_among_many_variables(n, gradients):
    """The path never moves the first two variables, and only their product leads down."""
    weights = np.linspace(1, 20, n - 2)

    def f(x):
        return (x[0] * x[1] + 1) ** 2 + (x[0] ** 2 + x[1] ** 2) / 2 + weights @ (x[2:] - 1) ** 2

    def jac(x):
        return np.concatenate([2 * (x[0] * x[1] + 1) * x[1::-1] + x[:2], 2 * weights * (x[2:] - 1)])

    result = tw.minimize(f, np.zeros(n), jac=jac if gradients else None, seed=0)
    assert result.success
    assert result.fun == pytest.approx(0.75, abs=1e-6)


def test_a_saddle_with_a_hessian_or_without_values():
    class Slopes(tw.Oracle):
        def gradient(self, x):
            return valleys_gradient(x)

    with_hessian = tw.minimize(
        valleys, [1, 0], jac=valleys_gradient, hess=lambda x: np.diag([2, 12 * x[1] ** 2 - 2])
    )
    for result in (with_hessian, tw.minimize(Slopes(), [1, 0])):
        assert result.success
        assert valleys(result.x) == pytest.approx(-0.25)


@either_oracle
def test_a_corner_that_only_looks_like_a_saddle(gradients):
    result = tw.minimize(
        product, [0, 0], jac=product_gradient if gradients else None, bounds=[(0, 3), (-3, 0)], seed=0
    )
    assert (result.success, result.fun) == (True, 4)


@either_oracle
@pytest.mark.parametrize("step", ["golden", "wolfe", "armijo"])
def test_no_step_of_the_caller_s_succeeds_on_a_saddle(step, gradients):
    result = tw.minimize(valleys, [1, 0], jac=valleys_gradient if gradients else None, step=step, seed=0)
    assert not result.success or result.fun == pytest.approx(-0.25)


@either_oracle
def test_an_escape_is_logged_and_replays(gradients):
    log = tw.MemoryLog()
    tw.minimize(product, [0, 0], jac=product_gradient if gradients else None, seed=0, log=log)
    assert named(tw.read_log(log), "escape")
    assert tw.audit_log(log).ok


@either_oracle
def test_an_exact_function_pays_for_few_repeats(gradients):
    f = Spy(rosen)
    assert tw.minimize(f, START, jac=rosen_der if gradients else None).success
    assert 1 <= len(f.calls) - len({x.tobytes() for x in f.calls}) <= 4


def test_loud_noise_is_handed_over_at_once():
    rng = np.random.default_rng(0)
    _, events = logged(lambda x: x @ x + rng.normal(), np.ones(10), seed=0, max_evals=30)
    before = events[: events.index(named(events, "handover")[0])]
    assert len(named(before, "evaluation")) == 3


@pytest.mark.parametrize("seed", range(5))
def test_noise_that_sets_in_later_ends_the_stage_on_a_mean(seed):
    rng, draws = np.random.default_rng(seed), []

    def f(x):
        value = bowl(x) + (rng.normal() if bowl(x) < 20 else 0)
        draws.append((x.tolist(), value))
        return value

    result = tw.minimize(f, [9, 9], method="difference-bfgs(quiet=1e-7)", seed=0)
    assert result.status is tw.Status.NOISE_FLOOR
    assert result.noise > 0.01
    _, *repeats = (value for x, value in draws if x == result.x.tolist())
    assert result.fun == pytest.approx(np.mean(repeats))


def test_noisy_values_at_the_solution_are_noticed_beside_exact_gradients():
    rng = np.random.default_rng(0)
    result = tw.minimize(lambda x: bowl(x) - (bowl(x) < 1e-3) * rng.random(), [9, 9], jac=bowl_gradient)
    assert result.success
    assert result.noise > 0.05


def test_differences_are_asked_in_rounds(monkeypatch):
    rounds, values = [], Run.values

    def counted(run, points, **options):
        rounds.append(len(points))
        return values(run, points, **options)

    monkeypatch.setattr(Run, "values", counted)
    result = tw.minimize(rosen, np.zeros(8))
    assert result.success
    assert sum(size for size in rounds if size >= 8) > 0.7 * result.nevals


def test_a_failure_in_a_round_is_retried_alone():
    f = Spy(lambda x: math.nan if len(f.calls) == 7 else bowl(x))
    result, events = logged(f, [4.1, 4.3])
    assert len(named(events, "flaky")) == 1
    assert result.nevals == tw.minimize(bowl, [4.1, 4.3]).nevals + 1


def test_the_forecast_stop_follows_the_direction_s_tolerance():
    def f(x):
        return np.sum((x - 1) ** 4) + (x[0] - x[1]) ** 2

    loose, tight = (tw.minimize(f, [3, -2], method=f"difference-bfgs(tol={tol})") for tol in (1e-2, 1e-7))
    assert loose.success
    assert tight.success
    assert np.abs(loose.x - 1).max() < 0.1
    assert np.abs(tight.x - 1).max() < 1e-3
    assert loose.nevals < tight.nevals


@either_oracle
@pytest.mark.parametrize("n", [5, 20])
def test_a_start_on_a_rotated_saddle(n, gradients):
    axes = np.linalg.qr(np.random.default_rng(n).normal(size=(n, n)))[0]
    curvatures = np.array([-1, *np.logspace(0, 2, n - 1)])
    result = tw.minimize(
        lambda x: curvatures @ (axes @ x) ** 2 / 2 + (axes[0] @ x) ** 4 / 4,
        np.zeros(n),
        jac=(lambda x: curvatures * (axes @ x) @ axes + axes[0] * (axes[0] @ x) ** 3) if gradients else None,
    )
    assert result.success
    assert result.fun == pytest.approx(-0.25)


def test_noise_that_is_absent_at_the_start_and_often_repeats_is_found():
    """A newsvendor who sells all that was ordered makes the same profit again."""
    for seed in range(100):
        rng = np.random.default_rng(seed)
        result = tw.minimize(
            lambda q, rng=rng: 5 * q[0] - 9 * min(q[0], rng.exponential()),
            0,
            bounds=(0, None),
            method="difference-bfgs(quiet=1e-7)",
        )
        assert not result.success
        assert result.noise
