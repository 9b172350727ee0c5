"""Searches that take the step -φ'/φ''. They differ in where the two come from, and in when they end."""

import math

import attrs

import thalweg as tw
from thalweg.plugins._numerics import EPS
from thalweg.plugins._options import positive, state
from thalweg.plugins.papers.horla.paths import HalfLine, Path, SinePath
from thalweg.plugins.papers.horla.search import Iterations, UnivariateSearch, converged

_MOST_ALONG_A_LINE = 200


@attrs.define
class _Guard:
    """Keeps Newton-like steps downhill, and inside what is known to hold a minimum."""

    path: Path
    reach: float
    """The step to take when the model gives none. It grows as long as such steps succeed."""
    walls: dict[float, float] = attrs.Factory(dict)
    """For each side, ±1, the nearest point that the minimum is known not to lie beyond."""
    sizes: tuple[float, float] = (math.inf, math.inf)

    def room(self, x: float, side: float) -> float:
        return abs(self.walls.get(side, self.path.upper if side > 0 else self.path.lower) - x)

    def trial(self, x: float, side: float, step: float) -> float:
        size, room = step * side, self.room(x, side)
        if side in self.walls:
            # Bisect too when the steps are not shrinking.
            size = size if 0 <= size < min(room, self.sizes[0] / 2) else room / 2
            self.sizes = (self.sizes[1], size)
        else:
            size = min(size, 1e3 * self.reach) if size >= 0 else self.reach
            self.reach = max(self.reach, 3 * size)
        return self.path.clip(x + side * size)


@attrs.define
class SlopeSearch(UnivariateSearch):
    """Drive φ' to zero."""

    tol: float = positive(1e-8)
    safeguard: bool = True
    sine: bool = False

    def slope(self, path: Path, u: float) -> float:
        return path.slope(u)

    def curvature(self, path: Path, u: float, slope: float) -> float:
        return path.curvature(u)

    def rejected(self, path: Path, u: float) -> None:
        """Learn from a trial that went uphill."""

    def verdict(self, path: Path, x: float, step: float) -> tw.Verdict | None:
        small = abs(step) <= self.resolution(path, x)
        return converged(f"the last step's size is {abs(step):.3g}") if small else None

    def resolution(self, path: Path, x: float) -> float:
        return max(self.tol * (path.size(x) if path.is_ray else 1.0), 4 * math.ulp(x))

    def start(self, run: tw.Run) -> None:
        if self.sine and not (
            run.n == 1 and run.bounds and math.isfinite(run.bounds[1][0] - run.bounds[0][0])
        ):
            raise tw.ConfigError(f"{self.name}(sine=True) needs one variable with two finite bounds.")

    def path(self, run: tw.Run) -> Path:
        return SinePath(run) if self.sine else Path(run)

    def accepts(self, ray: HalfLine, t: float) -> bool:
        return not _uphill(ray, 0.0, t)

    def iterations(self, path: Path) -> Iterations:
        x, count = path.start, 0
        guard = _Guard(path, path.unit)
        while not path.is_ray or count < _MOST_ALONG_A_LINE:
            slope = self.slope(path, x)
            if not math.isfinite(slope):
                yield x, tw.Verdict(tw.Status.NON_FINITE, f"The derivative is not finite: it is {slope}.")
                return
            if self.safeguard:
                new = self._guarded(path, guard, x, slope)
            elif math.isfinite(step := self._step(path, x, slope)):
                new = path.clip(x + step)
            else:
                yield x, tw.Verdict(tw.Status.STEP_FAILED, "The second derivative is zero or not finite.")
                return
            x, step, count = new, new - x, count + 1
            yield x, self.verdict(path, x, step)
            if not step:
                return

    def _step(self, path: Path, x: float, slope: float) -> float:
        if not slope:
            return 0.0
        curvature = self.curvature(path, x, slope)
        return -slope / curvature if 0 < abs(curvature) < math.inf else math.nan

    def _guarded(self, path: Path, guard: _Guard, x: float, slope: float) -> float:
        if not slope:
            if x != path.start and not self.sine:
                return x
            # A start with no slope may be a maximum or an inflection. So may a bound, through the sine.
            near = (path.clip(x + side * path.unit / 100) for side in (1, -1))
            return next((u for u in near if _uphill(path, u, x)), x)
        side = -math.copysign(1.0, slope)
        guard.walls[-side] = x
        step = self._step(path, x, slope)
        while guard.room(x, side):
            u = guard.trial(x, side, step)
            if u == x or not _uphill(path, x, u):
                return u
            guard.walls[side] = u
            if abs(u - x) <= self.resolution(path, x):
                break
            self.rejected(path, u)
            step = self._step(path, x, slope)
        return x


