"""Interpolation guarded by golden section, after Brent."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins._options import fraction, positive
from thalweg.plugins.auto.scalar import thresholds as th
from thalweg.plugins.auto.scalar.profile import vertex
from thalweg.plugins.auto.scalar.search import ScalarSearch
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.postconditions.reading import Reading, at_most
from thalweg.plugins.papers.horla.bracket import bracket
from thalweg.plugins.papers.horla.paths import Path
from thalweg.plugins.papers.horla.search import Iterations, UnivariateSearch, converged


@attrs.define
class Brent(UnivariateSearch, tw.Auditable):
    """Brent's method, with a cubic through the four best points before his parabola and golden step.

    It ends when both ends of the interval are within 2·tol·(|x| + s) of the best point. Along a line s is 0.
    In one variable s is at most 1, and less where the start, the bounds or the values show a smaller scale.
    The default is the square root of the floats' precision, below which values seldom tell points apart.
    `width` asks for an absolute final width instead.
    In one variable it also looks past ties, and ends as `noise_floor` if it finds that the values are noisy.
    """

    name = "brent"
    needs = ("value",)

    tol: float = fraction(1.5e-8)
    width: float | None = positive(None)

    def iterations(self, path: Path) -> Iterations:
        if path.is_ray:
            return self._along_ray(path)
        return ScalarSearch.begin(path.run, self.tol, self.width).iterations()

    def _along_ray(self, path: Path) -> Iterations:
        """The plain method. A line search needs only a lower point, so it spends nothing on evidence."""
        a, x, b = bracket(path)
        best = sorted(((path.value(u), u) for u in (x, a, b)), key=lambda point: point[0])
        points, x = (a, x, b), best[0][1]
        a, b = max((u for u in points if u < x), default=a), min((u for u in points if u > x), default=b)
        last = before = 2 * (b - a)
        while True:
            fx, x = best[0]
            floor = 2 * math.ulp(x) + th.FINEST * path.unit
            least = max(self.width / 4 if self.width else self.tol * path.size(x), floor)
            wide = a - x if x - a > b - x else b - x
            if abs(wide) <= 2 * least:
                yield x, converged(f"the interval has shrunk to a width of {b - a:.3g}")
                return
            step = vertex(best)
            if abs(step) < abs(before) / 2 and (a < x + step < b or abs(step) < least):
                before = last
                if abs(step) < least or min(x + step - a, b - x - step) < least:
                    step = math.copysign(least, wide)
            else:
                before, step = wide, (th.FROM_BOUND if x in (a, b) else th.GOLDEN) * wide
            last = step = math.copysign(max(abs(step), least), step)
            u = x + step
            if (fu := path.value(u)) < fx:
                a, b = (x, b) if u > x else (a, x)
            else:
                a, b = (a, u) if u > x else (u, b)
            best = sorted([*best, (fu, u)], key=lambda point: point[0])[:4]

    def reread(self, cursor: LogCursor) -> Reading:
        if (end := cursor.audit.finished) is None or not end.info.get("interval"):
            return None, "only the last interval is logged"
        if end.info.get("plateau"):
            return None, "the search ended on a plateau, where the interval need not shrink"
        (a, b), x = end.info["interval"], float(cursor.here.x[0])
        limit = self.width or 4 * self.tol * (abs(x) + 1)
        return at_most("the interval's width", b - a, limit + 16 * math.ulp(abs(x) + EPS))
