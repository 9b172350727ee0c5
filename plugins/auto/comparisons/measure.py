"""What bisection can learn from the signs of slopes. Each answer halves a bracket, so none is wasted."""

import math
from collections.abc import Callable

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.comparisons import thresholds as th


def heading(slope: Callable[[tw.Array], int], axes: tw.Array, bits: int) -> tw.Array:
    """The unit gradient in the coordinates whose axes are the columns of `axes`, or zeros if all slopes tie.

    Each half of the axes gives a unit vector, and the gradient's angle between the two is bisected.
    """
    count = axes.shape[1]
    if count <= 1:
        return np.array([float(slope(axis)) for axis in axes.T])
    left, right = axes[:, : count // 2], axes[:, count // 2 :]
    a, b = heading(slope, left, bits), heading(slope, right, bits)
    if not (a.any() and b.any()):
        return np.concatenate([a, b])
    first, second = left @ a, right @ b
    low, high = 0.0, math.pi / 2
    for asked in range(bits + th.EXTRA_BITS):
        if asked >= bits and low > 0 and high < math.pi / 2:
            break
        angle = (low + high) / 2
        sign = slope(math.cos(angle) * second - math.sin(angle) * first)
        if not sign:
            break
        low, high = (angle, high) if sign > 0 else (low, angle)
    angle = (low + high) / 2
    return np.concatenate([math.cos(angle) * a, math.sin(angle) * b])


def crossing(
    beyond: Callable[[float], bool], guess: float, least: float, most: float, ratio: float
) -> tuple[float, float]:
    """Bracket, to within `ratio`, the positive number at which `beyond` turns true.

    The bracket starts at 0 if that number is below `least`, and ends at inf if it is above `most`.
    """
    low, high, factor = 0.0, math.inf, 2.0
    t = min(max(guess, least), most)
    while True:
        low, high = (low, t) if beyond(t) else (t, high)
        if high <= max(least, ratio * low) or low >= most:
            return low, high
        if low and high < math.inf:
            t = middle(low, high)
            if not low < t < high:
                return low, high
        else:
            t = min(low * factor, most) if low else max(high / factor, least)
            factor *= math.sqrt(factor)


def lowest_angle(order: Callable[[float, float], int], bits: int) -> float:
    """The angle in (-π/2, π/2) at which a quadratic form is least on a circle. `order` compares two angles.

    The form is a sinusoid of period π, so two points 45° to either side give the exact sign of its slope.
    """
    angle, reach = 0.0, math.pi / 4
    for _ in range(bits):
        angle, reach = angle - reach * order(angle + math.pi / 4, angle - math.pi / 4), reach / 2
    return angle


def middle(low: float, high: float) -> float:
    """The geometric middle of a bracket, or its one end if the other is open."""
    return high if not low else low if high == math.inf else math.sqrt(low) * math.sqrt(high)
