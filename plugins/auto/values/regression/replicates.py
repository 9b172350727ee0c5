"""The few evaluations that check what the model believes about the noise."""

import math
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.design import Design
from thalweg.plugins.auto.values.regression.fit import ValueFit
from thalweg.plugins.auto.values.regression.samples import Samples


class Replicate(NamedTuple):
    """A second value at a sample's point, with other random numbers."""

    points: tw.Array
    expected: tw.Array
    y: float
    thinning: float
    """The variance of the two values' difference, over that of one evaluation."""

    @classmethod
    def due(cls, samples: Samples, fit: ValueFit, planned: Design, scheduled: bool) -> "Replicate | None":
        """At once for an outlier, since only a replicate tells a spike of noise from a wall in f."""
        near = fit.used[np.linalg.norm(fit.model.data.z, axis=1) < th.NEAR]
        near = near[~samples.rows["replicated"][near] & (samples.rows["group"][near] != samples.group.label)]
        rows = samples.rows[near]
        if not near.size or not (scheduled or rows["doubt"].any()):
            return None
        k = near[np.lexsort((rows["order"], rows["doubt"] > 0))[-1]]
        row = samples.rows[k]
        row["replicated"] = True
        thinning = 1 / planned.repeats + 1 / row["repeats"]
        return cls(samples.x[[k]], np.array([row["expected"]]), row["y"], thinning)

    def finding(self, trial: float, values: tw.Array) -> tuple[float, float]:
        """A level of f, and a deviation seen there. Two draws of a count may agree by chance, which shows nothing."""
        level = float(np.median([values[0], self.y, self.expected[0]]))
        return level, (values[0] - self.y) / math.sqrt(self.thinning) or math.nan


class Probe(NamedTuple):
    """Two points close to the trial, for noise that repeats. A second difference has 6 times its variance."""

    points: tw.Array
    expected: tw.Array

    @classmethod
    def due(cls, planned: Design, iteration: int) -> "Probe | None":
        if iteration % th.PROBE_EVERY:
            return None
        trial, companion = planned.points[:2]
        return cls(trial + th.PROBE * np.array([[1], [2]]) * (companion - trial), planned.expected[[0, 0]])

    def finding(self, trial: float, values: tw.Array) -> tuple[float, float]:
        return trial, (values[1] - 2 * values[0] + trial) / math.sqrt(6)
