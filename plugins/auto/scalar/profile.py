"""The values seen along the axis, and what their shape says."""

import bisect
import itertools
import math

import attrs

from thalweg.plugins.auto.common.digits import DOUBLE_NOISE
from thalweg.plugins.auto.scalar import thresholds as th

Point = tuple[float, float]
"""(f(u), u), so that points sort by value."""


@attrs.define
class Profile:
    """Every point so far, in order. A value that is not finite is held as inf."""

    x: float
    """The first point to have had the lowest value."""
    values: dict[float, float]
    points: list[float]

    @property
    def fx(self) -> float:
        return self.values[self.x]

    def add(self, u: float, value: float) -> None:
        if u not in self.values:
            bisect.insort(self.points, u)
        self.values[u] = value
        if value < self.fx:
            self.x = u

    def forget_failures(self) -> None:
        self.values = {u: value for u, value in self.values.items() if value < math.inf}
        self.points = sorted(self.values)

    def outward(self, side: int) -> list[float]:
        """The points to the left (-1) or the right (1) of x, nearest first."""
        at = bisect.bisect_left(self.points, self.x)
        return self.points[at + 1 :] if side > 0 else self.points[:at][::-1]

    def rise(self, u: float) -> float:
        return self.values[u] - self.fx

    def level(self, side: int) -> tuple[list[float], float | None]:
        """x and the points next to it that tie with it, and then the first that is clearly higher, if any."""
        tied = [self.x]
        for u in self.outward(side):
            if self.rise(u) > th.TIE * abs(self.fx):
                return tied, u
            tied.append(u)
        return tied, None

    def lowest(self) -> list[Point]:
        """x, and the three next lowest points."""
        others = sorted((value, u) for u, value in self.values.items() if u != self.x)
        return [(self.fx, self.x), *others[:3]]

    def rounding(self, size: float) -> float:
        """A change in f that is too small to matter, given how much f changes within `size` of x."""
        rises = [self.rise(u) for u in self.points if abs(u - self.x) <= size and self.rise(u) < math.inf]
        return max(DOUBLE_NOISE * abs(self.fx), th.NEGLIGIBLE * max(rises))

    def hills(self, least: float) -> list[tuple[float, float]]:
        """Wherever f falls by more than `least` on the way out from x: the distance, and the fall."""
        return [
            (abs(far - self.x), fall)
            for side in (-1, 1)
            for near, far in itertools.pairwise(self.outward(side))
            if least < (fall := self.values[near] - self.values[far]) < math.inf
        ]

    def bulges(self, least: float) -> bool:
        """Whether a point close to x lies more than `least` above the chord of its neighbours."""
        at, f = bisect.bisect_left(self.points, self.x), self.values
        close, span = self.points[max(at - 3, 0) : at + 4], self.points[-1] - self.points[0]
        return any(
            least < f[v] - f[u] - (f[w] - f[u]) * ((v - u) / (w - u)) < math.inf
            for u, v, w in zip(close, close[1:], close[2:], strict=False)
            if max(w - self.x, self.x - u) < th.SHRUNK * span
        )

    def sharp_sides(self, least: float, size: float) -> list[bool]:
        """For each side that reaches far, whether f rises far more steeply next to x than further out.

        It does so on one side at a jump, and on both at a cusp or under noise.
        """
        sides = (
            [(abs(u - self.x), self.rise(u)) for u in self.outward(side) if self.rise(u) < math.inf]
            for side in (-1, 1)
        )
        return [
            any(
                rise > least and far > th.FURTHER * near and rise / near > th.SHARPER * far_rise / far
                for k, (near, rise) in enumerate(rises)
                if k < 2 or near < th.CLOSE * size
                for far, far_rise in rises
            )
            for rises in sides
            if len(rises) > 1 and rises[-1][0] > th.CLOSE * size
        ]


def vertex(points: list[Point]) -> float:
    """The step from the first point to the minimum of the cubic through four, or else the parabola's, or NaN."""
    if len({u for _, u in points[:3]}) < 3:
        return math.nan
    (fx, x), (fw, w), (fv, v) = points[:3]
    w, v = w - x, v - x
    chord = (fw - fx) / w
    bend = ((fv - fx) / v - chord) / (v - w) if v != w else math.nan
    if not 0 < bend < math.inf:
        return math.nan
    if len(points) > 3 and (z := points[3][1] - x) not in (0, w, v):
        twist = (((points[3][0] - fx) / z - chord) / (z - w) - bend) / (z - v)
        # The cubic is fx + c1·s + c2·s² + twist·s³, at a step s from x.
        c1, c2 = chord - bend * w + twist * w * v, bend - twist * (w + v)
        if c2 > 0 and 0 < (square := c2 * c2 - 3 * twist * c1) < math.inf:
            return -c1 / (c2 + math.sqrt(square))
    return (w - chord / bend) / 2
