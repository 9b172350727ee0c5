"""The values that the model may draw on, and the rounds in which they are measured."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.evidence import by_relevance
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales
from thalweg.plugins.auto.values.regression import thresholds as th

_SEEDS = 2**31
_ROW = [
    ("y", float),  # The mean of `repeats` values.
    ("repeats", float),
    ("order", float),
    ("group", float),  # Rows of one group had the same seeds. It is NaN where they were not chosen.
    ("expected", float),  # f there, as the other rows predict it,
    ("vagueness", float),  # and that prediction's standard error, or NaN before the row's first fit.
    ("doubt", float),  # The standard deviation that an outlier is given on top of the noise.
    ("error", float),  # Its squared error and that error's weight, for the noise nearby.
    ("weight", float),
    ("replicated", bool),
]


@attrs.define
class Group:
    """Consecutive points that share their seeds, one for each repeat."""

    label: float = math.nan
    seeds: list[int] = attrs.field(factory=list)
    served: int = 0


@attrs.define
class Samples:
    """A ring of the latest points. Sample k has the point `x[k]` and the fields `rows[k]`."""

    most_fitted: int
    seeded: bool
    """Whether points are compared on common random numbers."""
    x: tw.Array
    rows: np.ndarray
    group: Group = attrs.field(factory=Group)
    added: int = 0

    @classmethod
    def empty(cls, run: tw.Run, n: int) -> "Samples":
        wanted = max(th.FITTED_PER_TERM * (n + 1) * (n + 2) // 2, th.LEAST_FITTED)
        most = min(wanted, max(th.MOST_FITTED, th.FITTED_PER_VARIABLE * n))
        room = th.FITS_KEPT * most
        return cls(most, "seed" in run.offers, np.zeros((room, run.n)), np.zeros(room, _ROW))

    @property
    def size(self) -> int:
        return min(self.added, len(self.x))

    def add(self, x: tw.Array, y: float, repeats: int, group: float, expected: float) -> None:
        if y < math.inf:
            k = self.added % len(self.x)
            self.added += 1
            self.x[k], self.rows[k] = x, (y, repeats, self.added, group, expected, math.nan, 0, 0, 0, False)

    def next_group(self, run: tw.Run, repeats: int) -> float:
        """The label of the group that the next round will belong to."""
        if self.seeded and (len(self.group.seeds) != repeats or self.group.served >= run.n + th.SPARE):
            self.group = Group(self.added, run.rng("seeds").integers(_SEEDS, size=repeats).tolist())
        return self.group.label

    def measure(
        self, run: tw.Run, points: tw.Array, repeats: int = 1, expected: tw.Array | None = None
    ) -> tw.Array:
        """One round: the mean of `repeats` values at each point, or inf. The model has `expected` there."""
        group = self.next_group(run, repeats)
        self.group.served += len(points)
        if run.noise and self.size:
            points = np.array([self._same_as(point, Scales.of(run).at(point)) for point in points])
        seeds = self.group.seeds * len(points) or None
        values = run.shared(Sampler).values(run, points.repeat(repeats, axis=0), seeds).reshape(-1, repeats)
        found = values < math.inf
        counts = found.sum(axis=1)
        means = np.where(counts, np.sum(values / counts[:, None], axis=1, where=found), math.inf)
        for row in zip(points, means, counts, means if expected is None else expected, strict=True):
            self.add(*row[:3], group, row[3])
        return means

    def _same_as(self, point: tw.Array, sizes: tw.Array) -> tw.Array:
        """The sample that differs from the point only in its late digits, or else the point."""
        distances = (np.abs(self.x[: self.size] - point) / sizes).max(axis=1)
        return self.x[distances.argmin()] if distances.min() < th.SAME else point

    def choose(self, distance: tw.Array) -> tuple[np.ndarray, float]:
        """The samples to fit, and the evaluations that have been spent near the centre."""
        rows = self.rows[: self.size]
        ranked = by_relevance(distance, rows["order"], near=th.NEAR, least=2 * self.x.shape[1] + 2)
        return ranked[: self.most_fitted], float(rows["repeats"][distance < th.NEAR].sum())