def _uphill(path: Path, x: float, u: float) -> bool:
    """Whether φ(u) is above φ(x) by more than rounding. Without values, nothing is known to be."""
    if "value" not in path.run.offers:
        return False
    here = path.value(x)
    return path.value(u) > here + 4 * EPS * abs(here)


@attrs.define
class NewtonSearch(SlopeSearch, tw.Auditable):
    """Newton's method in one variable: x ← x - f'/f''.

    It ends after a step of at most `tol`, which along a line is a fraction of the step length. `safeguard`
    goes downhill where f'' ≤ 0, and bisects after a trial that is worse; without it the iteration is the
    printed one. `sine` searches over u with x = c + a·sin(u), where c ± a are the bounds.
    """

    name = "newton"
    needs = ("gradient", "hessian")


@attrs.define
class Tangents(SlopeSearch, tw.Auditable):
    """The method of tangents: Newton's iteration as a root finder for f', which ends when |f'| ≤ tol.

    Along a line, `tol` is a fraction of the slope at its start. Other options are as in `newton`.
    """

    name = "tangents"
    needs = ("gradient", "hessian")

    def verdict(self, path: Path, x: float, step: float) -> tw.Verdict | None:
        slope = abs(path.slope(x))
        if slope <= self.tol * (abs(path.slope(0.0)) if path.is_ray else 1.0):
            return converged(f"the derivative's size is {slope:.3g}")
        return None if step else tw.Verdict(tw.Status.STALLED, f"No step lowers f, yet |f'| is {slope:.3g}.")


@attrs.define
class FdNewton(SlopeSearch, tw.Auditable):
    """Newton's method on central differences of values, which Horla calls quasi-Newton.

    `delta` is their spacing. The default, 1e-5 of the size of x, balances the slope's rounding against its
    bias. Next to a bound the three points shift inward. Other options are as in `newton`.
    """

    name = "fd-newton"
    needs = ("value",)

    delta: float | None = positive(None)
    _bend: float = state(math.nan)

    def slope(self, path: Path, u: float) -> float:
        h = min(self.delta or 1e-5 * max(path.size(u), path.unit), (path.upper - path.lower) / 2)
        if not h:
            return 0.0
        center = min(max(u, path.lower + h), path.upper - h)
        left, middle, right = (path.value(v) for v in (center - h, center, center + h))
        self._bend = (left - 2 * middle + right) / h / h
        return (right - left) / (2 * h) + self._bend * (u - center)

    def curvature(self, path: Path, u: float, slope: float) -> float:
        return self._bend


@attrs.define
class Secant(SlopeSearch, tw.Auditable):
    """The secant method: Newton's, with f'' from the last two slopes. One step is exact on a quadratic.

    `previous` is the second starting point, x(-1), for a run in one variable. Without it, the search makes
    its own. Other options are as in `newton`.
    """

    name = "secant"
    needs = ("gradient",)

    previous: float | None = None
    _known: list[tuple[float, float]] = state(list)
    """The last two points, with their slopes."""

    def __attrs_post_init__(self) -> None:
        if self.previous is not None and (self.sine or not math.isfinite(self.previous)):
            raise ValueError("previous must be finite, and does not go with sine")

    def iterations(self, path: Path) -> Iterations:
        self._known = []
        if self.previous is not None and not path.is_ray:
            self.slope(path, path.clip(self.previous))
        return SlopeSearch.iterations(self, path)

    def slope(self, path: Path, u: float) -> float:
        self._known = [*self._known[-1:], (u, path.slope(u))]
        return self._known[-1][1]

    def rejected(self, path: Path, u: float) -> None:
        if path.value(u) < math.inf:
            self.slope(path, u)

    def curvature(self, path: Path, u: float, slope: float) -> float:
        others = [known for known in self._known if known[0] != u]
        if others:
            v, other = others[-1]
            bend = (slope - other) / (u - v)
            # A steep slope far away makes the step tiny, which would pass for convergence.
            suspect = abs(u - v) > 1e-3 * path.size(u) and abs(slope) <= bend * self.resolution(path, u)
            if not (self.safeguard and suspect):
                return bend
        elif self.safeguard:
            return math.nan  # The guard's first trial is the second point.
        v = path.clip(u - math.copysign(1e-6 * (abs(u) or path.unit), slope))
        return (slope - path.slope(v)) / (u - v) if v != u else math.nan
