"""The ellipsoid in which the model is fitted and trusted. In its coordinates z, it is the unit ball."""

import functools
import math
from typing import Protocol

import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import lowest_in_ball

_DAMPING = 0.35
"""The fraction of the way to its ideal shape that the ellipsoid goes in one iteration."""
_NONLINEAR = 4.0
"""Curvature that varies counts this many times, since a constant one is far easier to learn."""

_in_ball = functools.partial(lowest_in_ball, margin=1e-12)


class LocalModel(Protocol):
    """A model of f in the region's coordinates."""

    def mean(self, z: tw.Array) -> float: ...

    def gradients(self, points: tw.Array) -> tw.Array: ...

    def expansion(self, z: tw.Array) -> tuple[tw.Array, tw.Array]:
        """The gradient and the Hessian at z."""


class Region:
    def __init__(self, centre: tw.Array, widths: tw.Array, box: tuple[tw.Array, tw.Array]) -> None:
        self.centre, (self._lower, self._upper) = centre, box
        self._bounded = bool(np.isfinite(box).any())
        self._axes, self._inverse = np.diag(widths), np.diag(1 / widths)

    def inward(self, x: tw.Array) -> tw.Array:
        return (x - self.centre) @ self._inverse.T

    def outward(self, z: tw.Array) -> tw.Array:
        x = self.centre + z @ self._axes.T
        if self._bounded:
            # A point meant to be on a bound misses it by the rounding of the two transforms.
            hair = 1e-10 * self.extent()
            x = np.where(
                x < self._lower + hair, self._lower, np.where(x > self._upper - hair, self._upper, x)
            )
        return x

    def confine(self, z: tw.Array) -> tw.Array:
        return self.inward(self.outward(z)) if self._bounded else z

    def extent(self) -> tw.Array:
        """How far the ellipsoid reaches along each variable."""
        extent: tw.Array = np.linalg.norm(self._axes, axis=1)
        return extent

    def slope(self, gradient: tw.Array) -> tw.Array:
        """A gradient in x, as a gradient in z."""
        return gradient @ self._axes

    def scaled(self, centre: tw.Array, factors: tw.Array, box: tuple[tw.Array, tw.Array]) -> "Region":
        """The same region after each variable has been multiplied by its factor, about a new centre."""
        other = Region(centre, factors, box)
        other._axes, other._inverse = self._axes * factors[:, None], self._inverse / factors
        return other

    def reshape(self, rotation: tw.Array, stretch: tw.Array, most: tw.Array) -> tw.Array:
        """Stretch along these axes, with none reaching beyond `most` or the box. Returns the stretch made."""
        turned = self._axes @ rotation
        most = np.minimum(most, self._upper - self._lower)
        made: tw.Array = np.minimum(stretch, np.maximum((most[:, None] / np.abs(turned)).min(axis=0), 0.7))
        self._axes, self._inverse = turned * made, (rotation / made).T @ self._inverse
        return made

    def lowest(self, model: LocalModel, start: tw.Array, radius: float) -> tuple[tw.Array, float]:
        """Newton's method on the model, within `radius` of `start` and the bounds: the point, and its gain."""
        z = start
        first = value = model.mean(z)
        for _ in range(5):
            gradient, hessian = model.expansion(z)
            heading = start + self.step(start, gradient - hessian @ (z - start), hessian, radius) - z
            for fraction in (1, 0.4, 0.1, 0.02):
                if (lower := model.mean(z + fraction * heading)) < value:
                    break
            else:
                break
            z, gain, value = z + fraction * heading, value - lower, lower
            if gain < 0.02 * (first - value):
                break
        return z, first - value

    def step(self, start: tw.Array, gradient: tw.Array, hessian: tw.Array, radius: float) -> tw.Array:
        """Head for the quadratic's lowest point in the ball. Each bound that is met is then held."""
        goal: tw.Array = _in_ball(gradient, hessian, radius)
        if not self._bounded:
            return goal
        origin = self.centre + self._axes @ start
        step: tw.Array = np.zeros(start.size)
        held = np.zeros(start.size, dtype=bool)
        while True:
            rates = self._axes @ (goal - step)
            room = np.where(rates > 0, self._upper, self._lower) - origin - self._axes @ step
            fractions = np.where(held | (rates == 0), math.inf, np.maximum(room / rates, 0))
            if (fraction := fractions.min()) >= 1:
                return goal
            step = step + float(fraction) * (goal - step)
            held |= fractions == fraction
            if held.all():
                return step
            free = np.linalg.qr(self._axes[held].T, mode="complete")[0][:, held.sum() :]
            fixed = step - free @ (step @ free)
            left = math.sqrt(max(radius**2 - fixed.dot(fixed), 1e-12 * radius**2))
            goal = fixed + free @ _in_ball((gradient + hessian @ fixed) @ free, free.T @ hessian @ free, left)


def curvatures(model: LocalModel, z: tw.Array, points: tw.Array) -> tuple[tw.Array, tw.Array]:
    """How fast the gradient changes across the ball, along each of its principal axes; and those axes.

    Unlike the Hessian at the centre, this sees the walls of a valley that bends away. `points` are
    opposite pairs on the unit sphere.
    """
    gradients = model.gradients(z + points)
    gradients -= gradients.mean(axis=0)
    linear = np.linalg.solve(points.T @ points, points.T @ gradients)
    rest = gradients - points @ linear
    squares, axes = np.linalg.eigh(linear.T @ linear + _NONLINEAR * z.size / len(points) * rest.T @ rest)
    return np.sqrt(np.maximum(squares, 1e-12 * abs(squares[-1]) + 1e-60)), axes


def preconditioning(curvature: tw.Array) -> tw.Array:
    """Stretches that make the curvatures more alike."""
    stretch: tw.Array = ((curvature.mean() / curvature) ** (_DAMPING / 2)).clip(0.5, 1.5)
    return stretch
