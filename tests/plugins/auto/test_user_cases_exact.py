"""Kinds of trouble that users of other optimizers report, on functions without random noise."""

import numpy as np
import pytest
from scipy.optimize import rosen

import thalweg as tw

TIMES = np.linspace(0, 1, 40)
DATA = np.where(TIMES > 0.43, 2.0, 0.5) + 0.3 * TIMES + 0.05 * np.sin(37 * TIMES)

EXACT = {
    "a fit with a step in it": (
        lambda p: np.sum((p[0] + p[1] * (p[2] < TIMES) + p[3] * TIMES - DATA) ** 2),
        [0.1, 1.1, 0.6, 0.1],
    ),
    "a bowl with a step up": (lambda x: np.sum((x - 1) ** 2) + 0.7 * (x[0] > 0.8), [-1.1, 0.3]),
    "a bowl with a small step": (lambda x: np.sum((x - 1) ** 2) + 0.01 * (x[0] > 0.97), [-1.1, 0.3]),
    "a bowl with a step down": (lambda x: np.sum((x - 1) ** 2) - 0.1 * (x[0] > 1.0005), [-1.1, 0.3]),
    "kinks": (lambda x: abs(x[0] - 1) + 3 * abs(x[0] + x[1]), [3.1, 2.3]),
    "stairs": (lambda x: np.sum(np.floor(5 * x) ** 2), [3.1, 2.3]),
    "a large residual": (lambda x: rosen(x) + np.sum(np.sin(x) ** 2 + np.cos(x) ** 2), [-1.2, 1.0]),
}


def recorded(f, values):
    return lambda x: (values.append(f(x)), values[-1])[1]


@pytest.mark.parametrize("max_evals", [25, 600])
@pytest.mark.parametrize("case", EXACT)
def test_the_result_is_the_lowest_point_seen(case, max_evals):
    (f, x0), values = EXACT[case], []
    result = tw.minimize(recorded(f, values), x0, seed=0, max_evals=max_evals)
    assert result.fun == f(result.x) == min(values)


@pytest.mark.parametrize("case", ["a bowl with a step up", "a bowl with a small step"])
def test_the_result_is_the_lowest_point_seen_with_gradients(case):
    (f, x0), values = EXACT[case], []
    result = tw.minimize(recorded(f, values), x0, jac=lambda x: 2 * (x - 1), seed=0, max_evals=600)
    assert result.fun == f(result.x) == min(values)
