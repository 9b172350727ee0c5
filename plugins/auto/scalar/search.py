"""Brent's method in one variable, with the evidence that it needs before it claims a minimum."""

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales, box_of
from thalweg.plugins.auto.scalar import thresholds as th
from thalweg.plugins.auto.scalar.profile import Profile, vertex
from thalweg.plugins.auto.scalar.scan import is_boxed, scan
from thalweg.plugins.auto.scalar.watch import NoiseWatch

_SIDES = (1, -1)


@attrs.define
class ScalarSearch:
    """The steps are numbered as in docs/methods/auto-scalar.md."""

    run: tw.Run
    tol: float
    width: float | None
    profile: Profile
    start: float
    bounds: dict[int, float]
    """The bound on each side."""
    boxed: bool
    unit: float
    """The length of a first step."""
    steps: tuple[float, float] = (math.inf, math.inf)
    """The step before the last, and the last."""

    @classmethod
    def begin(cls, run: tw.Run, tol: float, width: float | None) -> "ScalarSearch":
        assert run.fun is not None
        x, (lower, upper) = float(run.x[0]), (float(side[0]) for side in box_of(run))
        NoiseEstimator.of(run)  # Both take their bearings from the start.
        Scales.of(run)
        boxed = is_boxed(lower, x, upper)
        unit = abs(x) / 2 if 0 < abs(x) < th.SMALL_START and not boxed else max(1.0, abs(x) / 10)
        profile = Profile(x, {x: run.fun}, [x])
        return cls(run, tol, width, profile, x, {-1: lower, 1: upper}, boxed, min(unit, (upper - lower) / 4))

    def iterations(self) -> Iterator[tuple[float, tw.Verdict | None]]:
        """The best point after each evaluation. After a verdict it goes on, for a caller's stricter stop."""
        profile, sampler = self.profile, self.run.shared(Sampler)
        watch = NoiseWatch(self.run, profile)
        while True:
            if (u := self._next_point()) is None:
                sharp = profile.sharp_sides(profile.rounding(0.0), self._size())
                if not (sharp and all(sharp)) or (u := self._next_rung()) is None:
                    if any(sharp) or self._on_plateau():
                        counts = NoiseEstimator.of(self.run).digits.whole
                        watch.repeat(th.COUNT_REPEATS if counts else 1)
                    yield profile.x, self._verdict()
                    if not self.tol:
                        return
                    self.tol, self.width = 0.0, None
                    continue
            if u in profile.values:
                self.run.end(tw.Status.STALLED, "No floating-point number is left to try in the interval.")
            flaky, value = sampler.flaky, sampler.value(self.run, np.array([u]))
            if sampler.flaky and not flaky:
                profile.forget_failures()
            profile.add(u, value)
            self.run.report(interval=[self._end(-1), self._end(1)])
            yield profile.x, None
            watch.follow(self._size())

    def _next_point(self) -> float | None:
        """None once the interval is narrow and there is evidence of a minimum in it."""
        if self.bounds[-1] == self.bounds[1]:
            return None
        if self._on_plateau():
            return self._past_ties()
        for propose in (self._outward, self._inward, self._past_ties):
            if (u := propose()) is not None:
                return u
        return None

    def _outward(self) -> float | None:
        """Step 1: go downhill in growing steps, until f rises or a bound is within reach."""
        x = self.profile.x
        for side in () if self.boxed else _SIDES:
            if not self.profile.outward(side):
                behind, gone = self.profile.outward(-side), abs(x - self.start) / max(1.0, self.unit)
                growth = max(th.GROWTH, gone**th.ACCELERATION)
                u = x + side * (growth * abs(x - behind[0]) if behind and gone else self.unit)
                if self.bounds[-1] < u < self.bounds[1]:
                    return u
        return None

    def _inward(self) -> float | None:
        """Step 2: interpolate, or else try a bound or cut the wider side. None once the interval is narrow."""
        profile, x, least = self.profile, self.profile.x, self._least()
        a, b, (before, last) = self._end(-1), self._end(1), self.steps
        wide = a - x if x - a > b - x else b - x
        untried = [end for end in (a, b) if end not in profile.values and math.isfinite(end)]
        if abs(wide) <= 2 * least or not math.isfinite(wide):
            return untried[-1] if untried else None
        # Not 0 itself, where many a formula divides by zero.
        zero = th.FINEST * self._typical() / 3
        near_zero = (
            least < self.tol * th.NEAR_ZERO * self._typical() and abs(x) < th.NEAR_ZERO * self._typical()
        )
        if near_zero and a < zero < b and abs(x - zero) > least:
            return zero
        if abs(x) <= zero and len(profile.points) > th.OPENING:
            return x + math.copysign(least, wide)
        step = vertex(profile.lowest())
        if abs(step) < abs(before) / 2 and (a < x + step < b or abs(step) < least):
            if abs(step) < least or min(x + step - a, b - x - step) < least:
                step = math.copysign(least, wide)
        elif untried and len(profile.points) > 2:
            return self._approach(untried[-1], a, b)
        else:
            on_bound = x in (a, b) and len(profile.points) >= th.OPENING
            last, step = wide, self._cut(x, wide, th.FROM_BOUND if on_bound else th.GOLDEN)
        step = math.copysign(max(abs(step), least), step)
        self.steps = last, step
        return x + step

    def _approach(self, bound: float, a: float, b: float) -> float:
        """The bound, but only once two points beside it have shown that f falls toward it: it may be a pole."""
        step = math.copysign(th.BESIDE * self._size(bound), self.profile.x - bound)
        beside = (bound + step, bound + 2 * step)
        return next((u for u in beside if a < u < b and u != self.profile.x), bound)

    def _past_ties(self) -> float | None:
        """Step 3: a tie may hide a slope, a maximum or a stair, so find where f does rise on each side."""
        profile, x = self.profile, self.profile.x
        levels = {side: profile.level(side) for side in _SIDES}
        span = levels[1][0][-1] - levels[-1][0][-1]
        if not span or self._parabola_confirms(levels[-1][1], levels[1][1]):
            return None
        gaps = []
        for side, (tied, higher) in levels.items():
            edge, bound = tied[-1], self.bounds[side]
            if higher is not None:
                enough = max(min(span, th.NEAR * self._size(edge)), 2 * self._least(edge))
                if (gap := abs(higher - edge)) > enough:
                    step = min(abs(self._cut(edge, gap, 1 / 2)), math.sqrt(gap) * math.sqrt(span))
                    gaps.append((gap, edge + side * max(step, self._least(edge))))
            elif edge != bound:
                gone = abs(edge - x)
                u = edge + side * max(th.LEVEL_GROWTH * gone, 1.0 if gone else self.unit, self._least(edge))
                if self.boxed or side * (u - bound) > 0 or gone > th.HUGE * max(1.0, self.unit):
                    u = bound
                if math.isfinite(u):
                    gaps.append((-gone, u))
        if gaps:  # The widest gap comes first, and then the open side that has been followed less far.
            return max(gaps)[1]
        if levels[1][1] is not None and levels[-1][1] is not None and self._on_plateau():
            ties = sorted({*levels[-1][0], *levels[1][0]})
            gap, left = max((v - u, u) for u, v in itertools.pairwise(ties))
            if gap > th.HIDDEN_STAIR * span:
                return left + gap / 2
        if levels[1][1] is levels[-1][1] is None:
            points = itertools.islice(scan(self.bounds[-1], self.start, self.bounds[1]), th.LEVEL_SCAN)
            return next((u for u in points if u not in profile.values), None)
        return None

    def _next_rung(self) -> float | None:
        """Step 4: a point in the nearest stretch that has none. Noise will put such points out of order."""
        x, size = self.profile.x, self._size()
        lowest = max(th.LOWEST_RUNG * size, self._least())
        for side in _SIDES:
            distances = [max(abs(u - x), lowest) for u in self.profile.outward(side)]
            for near, far in itertools.pairwise(distances):
                u = x + side * math.sqrt(near) * math.sqrt(min(far, size))
                if min(far, size) > th.RUNGS * near and u not in self.profile.values:
                    return u
        return None

    def _parabola_confirms(self, left: float | None, right: float | None) -> bool:
        """Whether the nearest higher points, one of them close, put the vertex at x, or leave nothing to gain."""
        if left is None or right is None:
            return False
        profile, x = self.profile, self.profile.x
        step = abs(vertex([(profile.values[u], u) for u in (x, left, right)]))
        near, rise = min((abs(u - x), profile.rise(u)) for u in (left, right))
        if not (near <= th.NEAR * self._size() and step <= th.CENTRED * near):
            return False
        return step <= 2 * self._least() or rise * (step / near) ** 2 <= profile.rounding(0.0)

    def _on_plateau(self) -> bool:
        """Whether three points tie, further apart than rounding explains at a smooth minimum."""
        left, right = self.profile.level(-1)[0], self.profile.level(1)[0]
        return len({*left, *right}) > 2 and right[-1] - left[-1] > th.NEAR * self._size()

    def _verdict(self) -> tw.Verdict:
        profile, a, b = self.profile, self._end(-1), self._end(1)
        self.run.report(interval=[a, b])
        if a < b and all(profile.values.get(u) == math.inf for u in {a, b} - {profile.x}):
            return tw.Verdict(tw.Status.NON_FINITE, "The objective is not finite on either side of x.")
        if self._on_plateau():
            left, right = profile.level(-1)[0][-1], profile.level(1)[0][-1]
            self.run.report(plateau=[left, right])
            return tw.Verdict(tw.Status.CONVERGED, f"f is level from {left:.6g} to {right:.6g}")
        return tw.Verdict(tw.Status.CONVERGED, f"the interval has shrunk to a width of {b - a:.3g}")

    def _end(self, side: int) -> float:
        """The interval's end: the point next to x, or else the bound."""
        return next(iter(self.profile.outward(side)), self.bounds[side])

    def _cut(self, u: float, gap: float, fraction: float) -> float:
        """The step from u into a gap: that fraction of it, or less if it spans decades."""
        size = abs(u) + self._typical()
        if abs(gap) > th.DECADES * size:
            fraction = min(fraction, math.sqrt(size / abs(gap)))
        return fraction * gap

    def _typical(self) -> float:
        return min(1.0, self.unit)

    def _size(self, u: float | None = None, typical: float = math.inf) -> float:
        size = abs(self.profile.x if u is None else u) + min(typical, self._typical())
        return min(size, th.NARROW_BOUNDS * (self.bounds[1] - self.bounds[-1]))

    def _least(self, u: float | None = None) -> float:
        """The least step from u, which is x by default. It is half the tolerance."""
        profile, x = self.profile, self.profile.x
        rises = {end: profile.rise(end) for side in _SIDES if (end := profile.level(side)[1]) is not None}
        slope = max((rise / abs(end - x) for end, rise in rises.items() if rise < math.inf), default=0.0)
        size = self._size(u, th.STEEP * abs(profile.fx) / slope if slope else math.inf)
        floor = 2 * math.ulp(x if u is None else u) + th.FINEST * self._typical()
        return max(self.width / 4 if self.width else self.tol * size, floor)
