"""Arithmetic that several families of plugins share."""

import math
from collections.abc import Sequence

import numpy as np

import thalweg as tw

EPS = 2.0**-52
ROUNDING = 4 * EPS
"""Two values closer than this fraction of their size may differ by rounding alone."""


def two_loop(pairs: Sequence[tuple[tw.Array, tw.Array, float]], scale: float, gradient: tw.Array) -> tw.Array:
    """-H∇f by Nocedal's recursion, where H is `scale` times I after a BFGS update with each (s, y, sᵀy)."""
    step, weights = -gradient, []
    for s, y, sy in reversed(pairs):
        weights.append(s.dot(step) / sy)
        step -= weights[-1] * y
    step *= scale
    for s, y, sy in pairs:
        step += (weights.pop() - y.dot(step) / sy) * s
    return step


def lowest_in_ball(gradient: tw.Array, hessian: tw.Array, radius: float, margin: float) -> tw.Array:
    """The trust-region step, by Newton's method on the secular equation.

    The shifted Hessian's eigenvalues are kept above `margin` times the size of the largest.
    """
    values, axes = np.linalg.eigh(hessian)
    pull = gradient @ axes
    shift = max(0.0, (np.abs(pull) / radius - values).max()) + margin * np.abs(values).max() + 1e-100
    for _ in range(12):
        step = pull / (values + shift)
        if (length := math.sqrt(step.dot(step))) <= 1.02 * radius:
            break
        shift += (length / radius - 1) * length**2 / step.dot(step / (values + shift))
    found: tw.Array = -axes @ step * (radius / max(length, radius))
    return found
