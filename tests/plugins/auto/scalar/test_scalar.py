"""The default search claims a minimum only where there is one, whatever the scale, the bounds and the noise."""

import math
import struct
import zlib

import numpy as np
import pytest
from support import Spy

import thalweg as tw

SHAPES = {
    "square": lambda z: z * z,
    "kink": lambda z: 1 + abs(z),
    "hyperbola": lambda z: math.hypot(1, z),
    "cusp": lambda z: math.sqrt(abs(z)),
}


def assert_finds(f, least, *, rel=1e-6, **options):
    result = tw.minimize_scalar(f, **options)
    assert result.success
    assert result.x == pytest.approx(least, rel=rel, abs=0)
    return result


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("unit", [1e-15, 1e-9, 1e-4, 1e9])
def test_the_variable_may_have_any_size(shape, unit):
    hints = [{"x0": 4 * unit}, {}, {"x0": 1.0}, {"bounds": (0, None)}, {"bounds": (0, max(1, 100 * unit))}]
    for hint in hints:
        assert_finds(lambda x: shape(x / unit - 3), 3 * unit, **hint)


def test_a_tiny_start_is_not_left_by_a_step_of_one():
    assert_finds(lambda x: math.cosh(x / 1e-9 - 3), 3e-9, x0=4e-9)
    assert_finds(lambda x: (x - 5) ** 2, 5, x0=1e-300)


@pytest.mark.parametrize("upper", [1e6, 1e12, 1e35, 1e308, math.inf])
def test_a_huge_bound(upper):
    assert_finds(lambda x: abs(x - 27), 27, bounds=(1, upper))
    assert_finds(lambda x: x / 50 + 13.8 / (x - 1), 1 + math.sqrt(690), bounds=(1, upper))
    assert_finds(lambda x: 1 - math.exp(-(x - 27) * (x - 27) / 100), 27, bounds=(1, upper))
    falling = tw.minimize_scalar(lambda x: -x, bounds=(1, upper))
    assert falling.x == upper if upper < math.inf else falling.status is tw.Status.UNBOUNDED


def test_a_huge_bound_may_be_meant():
    assert_finds(lambda x: abs(x - 1e30), 1e30, bounds=(1, 1e35))
    assert_finds(lambda x: abs(x - 27), 27, x0=1e34, bounds=(1, 1e35))


@pytest.mark.parametrize("bounds", [None, (-1, 1)])
@pytest.mark.parametrize(
    ("f", "least"),
    [
        (lambda x: 1 + (x * x - 1e-2) ** 2, 0.1),
        (lambda x: 1 + (x * x - 1e-4) ** 2, 0.01),
        (lambda x: 1 + x**3 + 4 * x**4, 3 / 16),
        (lambda x: 1 + x**5 + 4 * x**6, 5 / 24),
    ],
)
def test_a_start_on_a_maximum_or_an_inflection(f, least, bounds):
    assert abs(tw.minimize_scalar(f, 0.0, bounds=bounds).x) == pytest.approx(least, rel=1e-3)


def test_a_stair_is_not_the_bottom():
    for x0 in np.random.default_rng(0).uniform(-20, 20, 20):
        assert tw.minimize_scalar(lambda x: round((x - 2.3) ** 2, 2), x0).fun == 0
        assert tw.minimize_scalar(lambda x: abs(math.floor(x) - 7), x0, bounds=(-20, 20)).fun == 0
        assert tw.minimize_scalar(lambda x: 1e9 + math.hypot(1, x - 2.3), x0).fun < 1e9 + 1 + 1e-4


@pytest.mark.parametrize("bounds", [None, (-1, 2)])
@pytest.mark.parametrize("f", [abs, lambda x: x**4, lambda x: x * x * math.log(2 + 1 / abs(x))])
def test_a_minimum_at_zero_is_not_chased_through_the_decades(f, bounds):
    result = tw.minimize_scalar(f, 0.7, bounds=bounds)
    assert result.success
    assert abs(result.x) < 1e-8
    assert result.nfev < 70  # Golden section needs 40 to reach 1e-8, and 150 to reach the least step.


@pytest.mark.parametrize("method", [None, "golden"])
def test_a_mostly_nan_interval(method):
    for least in np.random.default_rng(0).uniform(1, 99, 10):
        f = Spy(lambda x, c=least: (x - c) ** 2 if c - 0.3 < x < c + 0.7 else math.nan)
        assert_finds(f, least, bounds=(0, 100), method=method)
        assert 0 <= min(f.calls) <= max(f.calls) <= 100


