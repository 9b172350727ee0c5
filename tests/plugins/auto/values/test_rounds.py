"""The default method with a batch, with noise that the caller states, and with earlier data."""

from collections import Counter

import numpy as np
import pytest
from scipy.optimize import rosen
from scipy.spatial.distance import pdist

import thalweg as tw
from thalweg.oracles import Seeded


def bowl(x):
    return float(np.arange(1, x.size + 1) @ (x - 0.5) ** 2)


def noisy(sigma, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: bowl(x) + sigma * rng.standard_normal()


def solve(f, x0, **options):
    log = tw.MemoryLog()
    result = tw.minimize(f, x0, seed=0, log=log, **options)
    return result, [e for e in tw.read_log(log) if isinstance(e, tw.Evaluation)]


def sizes(evaluations):
    return list(Counter(e.round or e.seq for e in evaluations).values())


def scattered(f):
    points = np.random.default_rng(1).uniform(-3, 3, (80, 5))
    return points, np.array([f(x) for x in points])


@pytest.mark.parametrize("seeded", [False, True])
def test_a_batch_fills_the_rounds(seeded):
    f = Seeded(lambda x, seed: noisy(0.1, seed)(x)) if seeded else noisy(0.1)
    result, evaluations = solve(f, np.full(8, 2.0), batch=8, max_evals=200)
    assert np.mean(sizes(evaluations)) >= 6
    assert bowl(result.x) < bowl(np.full(8, 2.0)) / 100


def test_the_budget_does_not_change_the_path_of_a_batch():
    short, long = (solve(noisy(0.1), [2.0, 2.0], batch=8, max_evals=budget)[1] for budget in (43, 70))
    assert np.array_equal([e.x for e in short], [e.x for e in long[:43]])


@pytest.mark.parametrize("batch", [2, 8, 64])
def test_a_smooth_function_converges_with_a_batch(batch):
    result = tw.minimize(rosen, [-1.2, 1.0, 0.5], batch=batch, seed=0)
    assert result.success
    assert result.x == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("noise", [None, True])
@pytest.mark.parametrize("x0", [[0.0], [0.0, 1.0, 0.3]])
def test_the_first_round_is_the_start_and_distinct_points_even_from_a_bound(x0, noise):
    _, evaluations = solve(noisy(0.1), x0, bounds=[(0, 1)] * len(x0), batch=8, noise=noise, max_evals=9)
    assert sizes(evaluations)[0] == 8
    assert evaluations[0].x.tolist() == x0
    assert pdist([e.x for e in evaluations[:8]]).min() > 0.01


@pytest.mark.parametrize("method", ["spsa", "cma"])
def test_pairs_and_generations_are_rounds(method):
    pytest.importorskip("cma")
    result, evaluations = solve(noisy(0.01), np.full(3, 2.0), method=method, batch=8, max_evals=300)
    assert set(sizes(evaluations)[2:-1]) == {8}
    assert bowl(result.x) < bowl(np.full(3, 2.0)) / 10


@pytest.mark.parametrize("batch", [1, 4])
@pytest.mark.parametrize("noise", [True, 0.1])
@pytest.mark.parametrize("n", [1, 3])
def test_stated_noise_spends_nothing_on_late_digits(n, noise, batch):
    options = {"bounds": [(-3, 3)] * n, "noise": noise, "batch": batch, "max_evals": 40}
    result, evaluations = solve(noisy(0.1), np.full(n, 2.0), **options)
    distances = pdist([e.x for e in evaluations])
    assert distances[distances > 0].min() > 1e-6
    assert bowl(result.x) < 0.1
    assert result.noise == (pytest.approx(0.1, rel=0.7) if noise is True else 0.1)


def test_stated_noise_holds_even_if_the_function_is_exact():
    result, evaluations = solve(bowl, [2.0, 2.0], noise=True, max_evals=150)
    distances = pdist([e.x for e in evaluations])
    assert distances[distances > 0].min() > 1e-7
    assert result.x == pytest.approx(0.5, abs=1e-3)


def test_replicates_overrule_a_stated_noise_that_is_far_too_small():
    result, _ = solve(noisy(0.5), [2.0, 2.0], noise=0.001, max_evals=150)
    assert 0.25 < result.noise < 1
    assert bowl(result.x) < 0.5


def test_earlier_data_do_the_work_of_a_cold_run():
    x0 = np.full(5, 2.0)
    cold = [tw.minimize(noisy(0.5, k), x0, seed=k, max_evals=100) for k in range(3)]
    warm = [
        tw.minimize(noisy(0.5, k), x0, seed=k, max_evals=15, warm_start=scattered(noisy(0.5, 9 + k)))
        for k in range(3)
    ]
    assert sum(bowl(each.x) for each in warm) < sum(bowl(each.x) for each in cold)


@pytest.mark.parametrize("flaw", ["copies", "far", "lucky"])
def test_flawed_data_neither_mislead_nor_become_the_result(flaw):
    points, values = scattered(noisy(0.5, 9))
    if flaw == "copies":
        points, values = points.repeat(3, axis=0), values.repeat(3)
    elif flaw == "far":
        points[-1], values[-1] = 1e4, 1e9
    else:
        values[7] = -500
    result = tw.minimize(noisy(0.5), np.full(5, 2.0), seed=0, max_evals=40, warm_start=(points, values))
    assert bowl(result.x) < 0.5
    assert result.fun == pytest.approx(bowl(result.x), abs=1)


@pytest.mark.parametrize("rows", [1, 80])
def test_exact_data_leave_full_accuracy(rows):
    points, values = scattered(bowl)
    result = tw.minimize(bowl, np.full(5, 2.0), warm_start=(points[:rows], values[:rows]))
    assert result.success
    assert result.x == pytest.approx(0.5, abs=1e-7)
