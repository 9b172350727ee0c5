"""The four interval methods. They differ only in where they put two points, and how many times."""

import math
from collections.abc import Callable
from typing import Literal

import attrs

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins._options import fraction, positive
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.postconditions.reading import Reading, at_most
from thalweg.plugins.papers.horla.bracket import bracket
from thalweg.plugins.papers.horla.checks import IntervalReduction
from thalweg.plugins.papers.horla.paths import Path
from thalweg.plugins.papers.horla.search import Iterations, UnivariateSearch, converged

RHO = (3 - math.sqrt(5)) / 2
_SLACK = 1e-9
"""Keeps rounding from adding an iteration when N comes out whole."""

Schedule = tuple[int, Callable[[int, float], float]]
"""N, and the distance of the two points from the ends, given the iteration k ≥ 1 and the interval's width."""


@attrs.define
class IntervalSearch(UnivariateSearch):
    """Compare two inner points, and drop the part beyond the worse one."""

    needs = ("compare",)
    reuses = False
    """Whether the better point is one of the next two."""

    tol: float = fraction(1e-8)
    width: float | None = positive(None)
    safeguard: bool = True

    def schedule(self, tol: float, first: float) -> Schedule:
        """The plan that shrinks an interval of width `first` to the fraction `tol`."""
        raise NotImplementedError

    def iterations(self, path: Path) -> Iterations:
        a, anchor, b = bracket(path)
        _announce(path, a, b, None)
        tol = min(self.width / (b - a), 0.5) if self.width and a < b else self.tol
        while not _resolved(a, b):
            count, inset = self.schedule(max(tol, EPS), b - a)
            kept = None
            for k in range(1, count + 1):
                cut = inset(k, b - a)
                left, right = a + cut, b - cut
                if self.reuses and kept is not None:
                    left, right = sorted((kept, right if kept - a < b - kept else left))
                ratio = 1 - cut / (b - a)
                if self._goes_left(path, (a, left, right, b), anchor):
                    b, kept = right, left
                else:
                    a, kept = left, right
                _announce(path, a, b, ratio)
                if k == count or _resolved(a, b):
                    break
                yield kept, None
            yield self._finish(path, a, b, anchor)
        yield self._finish(path, a, b, anchor)

    def _goes_left(self, path: Path, points: tuple[float, float, float, float], anchor: float) -> bool:
        a, left, right, b = points
        sign = path.compare(left, right)
        if sign or not self.safeguard:
            return sign < 0
        # On a plateau, or where both points are NaN, only other points can say which way is down.
        if (a <= anchor < left or right < anchor <= b) and path.compare(anchor, left) < 0:
            return anchor < left
        return path.compare(a, b) < 0

    def _finish(self, path: Path, a: float, b: float, anchor: float) -> tuple[float, tw.Verdict]:
        x = a + (b - a) / 2
        rivals = [end for end in (a, b) if self.safeguard and end in (path.lower, path.upper)]
        if self.safeguard and "value" in path.run.offers and path.value(x) == math.inf:
            rivals = [a, b]
        # Along a line the anchor is below the start, so this keeps the step from going uphill.
        for rival in [*rivals, anchor] if path.is_ray else rivals:
            if path.compare(rival, x) < 0:
                x = rival
        return x, converged(f"the interval has shrunk to a width of {b - a:.3g}")

    def worst_ratio(self) -> float:
        """No reduction leaves more than this fraction of the interval."""
        return 1.0

    def checks(self) -> list[tw.Check]:
        return [*super().checks(), IntervalReduction(self.worst_ratio())]

    def reread(self, cursor: LogCursor) -> Reading:
        if cursor.first_interval is None:
            return False, "no interval was noted"
        first, last = cursor.first_interval.fields, cursor.latest["interval"][0].fields
        limit = self.width or self.tol * (first["upper"] - first["lower"])
        limit *= 1 + 2 * getattr(self, "delta", 0.0) + 1e-6
        rounding = 64 * math.ulp(max(abs(first["lower"]), abs(first["upper"])))
        return at_most("the interval's width", last["upper"] - last["lower"], limit + rounding)


