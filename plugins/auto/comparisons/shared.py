"""What the direction, the step and the stop know in common, apart from the votes."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.auto.comparisons import thresholds as th


@attrs.define
class Sizes:
    """The variables' sizes, by which every length is measured. Get it with `Sizes.of`."""

    start: tw.Array = state()
    fixed: np.ndarray = state()
    """The variables that their bounds leave no room."""
    _typical: tw.Array = state()
    _room: tw.Array = state()

    @classmethod
    def of(cls, run: tw.Run) -> "Sizes":
        """The run's one instance. The first call takes the sizes from `run.x`."""
        sizes = run.shared(cls)
        if sizes.start is None:
            sizes.measure_start(run)
        return sizes

    def measure_start(self, run: tw.Run) -> None:
        self.start, size = run.x, np.abs(run.x)
        self._typical = np.where(size > th.NEGLIGIBLE_START * size.max(), size, 1.0)
        room = np.full(run.n, math.inf) if run.bounds is None else run.bounds[1] - run.bounds[0]
        self.fixed = room <= th.RESOLVED * size
        self._room = np.where(self.fixed, math.inf, room)

    def at(self, x: tw.Array) -> tw.Array:
        """The size of each variable near x: no more than its bounds leave it."""
        sizes: tw.Array = np.minimum(np.maximum(np.abs(x), self._typical), self._room)
        return sizes

    def relative(self, x: tw.Array, move: tw.Array) -> float:
        """The largest fraction of its size by which `move` changes a variable."""
        return float((np.abs(move) / self.at(x)).max())

    def travel(self, x: tw.Array) -> float:
        """How far x is from the start, relative to its size, and at most 1."""
        return min(self.relative(x, x - self.start), 1.0)


@attrs.define
class Hints:
    """What one component has found out that another can use."""

    remeasures: bool = False
    """Whether the direction answers a rejected step with a new measurement."""
    kink: bool = False
    """Whether steps are so short that a kink may be the cause, and not a minimum."""
    reversals: int = 0
    """How often the gradient has turned right about over such a step, as it does across a kink."""
    way_down: tw.Array | None = None
    """A move that the stop found to be downhill, or that may lead off a saddle, for the direction to take."""
