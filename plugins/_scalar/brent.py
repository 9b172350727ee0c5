"""Interpolation guarded by golden section, after Brent."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins._options import fraction, positive
from thalweg.plugins._promises.stop import Reading, at_most
from thalweg.plugins._promises.trail import Trail
from thalweg.plugins._scalar.bracket import bracket
from thalweg.plugins._scalar.intervals import RHO
from thalweg.plugins._scalar.paths import Path
from thalweg.plugins._scalar.search import Iterations, Search, converged

_Point = tuple[float, float]
"""(φ(u), u), so that points sort by value."""


@attrs.define
class Brent(Search):
    """Brent's method, with a cubic through the four best points before his parabola and golden step.

    It ends when both ends of the interval are within 2·tol·(|x| + 1) of the best point; the 1 shrinks with
    narrow bounds, and is absent along a line, and |x| + 1 counts as at most 100 times the bounds' width. The
    default is the square root of the floats' precision, below which values seldom tell points apart.
    `width` asks for an absolute final width instead.
    A bound is tried when the search heads for it, and both are if the first two points tie.
    In one variable, if the last values look rough and a repeat differs, it ends as `noise_floor`.
    """

    name = "brent"
    needs = ("value",)

    tol: float = fraction(1.5e-8)
    width: float | None = positive(None)

    def iterations(self, path: Path) -> Iterations:
        a, b, best, untried = _opening(path)
        last = before = 2 * (b - a)
        tol, width, moved = self.tol, self.width, False
        blank: set[float] = set()
        seen, suspicious = list(best), not path.is_ray
        while True:
            fx, x = best[0]
            floor = 2 * math.ulp(x) + EPS * EPS * path.unit
            # Narrow bounds far from 0 say that the late digits of x matter.
            size = min(path.size(x), 100 * (path.upper - path.lower))
            least = max(width / 4 if width else tol * size, floor)
            if not path.is_ray:
                path.run.report(interval=[a, b])
            wide = a - x if x - a > b - x else b - x
            untried = [end for end in untried if end in (a, b)]
            if abs(wide) <= 2 * least and not untried:
                if suspicious and _rough(seen, fx, x):
                    suspicious = False
                    _end_if_random(path, fx, x)
                verdict = converged(f"the interval has shrunk to a width of {b - a:.3g}")
                if a < b and {a, b} - {x} <= blank:
                    verdict = tw.Verdict(
                        tw.Status.NON_FINITE, "The objective is not finite on either side of x."
                    )
                yield x, verdict
                if least == floor:
                    return
                tol, width, moved = 0.0, None, False
                continue
            if moved:
                yield x, None
            step = _vertex(best)
            fits = abs(step) < abs(before) / 2 and (a < x + step < b or abs(step) < least)
            to_bound = untried and (abs(wide) <= 2 * least or (len(best) > 2 and not fits))
            if fits:
                before = last
                if abs(step) < least or min(x + step - a, b - x - step) < least:
                    step = math.copysign(least, wide)
            else:
                # A best point on a bound is most likely the answer, so close in on it fast.
                before, step = wide, (0.02 if x in (a, b) else RHO) * wide
            last = step = math.copysign(max(abs(step), least), step)
            u, moved = untried.pop() if to_bound else x + step, True
            fu = path.value(u)
            seen.append((fu, u))
            blank |= {u} if fu == math.inf else set()
            if fu < fx:
                a, b = (x, b) if u > x else (a, x)
            else:
                a, b = (a, u) if u > x else (u, b)
            best = sorted([*best, (fu, u)], key=lambda point: point[0])[:4]

    def reread(self, trail: Trail) -> Reading:
        if (end := trail.audit.finished) is None or not end.info.get("interval"):
            return None, "only the last interval is logged"
        (a, b), x = end.info["interval"], float(trail.here.x[0])
        limit = self.width or 4 * self.tol * (abs(x) + 1)
        return at_most("the interval's width", b - a, limit + 16 * math.ulp(abs(x) + EPS))


def _opening(path: Path) -> tuple[float, float, list[_Point], list[float]]:
    """The first interval, the points known so far with the best first, and the bounds not yet tried."""
    a, x, b = bracket(path)
    points, untried = [x, a, b], []
    if not path.is_ray and a < b and (a, b) == (path.lower, path.upper):
        points = [x, x + RHO * (a - x if x - a > b - x else b - x)]
        untried = [end for end in (a, b) if end != x]
        if not path.compare(*points):  # Perhaps a plateau, where only the bounds can say which way is down.
            points, untried = points + untried, []
    best = sorted(((path.value(u), u) for u in points), key=lambda point: point[0])
    x = best[0][1]
    a, b = max((u for u in points if u < x), default=a), min((u for u in points if u > x), default=b)
    return a, b, best, untried


def _rough(seen: list[_Point], fx: float, x: float) -> bool:
    """Whether the values rise far more steeply next to x than further out, as no smooth minimum's do."""
    rises = sorted((abs(u - x), fu - fx) for fu, u in seen if u != x and fu < math.inf)
    return any(
        rise > 100 * EPS * abs(fx) and far > 4 * near and rise / near > 2 * far_rise / far
        for near, rise in rises[:3]
        for far, far_rise in rises
    )


def _end_if_random(path: Path, fx: float, x: float) -> None:
    """Ask about x again. The best of many noisy values is a lucky one, so the repeat takes its place."""
    run, point = path.run, path.point(x)
    again = run.value(point, fresh=True)
    if 100 * EPS * abs(fx) < abs(again - fx) < math.inf:
        run.estimate(point, again)
        run.report(interval=None)  # It came from comparisons that the noise decided.
        run.end(tw.Status.NOISE_FLOOR, f"The values are noisy: a repeat differs by {abs(again - fx):.2g}.")


def _vertex(points: list[_Point]) -> float:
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