@pytest.mark.parametrize("options", [{}, {"x0": 50.0}, {"bounds": (0, None)}, {"bounds": (0, 1e9)}])
def test_a_nan_start(options):
    assert_finds(lambda x: (x - 11) ** 2 if 9 < x < 14 else math.nan, 11, **options)


def test_nothing_finite():
    assert tw.minimize_scalar(lambda x: math.nan, bounds=(0, 1)).status is tw.Status.NON_FINITE
    short = tw.minimize_scalar(lambda x: math.inf, max_evals=20)
    assert (short.success, short.nfev) == (False, 20)


def test_a_passing_failure_is_no_wall():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        assert_finds(lambda x, rng=rng: math.nan if rng.random() < 0.2 else math.cosh(x - 2), 2)


def noisy(f, sigma, seed):
    rng = np.random.default_rng(seed)
    return lambda x: f(float(np.ravel(x)[0])) + sigma * rng.normal()


def well(x):
    return -math.exp(-2 * (x - 0.8) ** 2)


def test_forty_noisy_evaluations_do_as_well_as_minimize():
    gaps, covered = [], []
    for seed in range(20):
        options = {"bounds": (-5, 5), "max_evals": 40, "seed": seed}
        ours = tw.minimize_scalar(noisy(well, 0.05, seed), 0.3, **options)
        theirs = tw.minimize(noisy(well, 0.05, seed), 0.3, **options)
        assert ours.x == pytest.approx(0.8, abs=0.15)
        gaps.append((well(ours.x) + 1, well(theirs.x[0]) + 1))
        covered.append((abs(ours.x - 0.8) / ours.x_error, abs(ours.fun - well(ours.x)) / ours.fun_error))
    ours, theirs = np.mean(gaps, axis=0)
    assert ours < 2 * theirs  # A mean of twenty squares is uncertain by a third.
    assert (np.mean(np.array(covered) < 2, axis=0) >= 0.8).all()


def test_noise_is_never_taken_for_convergence():
    for seed in range(100):
        for f in (well, lambda x: x):
            result = tw.minimize_scalar(noisy(f, 0.05, seed), bounds=(0, 2), method="brent")
            assert result.status is tw.Status.NOISE_FLOOR


def hashed(x, seed):
    return np.random.default_rng([zlib.crc32(struct.pack("d", x)), seed]).normal()


def ripple(x, seed):
    return math.sin(1e5 * x + seed)


@pytest.mark.parametrize("error", [hashed, ripple])
@pytest.mark.parametrize("x0", [None, 0.0, 5.0])
def test_noise_that_repeats(error, x0):
    def bowl(seed, sigma):
        return lambda x: (x - 1) ** 2 + sigma * error(x, seed)

    for seed in range(50):
        for sigma in (1e-4, 1e-2, 1.0):
            first = tw.minimize_scalar(bowl(seed, sigma), x0, bounds=(0, 5), method="brent")
            assert not first.success or (first.x - 1) ** 2 < sigma / 2
    whole = tw.minimize_scalar(bowl(0, 1e-2), x0, bounds=(0, 5), max_evals=80, seed=0)
    assert whole.x == pytest.approx(1, abs=0.05)


def test_noise_after_a_nan_start():
    f = noisy(lambda x: (x - 8) ** 2 if 7 < x < 9.5 else math.nan, 0.05, 0)
    assert tw.minimize_scalar(f, bounds=(0, 10), max_evals=60, seed=0).x == pytest.approx(8, abs=0.1)


@pytest.mark.parametrize(
    "f", [lambda x: (x - 8) ** 2 if 7 < x < 9.5 else math.nan, lambda x: max(abs(x - 3) - 1, 0)]
)
def test_the_log_audits_and_resumes(f, tmp_path):
    log, options = tmp_path / "run.jsonl", {"bounds": (0, 10), "seed": 0}
    tw.minimize_scalar(f, max_evals=6, log=log, **options)
    resumed = tw.minimize_scalar(f, log=log, resume=True, **options)
    assert (resumed.x, resumed.success) == (tw.minimize_scalar(f, **options).x, True)
    assert tw.audit_log(log).ok
