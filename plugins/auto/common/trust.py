"""The trust radius of both regression stages, in units of the region."""

import math

import attrs

LONGEST = 3.0
"""The model has few points further out than this."""
SHORTEST = 0.05
"""Below this it is the region that must shrink, and the radius grows back as it does."""
POOR, GOOD = 0.1, 0.5
"""Fractions of the predicted decrease that make a step poor or good (Nocedal and Wright, Algorithm 4.1)."""
AT_THE_EDGE = 0.8
"""A step of this fraction of the radius was held back by it."""
VISIBLE = 0.3
"""The refitted model draws on many values, so it shows a change of this fraction of one value's noise."""
DOUBTFUL_SHRINK, DOUBTFUL_GROWTH, DOUBTFUL_LEAST = 0.8, 1.2, 0.2
"""A verdict that the noise may have caused changes the radius little, and cannot close it."""
SHORT, LONG = 0.5, 1.5
"""A radius outside these limits asks the region to follow it."""
SLOWEST_SHRINK = 0.6
"""The region shrinks by no more than this in an iteration, so that most of its points stay useful."""


@attrs.define
class TrustRadius:
    """The classical rule, except that it reacts mildly to what the noise can explain."""

    length: float = 1.0

    def update(self, step: float, predicted: float, achieved: float, noise: float) -> None:
        """Learn from a step of that length, and from the decrease that it was to give and gave."""
        radius = self.length
        if achieved < POOR * predicted:
            clear = predicted - achieved > VISIBLE * noise
            radius = max(step / 2, radius / 4) if clear else max(DOUBTFUL_SHRINK * radius, DOUBTFUL_LEAST)
        elif achieved > GOOD * predicted and step > AT_THE_EDGE * radius:
            radius *= 2 if achieved > VISIBLE * noise else DOUBTFUL_GROWTH
        elif step < radius / 2:
            radius = max(radius / math.sqrt(2), 2 * step, min(radius, SHORT))
        self.length = min(radius, LONGEST)

    def growth(self, wanted: float, step: float, *, curved: bool) -> float:
        """The factor by which to scale the region: the one that the design wants, unless the steps disagree.

        Only a region in which f is `curved` well above the noise shrinks because its steps fail.
        """
        if self.length > LONG and step > 1:
            return max(wanted, math.sqrt(min(step, 2)))
        if self.length < SHORT:
            return min(wanted, max(math.sqrt(2 * self.length), SLOWEST_SHRINK)) if curved else wanted
        return max(wanted, min(1.0, math.sqrt(2 * step))) if step > SHORT / 2 else wanted

    def rescale(self, factor: float) -> None:
        """Keep the radius's true length after the region has changed its unit."""
        self.length = min(max(self.length * factor, SHORTEST), LONGEST)
