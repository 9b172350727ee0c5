"""The searches as scalar methods and as line searches."""

import math

import numpy as np
import pytest
from scipy import optimize
from support import Spy, bowl, bowl_gradient

import thalweg as tw
from thalweg.oracles import Comparisons

INTERVALS = ["golden", "fibonacci", "dichotomy", "equal-division(tol=1e-3)"]
SLOPES = ["newton", "tangents", "fd-newton", "secant"]
every_search = pytest.mark.parametrize("method", [*INTERVALS, *SLOPES, "brent"])

SMOOTH = [
    (lambda x: (x - 2) ** 2, 2),
    (lambda x: math.exp(x) - 3 * x, math.log(3)),
    (lambda x: math.cosh(x - 0.7), 0.7),
    (lambda x: math.hypot(1, x - 1.3), 1.3),
    (lambda x: math.log1p((x + 0.4) ** 2), -0.4),
    (lambda x: -math.exp(-((x - 1.5) ** 2) / 4), 1.5),
    (lambda x: x**4 + x**2 - 6 * x, 1),
    (lambda x: -math.cos((x - 0.3) / 2), 0.3),
    (lambda x: math.exp(-2 * x) + x, math.log(2) / 2),
    (lambda x: 100 + (x - 0.9) ** 2 * (2 + math.tanh(x)), 0.9),
]


@pytest.mark.parametrize("bounded", [False, True])
def test_the_default_takes_no_more_evaluations_than_scipy(bounded):
    rng, rows = np.random.default_rng(0), []
    for f, least in SMOOTH * 10:
        if bounded:
            box = (least - rng.uniform(0.2, 4), least + rng.uniform(0.2, 4))
            ours = tw.minimize_scalar(f, bounds=box)
            theirs = optimize.minimize_scalar(f, bounds=box, options={"xatol": 4.5e-8})
        else:
            x0 = least + rng.uniform(-3, 3)
            ours, theirs = tw.minimize_scalar(f, x0), optimize.minimize_scalar(f, (x0, x0 + 1))
        assert ours.success
        rows.append((ours.nfev, theirs.nfev, abs(ours.x - least), abs(theirs.x - least)))
    rows = np.array(rows)
    print("mean", rows.mean(0), "worst", rows.max(0), "lost", (rows[:, 0] > rows[:, 1]).sum())
    assert rows[:, 0].sum() <= rows[:, 1].sum()
    assert rows[:, 2].max() < 2e-7


@pytest.mark.parametrize("method", [None, *INTERVALS])
def test_a_plateau_and_an_endpoint(method):
    result = tw.minimize_scalar(lambda x: min(5 * x - 1, 0), bounds=(0, 1), method=method)
    assert (result.x, result.fun, result.success) == (0, -1, True)


def test_the_printed_iterations_fail_where_the_safeguards_do_not():
    plateau = tw.minimize_scalar(lambda x: min(5 * x - 1, 0), bounds=(0, 1), method="golden(safeguard=False)")
    assert plateau.fun == 0
    assert tw.minimize_scalar(math.cos, 0.2, method="newton(safeguard=False)").fun == pytest.approx(1)
    for x0 in (0.0, 0.2):
        result = tw.minimize_scalar(math.cos, x0, jac=lambda x: -math.sin(x), method="newton")
        assert result.fun == pytest.approx(-1)


@every_search
def test_bounds_nan_and_no_minimum(method):
    f = Spy(lambda x: (x - 3) ** 2)
    assert tw.minimize_scalar(f, bounds=(-1, 2), method=method).x == 2
    assert -1 <= min(f.calls) <= max(f.calls) <= 2
    assert tw.minimize_scalar(f, bounds=(4, None), method=method).x == 4
    assert tw.minimize_scalar(f, bounds=(1, 1), method=method).x == 1
    edge = tw.minimize_scalar(lambda x: x - math.log(x) if x > 0 else math.nan, 4.0, method=method)
    assert edge.x == pytest.approx(1, abs=1e-2)
    assert tw.minimize_scalar(lambda x: -x, method=method).status is tw.Status.UNBOUNDED
    assert tw.minimize_scalar(lambda x: 3, method=method).status is tw.Status.FLAT


@every_search
@pytest.mark.parametrize("problem", ["horla-kink", "horla-jump"])
def test_broken_functions(method, problem):
    for x0 in (-7.0, 0.5, 9.0):
        assert tw.minimize_scalar(problem, x0, method=method).x == pytest.approx(-0.25266, abs=2e-2)


def test_a_steep_far_slope_is_not_convergence():
    result = tw.minimize_scalar(math.cosh, 300.0, jac=math.sinh, method="secant")
    assert result.x == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("method", [None, *INTERVALS])
