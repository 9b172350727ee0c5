"""The BFGS estimate of the Hessian, from gradients of known error."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.scales import Scales, box_of
from thalweg.plugins.auto.values import bfgs_thresholds as limits
from thalweg.plugins.auto.values.slopes import Slopes


def changes(slopes: Slopes, sizes: tw.Array) -> tw.Array:
    """How much f changes over each variable's size, by its slope or by its curvature."""
    assert slopes.curvature is not None
    return np.asarray(np.maximum(np.abs(slopes.curvature) * sizes**2, np.abs(slopes.gradient) * sizes))


@attrs.define
class Hessian:
    matrix: tw.Array
    slopes: Slopes
    """The latest that it has learned from."""

    @classmethod
    def first(cls, run: tw.Run, slopes: Slopes, noise: float) -> "Hessian":
        """A diagonal from central differences, so that the units of f and of each variable do not matter."""
        assert slopes.curvature is not None
        scales = Scales.of(run)
        most = changes(slopes, scales.at(run.x)).max()
        lengths = np.fmin(most / np.abs(slopes.gradient), np.sqrt(most / np.abs(slopes.curvature)))
        scales.typical = np.maximum(scales.typical, np.fmin(limits.SIZE_IN_LENGTHS * lengths, 1.0))
        sizes = scales.at(run.x)
        diagonal = np.maximum(changes(slopes, sizes), limits.FLATTEST * most + noise) / sizes**2
        return cls(np.diag(limits.FIRST_STIFFNESS * diagonal), slopes)

    def learn(self, run: tw.Run, slopes: Slopes) -> None:
        """The BFGS update, unless the gradients' errors could account for the pair."""
        before, self.slopes = self.slopes, slopes
        s, y = slopes.x - before.x, slopes.gradient - before.gradient
        if not s.any():
            return
        bent = self.matrix @ s
        expected, measured = s.dot(bent), s.dot(y)
        if not expected > 0 or max(expected, abs(measured)) <= np.linalg.norm(
            s * (slopes.error + before.error)
        ):
            run.note("update_skipped", curvature=measured)
            return
        if measured < limits.LEAST_CURVATURE * expected:
            # Damping keeps the matrix positive definite, and still lengthens the next step.
            kept = float(np.clip(1 / (run.step_length or 1.0), *limits.DAMPING))
            fraction = (1 - kept) * expected / (expected - measured)
            y, measured = fraction * y + (1 - fraction) * bent, kept * expected
        y, bent = y / math.sqrt(measured), bent / math.sqrt(expected)
        updated = self.matrix + np.outer(y, y) - np.outer(bent, bent)
        if np.isfinite(updated).all() and updated.diagonal().min() > 0:
            self.matrix = updated

    def solve(self, run: tw.Run) -> tuple[tw.Array, float]:
        """The step in the variables that no bound holds, and the decrease that the gradient's error would predict."""
        (x, gradient, error, _), (lower, upper) = self.slopes, box_of(run)
        free = ~(((x <= lower) & (gradient >= 0)) | ((x >= upper) & (gradient <= 0)))
        while True:
            step, block = np.zeros(run.n), self.matrix[np.ix_(free, free)]
            units = np.sqrt(block.diagonal())
            try:
                inverse = np.linalg.inv(block / units / units[:, None]) / units / units[:, None]
            except np.linalg.LinAlgError:
                inverse = np.diag(1 / block.diagonal())
            step[free] = -inverse @ gradient[free]
            outward = ((x <= lower) & (step < 0)) | ((x >= upper) & (step > 0))
            if not outward.any():
                return step, float(inverse.diagonal().dot(error[free] ** 2)) / 2
            free &= ~outward
