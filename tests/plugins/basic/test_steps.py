import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from support import START

import thalweg as tw


class Ahead(tw.Direction):
    def propose(self, run):
        return np.ones(1)


def wavy(t, beta=0.01, waves=39):
    base = abs(t - 1) if abs(t - 1) >= beta else (t - 1) ** 2 / (2 * beta) + beta / 2
    slope = np.sign(t - 1) if abs(t - 1) >= beta else (t - 1) / beta
    angle = waves * math.pi * t / 2
    return base + 2 * (1 - beta) / (waves * math.pi) * math.sin(angle), slope + (1 - beta) * math.cos(angle)


def yanai(b1, b2):
    def phi(t):
        g1, g2 = math.hypot(1, b1) - b1, math.hypot(1, b2) - b2
        left, right = math.hypot(1 - t, b2), math.hypot(t, b1)
        return g1 * left + g2 * right, g1 * (t - 1) / left + g2 * t / right

    return phi


# Moré and Thuente's six functions, their tolerances, and the trials in their Tables 1 to 6.
PUBLISHED = [
    (lambda t: (-t / (t * t + 2), (t * t - 2) / (t * t + 2) ** 2), 1e-3, 0.1, [6, 3, 1, 4]),
    (
        lambda t: ((t + 0.004) ** 5 - 2 * (t + 0.004) ** 4, 5 * (t + 0.004) ** 4 - 8 * (t + 0.004) ** 3),
        0.1,
        0.1,
        [12, 8, 8, 11],
    ),
    (wavy, 0.1, 0.1, [12, 12, 10, 13]),
    (yanai(0.001, 0.001), 1e-3, 1e-3, [4, 1, 3, 4]),
    (yanai(0.01, 0.001), 1e-3, 1e-3, [6, 3, 7, 8]),
    (yanai(0.001, 0.01), 1e-3, 1e-3, [13, 11, 8, 11]),
]


@pytest.mark.parametrize(("phi", "c1", "c2", "counts"), PUBLISHED)
def test_wolfe_is_as_quick_as_more_and_thuente_s(phi, c1, c2, counts):
    for initial, published in zip([1e-3, 0.1, 10, 1000], counts, strict=True):
        step = f"wolfe(c1={c1}, c2={c2}, initial={initial})"
        result = tw.minimize(
            lambda x: phi(x[0]), 0, jac=True, direction=Ahead(), step=step, stop="iterations(1)"
        )
        t, (value, slope) = result.x[0], phi(0)
        assert phi(t)[0] <= value + c1 * t * slope
        assert abs(phi(t)[1]) <= c2 * abs(slope)
        assert result.nevals - 1 <= published + 1


@pytest.mark.parametrize("initial", [None, 1, 1e-3])
def test_a_capped_step(initial):
    step = f"wolfe(max_step=0.5, initial={initial})"
    result = tw.minimize(
        lambda x: x @ x, [4, 5], jac=lambda x: 2 * x, direction="steepest-descent", step=step
    )
    assert 0.05 <= result.history[1].step <= 0.5


def test_armijo_s_own_rule():
    x = np.array(START)
    for _ in range(20):
        eta, g = 1.0, rosen_der(x)
        while rosen(x - eta * g) - rosen(x) > -eta * (g @ g) / 2:
            eta /= 2
        x = x - eta * g
    options = {"direction": "steepest-descent", "step": "armijo(initial=1, c=0.5)", "stop": "iterations(20)"}
    np.testing.assert_array_equal(tw.minimize(rosen, START, jac=rosen_der, **options).x, x)


def test_cauchy_s_step_halves_x_on_a_parabola():
    options = {"direction": "steepest-descent", "step": "fixed(lipschitz=2)", "stop": "iterations(3)"}
    assert tw.minimize(lambda x: x @ x, 8, jac=lambda x: 2 * x, **options).x[0] == 1


def test_a_fixed_step_backs_away_from_nan():
    result = tw.minimize(
        lambda x: x[0] - math.log(x[0]) if x[0] > 0 else math.nan,
        5,
        jac=lambda x: 1 - 1 / x,
        direction="steepest-descent",
        step="fixed(10)",
        stop="iterations(1)",
    )
    assert result.x[0] == 1


def test_a_step_too_long_diverges_and_keeps_the_best_point():
    result = tw.minimize(
        lambda x: x @ x, 1, jac=lambda x: 2 * x, direction="steepest-descent", step="fixed(5)"
    )
    assert (result.status, result.fun) == (tw.Status.DIVERGED, 1)
