"""The ellipsoid in which the model is fitted, and the search for the model's minimum inside the bounds."""

import functools
import math

import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import lowest_in_ball
from thalweg.plugins.auto.gradients.polynomial import Polynomial

_in_ball = functools.partial(lowest_in_ball, margin=1e-10)


class Region:
    """x = centre + axes·(lengths·z), with orthonormal axes, the longest first."""

    def __init__(
        self, centre: tw.Array, shape: tw.Array, bounds: tuple[tw.Array, tw.Array] | None, longest: float
    ) -> None:
        self.centre, self.bounds = centre, bounds
        self.axes, lengths, _ = np.linalg.svd(shape)
        self.lengths: tw.Array = np.maximum(lengths, 1e-15 * lengths[0]).clip(max=longest)
        self.shape: tw.Array = self.axes * self.lengths

    def to_z(self, x: tw.Array) -> tw.Array:
        z: tw.Array = (x - self.centre) @ self.axes / self.lengths
        return z

    def to_x(self, z: tw.Array) -> tw.Array:
        x: tw.Array = self.centre + z @ self.shape.T
        if self.bounds is None:
            return x
        # Rounding in the change of coordinates must not leave a point a hair off its bound.
        (lower, upper), hair = self.bounds, 1e-9 * np.abs(self.shape).sum(axis=1)
        return np.where(x <= lower + hair, lower, np.where(x >= upper - hair, upper, x))

    def minimize(self, model: Polynomial, start: tw.Array, radius: float) -> tw.Array:
        """A low point of the model within `radius` of `start`, by a few damped Newton steps."""
        z, first = start, model.value(start)
        least = first
        for _ in range(5):
            gradient, hessian = model.local(z)
            step, blocked = self._step(z, start, gradient, hessian, radius)
            for t in (1, 0.4, 0.1, 0.02):
                if (value := model.value(z + t * step)) < least:
                    break
            else:
                break
            z, gain, least = z + t * step, least - value, value
            if gain < 0.02 * (first - least) and not blocked:
                break
        return z

    def _step(
        self, z: tw.Array, start: tw.Array, gradient: tw.Array, hessian: tw.Array, radius: float
    ) -> tuple[tw.Array, bool]:
        """The Newton step within the ball, and whether a bound cut it short."""
        if self.bounds is None:
            return start + _in_ball(gradient - hessian @ (z - start), hessian, radius) - z, False
        (lower, upper), x = self.bounds, self.to_x(z)
        slope = self.axes @ (gradient / self.lengths)
        held = ((x <= lower) & (slope > 0)) | ((x >= upper) & (slope < 0))
        while not held.all():
            free = np.linalg.qr(self.shape[held].T, mode="complete")[0][:, held.sum() :]
            moved, reduced = (z - start) @ free, free.T @ hessian @ free
            step = free @ (_in_ball(gradient @ free - reduced @ moved, reduced, radius) - moved)
            move = np.where(held, 0.0, self.shape @ step)
            room = np.where(move == 0, math.inf, (np.where(move > 0, upper, lower) - x) / move)
            if not (room <= 0).any():
                return step * min(1.0, room.min()), bool(room.min() < 1)
            held |= room <= 0
        return np.zeros(len(z)), False
