"""The map between the user's variables x and the model's coordinates z."""

import copy
import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.region import Region
from thalweg.plugins.auto.common.scales import box_of, free_variables
from thalweg.plugins.auto.values.regression import thresholds as th


@attrs.frozen
class Axes:
    """The free variables, each on a linear scale, or on a log scale as u = asinh(x / knee)."""

    template: tw.Array
    """A whole point, which supplies the variables that the bounds fix."""
    free: np.ndarray
    box: tuple[tw.Array, tw.Array]
    knees: tw.Array
    """0 for a variable on a linear scale."""

    def forward(self, x: tw.Array) -> tw.Array:
        x = x[..., self.free]
        return np.where(self.knees > 0, np.arcsinh(x / self.knees), x) if self.knees.any() else x

    def back(self, u: tw.Array) -> tw.Array:
        x = np.tile(self.template, (*u.shape[:-1], 1))
        if self.knees.any():
            (lower, upper), (low, high) = (side[self.free] for side in self.box), self.limits()
            plain = np.where(self.knees > 0, self.knees * np.sinh(u), u).clip(lower, upper)
            u = np.where(u <= low, lower, np.where(u >= high, upper, plain))
        x[..., self.free] = u
        return x

    def limits(self) -> tuple[tw.Array, tw.Array]:
        return self.forward(self.box[0]), self.forward(self.box[1])

    def slopes(self, x: tw.Array) -> tw.Array:
        """du/dx."""
        return np.where(self.knees > 0, 1 / np.hypot(x[self.free], self.knees), 1.0)


@attrs.frozen
class Frame:
    """The region, laid over the axes."""

    axes: Axes
    region: Region

    @classmethod
    def around(cls, run: tw.Run, x: tw.Array, widths: tw.Array) -> "Frame":
        free = free_variables(run)
        axes = Axes(x, free, box_of(run), np.zeros(free.size))
        return cls(axes, Region(x[free], widths[free], axes.limits()))

    @property
    def n(self) -> int:
        """The number of free variables."""
        return self.axes.free.size

    @property
    def logarithmic(self) -> np.ndarray:
        return self.axes.knees > 0

    def inward(self, x: tw.Array) -> tw.Array:
        return self.region.inward(self.axes.forward(x))

    def outward(self, z: tw.Array) -> tw.Array:
        return self.axes.back(self.region.outward(z))

    def extent(self, x: tw.Array) -> tw.Array:
        """How far the region reaches along each free variable, in that variable's units near x."""
        return self.region.extent() / self.axes.slopes(x)

    def common(self) -> tw.Array:
        """The unit vector along which z measures how much the variables have grown together."""
        region = self.region
        along = region.slope(np.where(region.centre < 0, -1, 1) / region.extent())
        return along / math.sqrt(along.dot(along))

    def centred(self, x: tw.Array) -> "Frame":
        region = copy.copy(self.region)
        region.centre = self.axes.forward(x)
        return Frame(self.axes, region)

    def with_scales(self, x: tw.Array, logarithmic: np.ndarray) -> "Frame":
        """A frame with those variables on log scales, in which points close to x keep their coordinates."""
        old = self.axes
        knees = np.where(self.logarithmic, old.knees, th.KNEE * np.abs(x[old.free])) * logarithmic
        axes = attrs.evolve(old, knees=knees)
        factors = axes.slopes(x) / old.slopes(x)
        centre = axes.forward(x) + factors * (self.region.centre - old.forward(x))
        return Frame(axes, self.region.scaled(centre, factors, axes.limits()))
