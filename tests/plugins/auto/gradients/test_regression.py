"""The default method's stage for noisy gradients: the mean, the error bars, and its components apart."""

import math

import numpy as np
import pytest
from support import bowl, bowl_gradient, logged, named

import thalweg as tw

START, LOWEST = [3.0, 4.0], np.array([1.0, -2.0])


def normal(rng, size):
    return rng.standard_normal(size)


def spiky(rng, size):
    """Its mean is 0, and its median -0.9."""
    return 30 * (rng.random(size) < 0.03) - 0.9 + 0.3 * rng.standard_normal(size)


def simulation(seed, noise=normal, sigma=(0.1, 0.3, 0.3), f=bowl, jac=bowl_gradient):
    rng = np.random.default_rng(seed)

    def simulate(x):
        errors = noise(rng, len(sigma)) * sigma
        return f(x) + errors[0], jac(x) + errors[1:]

    return simulate


def solve(simulate, x0=START, seed=0, max_evals=400, **options):
    return tw.minimize(simulate, x0, jac=True, seed=seed, max_evals=max_evals, **options)


@pytest.mark.parametrize("sigma", [(0.1, 0.3, 0.3), (0.1, 0.03, 1.0)], ids=["even", "uneven"])
def test_the_errors_cover_the_truth_and_are_not_too_wide(sigma):
    results = [solve(simulation(seed, sigma=sigma), seed=seed, max_evals=300) for seed in range(20)]
    of_fun = np.array([abs(each.fun - bowl(each.x)) / each.fun_error for each in results])
    of_x = np.array([abs(each.x - LOWEST) / each.x_error for each in results])
    for deviations in (of_fun, of_x):
        assert np.mean(deviations <= 2) >= 0.85  # Exact errors fall below this in 1 set of 20 runs in 80.
        assert np.median(deviations) > 0.67 / 3  # They are less than three times too wide.


def test_skewed_noise_is_averaged_and_not_trimmed():
    results = [solve(simulation(seed, spiky, (0.1, 0.1, 0.1)), seed=seed, max_evals=600) for seed in range(6)]
    # Without the spikes, fun would be 0.09 too low, and x[0] 0.04 too high.
    assert np.mean([each.fun - bowl(each.x) for each in results]) == pytest.approx(0, abs=0.03)
    assert np.mean([each.x[0] for each in results]) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_a_pole_behind_a_bound(seed):
    rng = np.random.default_rng(seed)

    def simulate(x):
        rates = rng.exponential(size=x.size)
        return x @ rates + (1 / x).sum(), rates - 1 / x**2

    result = solve(simulate, [8.0] * 3, seed, 600, bounds=[(0.01, None)] * 3)
    np.testing.assert_allclose(result.x, 1, atol=0.2)


def test_a_variable_without_effect_is_not_pinned_down():
    trough = {"f": lambda x: (x[0] - 1) ** 2, "jac": lambda x: np.array([2 * (x[0] - 1), 0])}
    errors = [solve(simulation(seed, **trough), seed=seed).x_error for seed in range(7)]
    across, along = np.median(errors, axis=0)
    assert across < 0.05
    assert along == math.inf


def test_a_fixed_variable_and_one_on_its_bound_have_no_error():
    fixed = solve(simulation(0), bounds=[(None, None), (4, 4)])
    assert (fixed.x[1], fixed.x_error[1]) == (4, 0)
    assert fixed.x[0] == pytest.approx(-2, abs=3 * fixed.x_error[0])
    held = solve(simulation(0), bounds=[(None, None), (0, 9)])
    assert (held.x[1], held.x_error[1]) == (0, 0)
    assert 0 < held.x_error[0] < 0.05


def test_the_message_gives_the_gain():
    gain = float(solve(simulation(0)).message.partition("improved on the start by ")[2].split()[0])
    assert gain == pytest.approx(bowl(START), abs=0.5)


def test_gradients_alone_give_the_error_of_x_only():
    simulate = simulation(0)

    class Slopes(tw.Oracle):
        def gradient(self, x):
            return simulate(x)[1]

    result = tw.minimize(Slopes(), START, seed=0, max_evals=300)
    assert result.fun_error is None
    assert (abs(result.x - LOWEST) < 3 * result.x_error).all()
    assert (result.x_error < 0.05).all()


def test_exact_answers_give_no_errors():
    result = tw.minimize(bowl, START, jac=bowl_gradient, method="gradient-field", seed=0)
    assert result.success
    assert (result.fun_error, result.x_error) == (None, None)


@pytest.mark.parametrize("step", ["armijo", "wolfe", "as-proposed"])
def test_the_caller_s_step_keeps_this_stage(step):
    result, events = logged(simulation(0), START, jac=True, step=step, seed=0, max_evals=800)
    assert [event.fields["to"] for event in named(events, "handover")] == ["gradient-field"]
    assert bowl(result.x) < 0.01


@pytest.mark.parametrize("step", ["as-proposed", "fixed", "armijo"])
def test_the_direction_works_with_other_steps(step):
    result = solve(simulation(0, sigma=(0.01, 0.01, 0.01)), method="gradient-field", step=step)
    assert bowl(result.x) < 0.01


def test_patience_belongs_to_the_default_stop():
    options = {"method": "gradient-field(patience=20)", "max_evals": 500}
    assert solve(simulation(0), **options).status is tw.Status.NOISE_FLOOR
    assert solve(simulation(0), stop="iterations(1000)", **options).status is tw.Status.MAX_EVALS
