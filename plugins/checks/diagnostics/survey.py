"""What the checks keep of a recorded run, which has evaluations and no iterations."""

import math
from typing import NamedTuple

import numpy as np

import thalweg as tw
from thalweg.plugins.checks.diagnostics.recent import Recent, key
from thalweg.plugins.checks.diagnostics.stencils import Stencils

_MOST_FLOATS = 400_000
_MOST_FITTED = 20
"""Variables. A quadratic in more of them needs more close points than a solver leaves."""
_SPARE = 10
"""Points beyond a quadratic's coefficients, so that its residual is known to within about a quarter."""
_CLUSTER = 0.02
"""Of max(1, ‖x‖). Over a wider region, a ripple in f would pass for noise."""
_UNEXPLAINED = 0.6
"""A quadratic leaves all of the scatter of pure noise, and far less than this fraction of a kink's."""


class LoggedValue(NamedTuple):
    x: tw.Array
    value: float
    line: int


class EvaluationSurvey:
    def __init__(self, audit: tw.Audit) -> None:
        n, bounds = audit.started.x0.size, audit.started.config.get("bounds")
        self.lower, self.upper = np.array(bounds or [[-math.inf] * n, [math.inf] * n], dtype=float)
        self.least, self.most = np.full(n, math.inf), np.full(n, -math.inf)
        """The box that holds every point with a finite value."""
        self.first: LoggedValue | None = None
        self.best: LoggedValue | None = None
        """The lowest within the bounds."""
        self.stencils = Stencils()
        self.points: Recent[LoggedValue] = Recent(min(4096, 8 + _MOST_FLOATS // n))
        """Each with its latest value, and the line of its first."""

    def add(self, x: tw.Array, value: float, line: int) -> None:
        if not np.isfinite(x).all():
            return
        seen = LoggedValue(x, value, line)
        self.first = self.first or seen
        if (self.best is None or value < self.best.value) and ((self.lower <= x) & (x <= self.upper)).all():
            self.best = seen
        self.least, self.most = np.minimum(self.least, x), np.maximum(self.most, x)
        earlier = self.points.get(key(x))
        self.points.put(key(x), seen._replace(line=earlier.line) if earlier else seen)
        self.stencils.add(x, value, line)

    @property
    def fall(self) -> float:
        return max(self.first.value - self.best.value, 0.0) if self.first and self.best else 0.0

    def residual(self) -> tuple[float, int] | None:
        """The scatter of the points closest to the last one, if no quadratic explains it, and their count."""
        seen, n = list(self.points.entries.values()), self.least.size
        count = (n + 1) * (n + 2) // 2 + _SPARE
        if n > _MOST_FITTED or len(seen) < count:
            return None
        moves = np.array([each.x for each in seen]) - seen[-1].x
        distances = np.linalg.norm(moves, axis=1)
        close = distances.argsort()[:count]
        if distances[close[-1]] > _CLUSTER * max(1.0, math.hypot(*seen[-1].x)):
            return None
        values = np.array([seen[i].value for i in close]) - seen[-1].value
        if not 0 < (spread := float(values.std(ddof=1))) < math.inf:
            return None
        # In these coordinates a thin cluster is round, so the fit is well conditioned.
        linear = np.linalg.qr(np.column_stack([np.ones(count), moves[close]]))[0]
        rows, columns = np.triu_indices(n + 1)
        terms = linear[:, rows] * linear[:, columns]
        weights, _, rank, _ = np.linalg.lstsq(terms, values)
        sigma = math.hypot(*(values - terms @ weights)) / math.sqrt(count - rank)
        return (sigma, count) if sigma > _UNEXPLAINED * spread else None