def test_comparisons_are_enough(method):
    def compare(x, y):
        assert type(x) is type(y) is float
        return abs(x - 7) - abs(y - 7)

    result = tw.minimize_scalar(Comparisons(compare), method=method)
    assert (result.fun, result.nfev, type(result.x)) == (None, 0, float)
    assert result.interval[0] <= 7 <= result.interval[1] < result.interval[0] + 0.02


@pytest.mark.parametrize("method", ["golden(0.1)", "fibonacci(0.1)", "brent(0.1)", "newton(0.1)"])
def test_a_stop_replaces_the_tolerance(method):
    result = tw.minimize_scalar("horla-quintic", method=method, stop="distance-x(1e-6)")
    assert result.x == pytest.approx(0.778924576, abs=1e-6)


@pytest.mark.parametrize("method", SLOPES)
@pytest.mark.parametrize("target", [0.3, 5.0])
@pytest.mark.parametrize("x0", [-1.0, 0.0, 2.0])
def test_the_sine_transform(method, target, x0):
    options = {"jac": lambda x: 2 * (x - target), "bounds": (-1, 2), "method": f"{method}(sine=True)"}
    result = tw.minimize_scalar(lambda x: (x - target) ** 2, x0, **options)
    assert result.x == pytest.approx(min(target, 2), abs=1e-6)


def test_bad_input():
    with pytest.raises(tw.NotApplicableError, match="one variable"):
        tw.minimize(bowl, [1, 2], direction="axis")
    with pytest.raises(tw.ConfigError, match="two finite bounds"):
        tw.minimize_scalar(abs, method="newton(sine=True)")
    with pytest.raises(tw.ConfigError, match="admit no point"):
        tw.minimize_scalar(abs, bounds=(2, 1))


@every_search
def test_as_a_line_search(method):
    x0, options = np.array([3.0, 4.0]), {"direction": "steepest-descent", "step": method}
    g = bowl_gradient(x0)
    exact = g @ g / (g @ [[2, 1], [1, 6]] @ g)
    result = tw.minimize(bowl, x0, jac=bowl_gradient, stop="iterations(1)", **options)
    assert result.history[1].step == pytest.approx(exact, rel=1e-14 if method == "secant" else 5e-3)
    boxed = tw.minimize(bowl, [5, 5], jac=bowl_gradient, bounds=[(None, None), (0, 9)], **options)
    assert boxed.x == pytest.approx([0, 0], abs=1e-5)
    falling = tw.minimize(lambda x: -x.sum(), x0, jac=lambda x: [-1, -1], **options)
    assert falling.status is tw.Status.UNBOUNDED
    valley = tw.minimize("rosenbrock", direction="bfgs", step=method)
    assert valley.fun < 1e-10
    assert (np.diff([each.fun for each in valley.history]) <= 1e-14).all()


def test_an_absolute_width():
    result = tw.minimize_scalar(lambda x: abs(x - 70), bounds=(0, 100), method="golden(width=1e-3)")
    assert 0.618e-3 < result.interval[1] - result.interval[0] <= 1e-3


@pytest.mark.parametrize("bounds", [None, (-2, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_the_default_estimates_the_mean_of_a_noisy_function(seed, bounds):
    rng = np.random.default_rng(seed)
    result = tw.minimize_scalar(lambda x: -math.cos(x + rng.random() / 2), bounds=bounds, seed=seed)
    assert result.status is tw.Status.NOISE_FLOOR
    assert result.x == pytest.approx(-0.25, abs=0.06)
    assert result.interval is None
    assert result.fun == pytest.approx(-4 * math.sin(0.25), abs=2 * result.fun_error)
    assert result.fun_error < 0.009  # The standard deviation of one value at the minimum.


@pytest.mark.parametrize("sigma", [1e-10, 1e-5, 1e-1])
def test_brent_does_not_call_noise_convergence(sigma):
    rng = np.random.default_rng(0)
    for _ in range(30):
        result = tw.minimize_scalar(lambda x: (x - 2) ** 2 + sigma * rng.normal(), method="brent")
        assert result.status is tw.Status.NOISE_FLOOR


def test_a_smooth_function_pays_for_no_repeat():
    for f, _ in SMOOTH:
        tw.minimize_scalar(spy := Spy(f))
        assert len(set(map(float, spy.calls))) == len(spy.calls)


@pytest.mark.parametrize("width", [10, 100])
def test_narrow_bounds_far_from_zero(width):
    result = tw.minimize_scalar(lambda x: (x - 1.7e9 - 3) ** 2, bounds=(1.7e9, 1.7e9 + width))
    assert result.success
    assert result.x - 1.7e9 == pytest.approx(3, abs=1e-4)
