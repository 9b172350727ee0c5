"""The point to return under random noise. The search's centre may wander, so it must earn that place."""

import math
from collections import deque
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.fit import ValueFit
from thalweg.plugins.auto.values.regression.variances import MISFIT, Variances


class Estimate(NamedTuple):
    mean: float
    error: float
    """The standard error. Its square would overflow, or vanish, long before f does."""

    def plus(self, other: "Estimate", sign: int = 1) -> "Estimate":
        """The sum or the difference, of two that are independent."""
        return Estimate(self.mean + sign * other.mean, math.hypot(self.error, other.error))

    def exceeds(self, errors: float) -> bool:
        return self.mean >= errors * self.error


class ReferencePoint(NamedTuple):
    x: tw.Array
    value: Estimate
    gain: Estimate = Estimate(0.0, 0.0)
    """The mean of f at the start, less that here."""


@attrs.define
class Incumbent:
    start: ReferencePoint
    milestone: ReferencePoint
    """The latest centre that was surely better than all the milestones before it. The first is the start."""
    best: ReferencePoint
    centre: ReferencePoint
    retests: deque[tuple[float, float]] = attrs.field(factory=lambda: deque(maxlen=th.RETESTS))
    """Values measured at the start, which no model has smoothed, each with the trial's value of the same round."""
    doubtful: bool = False
    """Whether the centre seems better than the start, but not beyond doubt."""
    lost: bool = False
    """Whether the centre has left the milestone behind, and is surely worse."""

    @classmethod
    def at(cls, x: tw.Array, value: float, noise: float) -> "Incumbent":
        start = ReferencePoint(x, Estimate(value, noise))
        return cls(start, start, start, start)

    def update(self, fit: ValueFit, centre: tw.Array, variances: Variances) -> None:
        """Of the start, the milestone and the centre, take the lowest that is surely no worse than the start."""
        first = self.milestone.x is self.start.x
        value, self.start, gain, start_near = _compare(fit, self.start, centre)
        _, milestone, lead, near = _compare(fit, self.milestone, centre)
        if not first and not start_near:
            gain = min(gain, milestone.gain.plus(lead), key=lambda each: each.error)
        elif not first and near:
            milestone = milestone._replace(gain=_compare(fit, self.start, milestone.x)[2])
        seeming = gain.mean > 0
        if (direct := self._retested(value, gain, variances)) is not None:
            self.start, gain = self.start._replace(value=value.plus(direct)), direct
            milestone = milestone._replace(gain=direct.plus(lead, -1))
        if first or not milestone.gain.exceeds(th.SURE):
            milestone, lead, near = self.start, gain, start_near
        here, proven = ReferencePoint(centre, value, gain), gain.exceeds(th.SURE)
        self.centre = here
        self.best = here if proven and lead.mean >= 0 else milestone
        self.milestone = here if proven and lead.mean > 0 and lead.exceeds(th.SURE) else milestone
        self.doubtful = seeming and not gain.exceeds(th.CERTAIN)
        self.lost = not near and not lead.exceeds(-th.LOST)

    def _retested(self, value: Estimate, gain: Estimate, variances: Variances) -> Estimate | None:
        """The gain by direct measurement, if that contradicts the model or is the more certain."""
        if (count := len(self.retests)) < th.LEAST_RETESTS:
            return None
        # As far as two values share their random numbers, their difference says more than the model's level does.
        sharing = variances.sharing()
        heights = np.array(self.retests) @ [1, -sharing]
        # A few draws of skewed noise often agree by chance, so the noise at the centre counts as one more.
        spread = math.hypot(variances.noise() * variances.unit, *(heights - heights.mean()))
        height = Estimate(float(heights.mean()), spread / math.sqrt(count * (count - 1)))
        direct = height.plus(Estimate((1 - sharing) * value.mean, (1 - sharing) * value.error), -1)
        return direct if direct.mean + direct.error < gain.mean or direct.error < gain.error else None


def _compare(
    fit: ValueFit, mark: ReferencePoint, x: tw.Array
) -> tuple[Estimate, ReferencePoint, Estimate, bool]:
    """f at x; the mark as it is now known; its height above x; and whether it is inside the region."""
    z = fit.frame.inward(np.array([x, mark.x]))
    distance = float(np.linalg.norm(z[1]))
    if not distance < th.FARTHEST:
        z[1] = z[0]
    means, covariance = fit.model.posterior(z)
    covariance[1, 1] += fit.model.variances[MISFIT] * np.sum((z[1] - z[0]) ** 2) ** 2
    here, there, height = (
        Estimate(
            float(w @ means * fit.unit + sum(w) * fit.level),
            math.sqrt(max(w @ covariance @ w, th.RESOLUTION)) * fit.unit,
        )
        for w in np.array([[1, 0], [0, 1], [-1, 1]])
    )
    inside, remembered = distance <= th.INSIDE, mark.value.plus(here, -1)
    if not distance < th.FARTHEST or (not inside and height.error > remembered.error):
        return here, mark, remembered, False
    return (
        here,
        mark._replace(value=there) if inside or there.error < mark.value.error else mark,
        height,
        inside,
    )
