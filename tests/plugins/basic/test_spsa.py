"""SPSA follows Spall's recursion, at two evaluations an iteration."""

import numpy as np
import pytest
from support import START, Spy, bowl, logged, named

import thalweg as tw

CALIBRATION = 1 + 12


def test_the_gains_and_the_perturbations_decay_at_spall_s_rates():
    f = Spy(lambda x: 7 * x[0])
    result = tw.minimize(f, [4], method="spsa(c=0.05)", step="spsa-gain(0.2, 3)", stop="iterations(20)")
    k, path = np.arange(21), np.array([each.x[0] for each in result.history])
    pairs = np.reshape(f.calls[CALIBRATION:], (21, 2))
    np.testing.assert_allclose(-np.diff(path), 4 * 0.2 * (4 / (k[:-1] + 4)) ** 0.602)
    np.testing.assert_allclose(np.ptp(pairs, axis=1) / 2, 4 * 0.05 / (k + 1) ** 0.101)
    np.testing.assert_allclose(pairs.mean(axis=1), path, atol=1e-12)


def test_it_finds_a_noisy_minimum_whatever_the_units_of_f():
    def solve(scale):
        rng = np.random.default_rng(0)
        f = lambda x: scale * (bowl(x) + rng.normal())  # noqa: E731
        return tw.minimize(f, START, method="spsa", max_evals=2000, seed=1).x

    assert bowl(solve(1)) < 0.02 * bowl(START)
    np.testing.assert_allclose(solve(1e9), solve(1))


def test_noise_widens_the_perturbation():
    def size(sigma):
        _, events = logged(bowl, [0, 0], method="spsa", inject=f"gaussian({sigma})", max_evals=20, seed=1)
        return abs(named(events, "evaluation")[CALIBRATION].x[0])

    assert size(1e-9) == pytest.approx(0.1)
    assert size(100) > 0.1


def test_fun_is_no_lucky_draw():
    options = {"method": "spsa", "inject": "gaussian(1)", "max_evals": 100}
    results = [tw.minimize(bowl, [1, -2], seed=seed, **options) for seed in range(40)]
    # The mean of 40 means of two draws has a standard error of 0.11. The least of 100 draws is near -2.5.
    assert abs(np.mean([each.fun - bowl(each.x) for each in results])) < 0.4


def test_it_stays_within_bounds_and_passes_over_failures():
    f, bounds = Spy(lambda x: bowl(x) + x[2]), [(None, None), (0, 9), (2, 2)]
    result = tw.minimize(
        f, [5, 5, 2], bounds=bounds, method="spsa", inject="nan(0.1)", max_evals=1500, seed=1
    )
    assert min(x[1] for x in f.calls) >= 0
    assert bowl(result.x) - bowl([0, 0]) < 0.02 * bowl([5, 5])
    assert result.x[2] == 2
