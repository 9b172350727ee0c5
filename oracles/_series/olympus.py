"""The Olympus function of Vrahatis, Androulakis and Manoussakis."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import thalweg as tw

from .objective import SeriesObjective
from .series import Series

# Both series alternate. Once the terms shrink they shrink for good, and the next one bounds the tail.


@Series
def j1(x: Any) -> Iterator[tuple[Any, Any]]:
    """J₁(x) = Σ (-1)ᵏ (x/2)²ᵏ⁺¹ / (k! (k + 1)!)."""
    term, square, shrinking = x / 2, x * x / 4, False
    for k in itertools.count(1):
        following = term * square / (-k * (k + 1))
        shrinking = shrinking or square < (k + 1) * (k + 2)
        yield term, following if shrinking else math.inf
        term = following


@Series
def j1_slope(x: Any) -> Iterator[tuple[Any, Any]]:
    """J₁'(x) = Σ (-1)ᵏ (2k + 1) (x/2)²ᵏ / (2 k! (k + 1)!), the same series term by term."""
    term, square, shrinking = 0 * x + 0.5, x * x / 4, False
    for k in itertools.count(1):
        following = term * square * (2 * k + 1) / (-k * (k + 1) * (2 * k - 1))
        shrinking = shrinking or square < k * (k + 2)  # k(k + 2) ≤ (k + 1)(k + 2)(2k + 1)/(2k + 3)
        yield term, following if shrinking else math.inf
        term = following


def _pair(x: Any) -> Any:
    if len(x) != 2:
        raise tw.ConfigError(f"olympus takes 2 variables; the point has {len(x)}.")
    return x


@attrs.define
class Olympus(SeriesObjective):
    """The Olympus function J₁(x₁)² + J₁(x₂)², with the Bessel function J₁ as a power series.

    Every pair of zeros of J₁ is a minimizer; only the origin is listed. Without `truncated-series`,
    values and gradients come from SciPy's Bessel functions.
    """

    name = "olympus"
    starts = ((-5.0, -5.0), (2.0, 2.0), (-2.0, 4.0), (-10.0, 10.0), (50.0, -20.0), (100.0, -100.0))
    minimum = 0.0
    minimizers = ((0.0, 0.0),)

    def formula(self, x: Sequence[Any]) -> Any:
        a, b = _pair(x)
        return j1(a) ** 2 + j1(b) ** 2

    def derivative(self, x: Sequence[Any], i: int) -> Any:
        t = _pair(x)[i]
        return 2 * j1(t) * j1_slope(t)

    def value(self, x: tw.Array) -> float:
        from scipy.special import jv

        with np.errstate(all="ignore"):
            return float(np.sum(jv(1, _pair(x)) ** 2))

    def gradient(self, x: tw.Array) -> tw.Array:
        from scipy.special import jv

        with np.errstate(all="ignore"):
            return np.asarray(jv(1, _pair(x)) * (jv(0, x) - jv(2, x)))