def _resolved(a: float, b: float) -> bool:
    """Whether floats leave no room for two more points."""
    return b - a <= 8 * math.ulp(max(abs(a), abs(b)))


def _announce(path: Path, a: float, b: float, ratio: float | None) -> None:
    path.run.note("interval", lower=a, upper=b, ratio=ratio)
    if not path.is_ray:
        path.run.report(interval=[a, b])


def _times(ratio: float, tol: float) -> int:
    """The least N ≥ 1 with ratio^N ≤ tol."""
    return max(1, math.ceil(math.log(tol) / math.log(ratio) - _SLACK))


def _offset(default: float) -> float:
    return attrs.field(default=default, validator=[attrs.validators.gt(0), attrs.validators.lt(0.25)])


@attrs.define
class Golden(IntervalSearch, tw.Auditable):
    """Golden section: each new point shrinks the interval to 0.618 of its width.

    It ends at the midpoint, once the interval is the fraction `tol` of the first one, or `width` wide if that
    is given. Below the default, values seldom tell points apart. `safeguard` settles ties by the interval's
    ends, and tries a bound that the last interval touches.
    """

    name = "golden"
    reuses = True

    def schedule(self, tol: float, first: float) -> Schedule:
        return _times(1 - RHO, tol), lambda k, width: RHO * width

    def worst_ratio(self) -> float:
        return 1 - RHO


@attrs.define
class Fibonacci(IntervalSearch, tw.Auditable):
    """Fibonacci search: the smallest interval that a given number of points can guarantee.

    N is the least number with F(N+1) ≥ 1/tol. The last two points would coincide, so one is moved by the
    fraction `delta` of the interval, which widens the last one by 2·delta. Other options are as in `golden`.
    """

    name = "fibonacci"
    reuses = True

    delta: float = _offset(0.01)

    def schedule(self, tol: float, first: float) -> Schedule:
        f = [1, 1, 2]
        while f[-1] * tol < 1 - _SLACK:
            f.append(f[-1] + f[-2])
        n = len(f) - 2
        return n, lambda k, width: width * (f[n - k] / f[n - k + 2] - (self.delta if k == n else 0))

    def worst_ratio(self) -> float:
        return max(2 / 3, 0.5 + self.delta)


@attrs.define
class Dichotomy(IntervalSearch, tw.Auditable):
    """Dichotomy: two new points close to the middle nearly halve the interval.

    They are the fraction `delta` of the current interval apart, as the paper places them. With `of="first"`
    the fraction is of the first interval, as the paper's N assumes, and must be below `tol`. Other options
    are as in `golden`.
    """

    name = "dichotomy"

    delta: float = _offset(0.01)
    of: Literal["current", "first"] = "current"

    def __attrs_post_init__(self) -> None:
        if self.of == "first" and (self.width or self.delta >= self.tol):
            raise ValueError('With of="first", give a tol above delta and no width')

    def schedule(self, tol: float, first: float) -> Schedule:
        delta = self.delta
        if self.of == "first":
            return _times(0.5, (tol - delta) / (1 - delta)), lambda k, width: (width - delta * first) / 2
        return _times((1 + delta) / 2, tol), lambda k, width: width * (1 - delta) / 2

    def worst_ratio(self) -> float:
        return (1 + self.delta) / 2 if self.of == "current" else 1.0


@attrs.define
class EqualDivision(IntervalSearch, tw.Auditable):
    """Equal division: each iteration drops one cell of a grid whose spacing is the fraction `tol`.

    That takes 1/tol - 1 iterations, hence the coarse default. The last two points would coincide, so each
    is moved by the fraction `delta` of the interval. Other options are as in `golden`.
    """

    name = "equal-division"

    # All three are declared again, since attrs would otherwise move `tol` from the first place.
    tol: float = fraction(1e-2)
    width: float | None = positive(None)
    safeguard: bool = True
    delta: float = _offset(0.01)

    def schedule(self, tol: float, first: float) -> Schedule:
        cells = max(2, math.ceil(1 / tol - _SLACK))
        return cells - 1, lambda k, width: min(first / cells, (0.5 - self.delta) * width)
