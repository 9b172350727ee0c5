"""The default method on simulations whose noise is skewed, changes with x, or is as large as the signal."""

import math

import numpy as np
import pytest
from support import logged, named

import thalweg as tw
from thalweg.oracles import Seeded
from thalweg.plugins.auto.values.regression.kernel import Kernel


def rosen(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def solve(draw, x0, seed, **options):
    rng = np.random.default_rng(seed)
    return tw.minimize(lambda x: draw(x, rng), x0, seed=seed, **options)


def seeded(draw):
    return Seeded(lambda x, seed: draw(x, np.random.default_rng(seed)))


@pytest.mark.parametrize("seed", range(3))
def test_no_noise_at_the_start(seed):
    result = solve(lambda q, rng: 5 * q[0] - 9 * min(q[0], rng.exponential()), 0, seed, bounds=(0, None))
    mean = 5 * result.x[0] - 9 * (1 - math.exp(-result.x[0]))
    assert result.x[0] == pytest.approx(math.log(1.8), abs=0.25)
    assert result.fun == pytest.approx(mean, abs=3 * result.fun_error)
    assert result.noise > 1
    assert not result.success


def test_a_run_of_lucky_draws_is_no_convergence():
    """With this seed the first replicates agree by chance, and the region shrinks around the noise's mode."""
    result = solve(
        lambda q, rng: 5 * q[0] - 9 * min(q[0], rng.exponential()), 0, 27, bounds=(0, None), max_evals=400
    )
    assert not result.success
    assert result.fun == pytest.approx(
        5 * result.x[0] - 9 * (1 - math.exp(-result.x[0])), abs=3 * result.fun_error
    )


def test_skewed_noise_and_a_barrier():
    def draw(x, rng):
        return x @ rng.exponential(size=10) + np.sum(1 / x)

    result = solve(draw, [8] * 10, 0, bounds=(0.01, None), max_evals=1000)
    mean = np.sum(result.x + 1 / result.x)
    assert mean < 20 + 0.02 * (81.25 - 20)
    assert result.fun == pytest.approx(mean, abs=3 * result.fun_error)
    assert result.fun_error < 1


def test_spikes():
    result = solve(lambda x, rng: rosen(x) * (1 + 100 * rng.random() * (rng.random() < 0.5)), [0, 0], 0)
    assert result.x == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_a_flat_far_field_is_no_improvement(seed):
    result = solve(lambda x, rng: math.log(rosen(x) + 1e-12) + 2 * rng.normal(), [0, 0], seed, max_evals=200)
    assert rosen(result.x) <= rosen([0, 0])
    assert not result.success


def test_a_rare_cost_counts_in_the_mean():
    """Without its one cost in ten, the mean would be least at 0. With it, it is least at 1."""

    def draw(x, rng):
        return x[0] ** 2 + 0.05 * rng.normal() + 10 * (x[0] - 2) ** 2 * (rng.random() < 0.1)

    ends = [solve(draw, [-2], seed, max_evals=500).x[0] for seed in range(3)]
    assert np.median(ends) == pytest.approx(1, abs=0.4)


def test_a_log_scale_is_learned_without_bounds_to_hint_at_it():
    def mean(x):
        return np.sum(np.log(np.abs(x) / [1e3, 1e-2]) ** 2)

    result = solve(lambda x, rng: mean(x) + 0.3 * rng.normal(), [1, 1], 1, max_evals=600)
    assert mean(result.x) < 0.3


def test_two_standard_errors_cover_the_truth_and_are_not_far_too_wide():
    def draw(x, rng):
        return (x[0] - 1) ** 2 + 3 * (x[1] + 2) ** 2 + 0.5 * rng.exponential()

    runs = [solve(draw, [3, 1], seed, max_evals=90) for seed in range(20)]
    of_fun = [(r.fun - (r.x[0] - 1) ** 2 - 3 * (r.x[1] + 2) ** 2 - 0.5) / r.fun_error for r in runs]
    of_x = [(r.x - [1, -2]) / r.x_error for r in runs]
    for scores in (np.abs(of_fun), np.abs(of_x)):
        assert np.mean(scores < 2) >= 0.85
        assert np.median(scores) > 0.674 / 3  # A third of what exact errors would give.


def test_x_error_allows_for_a_curved_valley():
    result = solve(lambda x, rng: rosen(x) + rng.normal(0, 0.01), [-1.2, 1], 0)
    assert (np.abs(result.x - 1) < 3 * result.x_error).all()
    assert (result.x_error < 0.05).all()


def test_the_message_says_what_was_gained():
    result = solve(lambda x, rng: (x[0] - 1) ** 2 + 0.01 * rng.normal(), [4], 0, max_evals=100)
    gain = float(result.message.partition("improved on the start by ")[2].split()[0])
    assert gain == pytest.approx(9, abs=0.05)
    assert "More evaluations would gain little" in result.message


def test_the_message_admits_that_nothing_was_gained():
    runs = [solve(lambda x, rng: rng.normal(), [4, 2], seed, max_evals=30) for seed in range(10)]
    assert sum("The run improved" in r.message for r in runs) <= 1
    stayed = [r for r in runs if r.x.tolist() == [4, 2]]
    assert len(stayed) > 5
    assert all("no point that is clearly better than the start" in r.message for r in stayed)


def test_the_readme_s_valley_in_sixty_evaluations():
    runs = [
        solve(lambda x, rng: rosen(x) + 0.01 * rng.normal(), [-1.2, 1], s, max_evals=60) for s in range(3)
    ]
    assert np.median([rosen(r.x) for r in runs]) < 0.5


def test_common_random_numbers_cancel_what_a_seed_adds():
    def draw(x, rng):
        return np.sum((x - 1) ** 2) + 30 * rng.normal()

    result, events = logged(seeded(draw), [0, 0, 0], max_evals=120, seed=0)
    assert np.sum((result.x - 1) ** 2) < 0.3
    assert result.fun == pytest.approx(0, abs=3 * result.fun_error)
    assert 10 < len({each.seed for each in named(events, "evaluation")}) < 60


def test_a_few_seeds_are_not_overfitted():
    """The best point for k seeds is off by 1/√k in each variable. The result must beat that for ten."""
    simulation = seeded(lambda x, rng: np.sum((x - rng.normal(size=2)) ** 2))
    ends = [tw.minimize(simulation, [3, 3], max_evals=200, seed=seed).x for seed in range(5)]
    assert np.mean(np.square(ends)) < 1 / 10


def test_seeds_that_do_not_help_do_no_harm():
    def useless(x, seed):
        return np.sum((x - 1) ** 2) + np.random.default_rng([seed, *x.view(np.uint32)]).normal()

    def gap(inject):
        runs = [tw.minimize(Seeded(useless), [3, -2], inject=inject, max_evals=90, seed=s) for s in range(8)]
        return np.median([np.sum((r.x - 1) ** 2) for r in runs])

    assert gap(None) < 3 * gap("only('value')")


def test_a_caller_s_step_keeps_the_noise_stage():
    rng = np.random.default_rng(0)
    result, events = logged(
        lambda x: rosen(x) + 1e-3 * rng.normal(), [-1.2, 1], step="golden", max_evals=200, seed=0
    )
    assert named(events, "handover")[0].fields["to"] == "surrogate"
    assert rosen(result.x) < 0.01


def test_the_kernel_s_derivatives_match_its_differences():
    rng = np.random.default_rng(0)
    a, b, weights, h = rng.normal(size=(6, 3)), rng.normal(size=3) / 2, rng.normal(size=6), 1e-5
    kernel = Kernel(2.0, rng.uniform(0.1, 1, 7), np.array([0.6, 0, 0.8]))
    slopes = (kernel(a, b + h * np.eye(3)) - kernel(a, b - h * np.eye(3))) / (2 * h)
    bends = [weights @ (kernel.slopes(a, b + e) - kernel.slopes(a, b - e)) / (2 * h) for e in h * np.eye(3)]
    np.testing.assert_allclose(kernel.slopes(a, b), slopes, rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(kernel.hessian(a, weights, b), bends, rtol=1e-6, atol=1e-6)
