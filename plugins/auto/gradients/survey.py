"""The regression's first look around."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.gradients.record import Record


def survey(run: tw.Run, record: Record) -> tuple[tw.Array, float]:
    """A width along each coordinate over which f is tame, and the typical change in f across one."""
    estimator, x = NoiseEstimator.of(run), run.x
    widths, changes = 0.1 * np.where(x == 0, 1.0, np.abs(x)), np.zeros(run.n)
    record.ask(run, x)
    for i, axis in enumerate(np.eye(run.n)):
        usual = float(np.median(changes[:i])) if changes.any() else math.inf
        for tries in range(5):
            ahead, behind = (record.ask(run, x + side * widths[i] * axis)[1][i] for side in (1, -1))
            change = (abs(ahead) + abs(behind)) * widths[i] / 4
            lost = abs(ahead - behind) <= 3 * estimator.gradient_noise / math.sqrt(run.n)
            if tries < 4 and not change < 1e3 * (usual or math.inf):
                widths[i] /= 5
            elif tries < 2 and widths[i] < 0.1 and (lost or widths[i] < 1e-6):
                # A coordinate near 0 shows nothing of its scale.
                widths[i] = min(max(10 * widths[i], 1e-3), 0.1)
            else:
                break
        changes[i] = change if change < math.inf else 0.0
    return widths, max(float(np.median(changes)), estimator.noise) or float(changes.max()) or 1.0
