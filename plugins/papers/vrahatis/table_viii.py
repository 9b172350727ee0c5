"""The function behind the paper's Table VIII, for its study files.

It is Broyden's banded function in three variables, with x₃(1 - x₃) for x₃(1 + x₃) in the second residual.
The paper does not say so. We infer it from the minimizer that Example 4.7 prints, which is a root of this
function to all eight digits and no root of Broyden's.
"""

import numpy as np

import thalweg as tw

_BAND = np.array([[0, 1, 0], [1, 0, 1], [1, 1, 0]])
_SIGNS = np.array([[1, 1, 1], [1, 1, -1], [1, 1, 1]])


def _residuals(x: tw.Array) -> tw.Array:
    residuals: tw.Array = x * (2 + 5 * x**2) + 1 - (_BAND * x * (1 + _SIGNS * x)).sum(axis=1)
    return residuals


def value(x: tw.Array) -> float:
    return float(np.sum(_residuals(x) ** 2))


def gradient(x: tw.Array) -> tw.Array:
    jacobian = np.diag(2 + 15 * x**2) - _BAND * (1 + 2 * _SIGNS * x)
    slope: tw.Array = 2 * _residuals(x) @ jacobian
    return slope
