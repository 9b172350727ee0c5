"""The SimOpt problems whose means have formulas, at their default factors and as costs."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import thalweg as tw


class ExactMean(NamedTuple):
    mean: Callable[[tw.Array], float]
    minimizer: tuple[float, ...]


def _newsvendor(x: tw.Array) -> float:
    """Buy x at 5, sell at 9 and salvage at 1. Demand exceeds t with probability (1 + t²)⁻²⁰."""
    from scipy.special import hyp2f1

    sold = x[0] * hyp2f1(20, 0.5, 1.5, -(x[0] ** 2))
    return float((5 - 1) * x[0] - (9 - 1) * sold)


def _gamma_likelihood(x: tw.Array) -> float:
    """The expected negative log density of y₂ ~ Gamma(5) and y₁ ~ Gamma(2y₂), with x in place of (2, 5)."""
    from scipy.special import digamma, gammaln

    # The trapezoidal rule in log y₂ converges geometrically, and the density is below 1e-16 at both ends.
    t, step = np.linspace(-8, 4.2, 200, retstep=True)
    y = np.exp(t)
    weights = step * np.exp(5 * t - y - gammaln(5))
    given_y = (x[0] * y - 1) * digamma(2 * y) + (x[1] - 1) * t - gammaln(x[0] * y) - gammaln(x[1]) - 3 * y
    return -float(weights @ given_y)


EXACT = {
    "CNTNEWS-1": ExactMean(_newsvendor, (math.sqrt(2 ** (1 / 20) - 1),)),
    "EXAMPLE-1": ExactMean(lambda x: float(x @ x), (0.0, 0.0)),
    "PARAMESTI-1": ExactMean(_gamma_likelihood, (2.0, 5.0)),
}
