"""Every answer that the regression has paid for."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.gradients.fit import Sample
from thalweg.plugins.auto.gradients.region import Region

_INSIDE = 3.0
_OUTSIDE = 12.0
"""Points further than this from the centre, in the region's units, are not fitted."""


class Record:
    """One row for each point: x, the gradient, the value, the repeats and the doubt."""

    def __init__(self, n: int) -> None:
        self._n, self._count = n, 0
        self._table = np.empty((64, 2 * n + 3))
        self._chosen = np.zeros(0, dtype=int)
        self.crowding = 0.0
        """The calls made inside the region, for each point that the latest fit had room for."""

    def ask(
        self, run: tw.Run, x: tw.Array, *, value: bool = True, gradient: bool = True, repeats: int = 1
    ) -> tuple[float, tw.Array]:
        """Measure at x, and keep whatever is finite, along with whatever came free."""
        if run.bounds is not None:
            # On a bound, the run hides the components of the gradient that press against it.
            x = x.clip(np.nextafter(run.bounds[0], run.bounds[1]), np.nextafter(run.bounds[1], run.bounds[0]))
        joint = run.joint
        values: list[float] = []
        gradients: list[tw.Array] = []
        for _ in range(repeats + 1):
            if (value or joint) and "value" in run.offers and len(values) < repeats:
                if math.isfinite(answer := run.value(x, fresh=True)):
                    values.append(answer)
                elif joint:
                    continue
            if (gradient or joint) and len(gradients) < repeats:
                slope = run.gradient(x, fresh=not joint)
                if np.isfinite(slope).all():
                    gradients.append(slope)
        mean = sum(values) / len(values) if values else math.nan
        slope = np.sum(gradients, axis=0) / len(gradients) if gradients else np.full(self._n, math.nan)
        if values or gradients:
            if self._count == len(self._table):
                self._table = np.vstack([self._table, self._table])
            self._table[self._count] = np.concatenate([x, slope, [mean, repeats, 1.0]])
            self._count += 1
        return mean, slope

    def near(self, region: Region, level: float, unit: float, most_rows: int) -> Sample:
        """The latest points inside the region and then the nearest outside, in its units."""
        n, table = self._n, self._table[: self._count]
        points = region.to_z(table[:, :n])
        values, gradients = (table[:, -3] - level) / unit, table[:, n : 2 * n] @ region.shape / unit
        distance = np.linalg.norm(points, axis=1)
        order = np.argsort(np.where(distance < _INSIDE, -np.arange(len(table)), distance), kind="stable")
        order = order[~(np.abs(values[order]) > 1e6) & ~(np.abs(gradients[order, -1]) > 1e6)]
        order = order[(distance[order] < _OUTSIDE) | (np.arange(len(order)) < n + 2)]
        rows = np.isfinite(values[order]) + n * np.isfinite(gradients[order, 0])
        self.crowding = float((rows * table[order, -2])[distance[order] < _INSIDE].sum()) / most_rows
        chosen = self._chosen = order[rows.cumsum() <= most_rows]
        return Sample(points[chosen], values[chosen], gradients[chosen], table[chosen, -2], table[chosen, -1])

    def doubt(self, doubt: tw.Array) -> None:
        """Remember how badly the points of the latest sample fitted."""
        self._table[self._chosen, -1] = doubt
