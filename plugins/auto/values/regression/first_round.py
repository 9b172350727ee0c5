"""The points that share the first round with the start, and the region that earlier data fill."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.scales import Scales, box_of, free_variables, rows_at
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.frame import Frame

_HALF_WIDTH = math.sqrt(3)
"""Of an interval whose points lie a root mean square of 1 from its middle."""


@attrs.define
class FirstRound:
    """Tells the first round from the rest of `run.known`. Shared by both stages: `run.shared(FirstRound)`."""

    centre: tw.Array | None = None
    before: int | None = None
    """How many points were known before the first round. None if the run had no first round."""

    def points(self, run: tw.Run) -> tw.Array:
        """What fills the round beside the start, and beside x0 if the host adds that after a warm start."""
        self.centre, self.before = run.x, len(run.known[0])
        count = run.batch - 1 - bool(self.before and not rows_at(run, run.x0).size)
        if count < 1 or not (free := free_variables(run)).size:
            return np.empty((0, run.n))
        moves = first_moves(run, run.x)
        if (frame := self.filled(run, run.x)) is not None:
            moves[free] = frame.extent(run.x) / math.sqrt(free.size)
        return spread(run, run.x, moves, count)

    def measured(self, run: tw.Run) -> tuple[tw.Array, tw.Array]:
        """The first round's points that had a finite value, and those values."""
        first = len(run.known[0]) if self.before is None else self.before
        return run.known[0][first:], run.known[1][first:]

    def around(self, run: tw.Run, x: tw.Array) -> tw.Array:
        """The first round's values at the other points, if it was spread around x."""
        points, values = self.measured(run)
        others = (points != x).any(axis=1) & (points != run.x0).any(axis=1)
        return np.compress(others & (self.centre is not None and np.array_equal(self.centre, x)), values)

    def latest(self, run: tw.Run) -> tuple[tw.Array, tw.Array]:
        """The last of the earlier data. They show how wide a region suited f where they ended."""
        points, values = distinct(*(each[: self.before] for each in run.known))
        room = th.LATEST * (free_variables(run).size + 1)
        return points[-room:], values[-room:]

    def filled(self, run: tw.Run, x: tw.Array) -> Frame | None:
        """The region around x that the latest data fill, unless they are too few or too close together."""
        free = free_variables(run)
        offsets = (self.latest(run)[0] - x)[:, free]
        if len(offsets) < th.LATEST * (free.size + 1):
            return None
        # A median, since a few of the points may have been far-flung trials.
        widths = np.zeros(run.n)
        widths[free] = np.median(np.abs(offsets), axis=0)
        if (widths < th.SMALL * Scales.of(run).at(x))[free].any():
            return None  # They are finite differences, which say little beyond their own point.
        frame = Frame.around(run, x, widths)
        z = offsets / widths[free]
        z = z[np.linalg.norm(z, axis=1) <= 2 * np.median(np.linalg.norm(z, axis=1))]
        variances, axes = np.linalg.eigh(z.T @ z * free.size / len(z))
        frame.region.reshape(axes, np.sqrt(variances.clip(th.SMALL**2)), np.full(free.size, math.inf))
        return frame


def distinct(points: tw.Array, values: tw.Array) -> tuple[tw.Array, tw.Array]:
    """Each row once, in order. A copied row would pass for a replicate that shows no noise."""
    kept = np.sort(np.unique(np.column_stack([points, values]), axis=0, return_index=True)[1])
    return points[kept], values[kept]


def first_moves(run: tw.Run, x: tw.Array) -> tw.Array:
    """How far each variable moves in a first look around x."""
    return (th.STATED_WIDTH if run.noise else th.FIRST_WIDTH) * Scales.of(run).at(x)


def spread(run: tw.Run, x: tw.Array, moves: tw.Array, count: int) -> tw.Array:
    """`count` points that make a Latin hypercube with x, inside the bounds. Each variable moves by about `moves`."""
    (lower, upper), points = box_of(run), np.tile(x, (count, 1))
    widths = np.minimum(2 * _HALF_WIDTH * moves, upper - lower)
    lowest = np.maximum(np.minimum(x - widths / 2, upper - widths), lower)
    for i in free_variables(run):
        levels = lowest[i] + widths[i] * (np.arange(count + 1) + 0.5) / (count + 1)
        points[:, i] = run.rng("opening").permutation(np.delete(levels, np.abs(levels - x[i]).argmin()))
    return points
