"""The check that a stationary point is a minimum, and the way on from one that is not."""

import math
from collections.abc import Callable

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.digits import DOUBLE_NOISE
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales, box_of, free_variables, inward, irregular

_DIRECTIONS_BY_VALUES, _DIRECTIONS_BY_GRADIENTS = 6, 20
"""The most directions to probe. Each costs n + 2 values, or one gradient. For n up to these, none is missed."""
_AT_THE_START = 5
"""A start that is stationary is likely to be a centre of symmetry, so it gets this many times more directions."""
_EXHAUSTED = 1e-3
"""The first direction has a component of about 1 along any other, so a shorter residual hides none."""
_WIDTHS = (1e-3, 0.1)
"""Of a probe by values, as fractions of x. The least has a square far above rounding; the most is still local."""
_BEYOND_TOL = 3.0
"""A probe goes this many times the tolerance, so that it never holds a run to a finer one."""
_CLEAR = 10.0
"""A difference counts if it is this many times the noise."""
_LINEAR = 3.0
"""Twice the move from a bound doubles the rise if f presses on the bound, and quadruples it if not."""
_FLATTEST = 1e-6
"""No variable is preconditioned as if its curvature were below this fraction of the largest."""
_RECALLED = 30.0
"""A move of up to this many widths still gives the curvature at x."""
_HESSIAN_MOST_N = 200
"""Up to this size, an offered Hessian is cheaper than the gradients that it saves."""


@attrs.define
class Escape:
    """A stop looks for a lower point and leaves it here. The direction proposes it, and the step takes it whole."""

    point: tw.Array | None = None
    proposed: bool = False
    _revisited: float = math.inf
    """The lowest value that the run has gone back to. It goes back to each once only."""

    def by_values(self, run: tw.Run, noise: float, tol: float) -> bool:
        """Whether a point with a clearly lower value lies near, though beyond `tol`, or has been seen."""
        assert run.fun is not None
        margin = _CLEAR * noise + DOUBLE_NOISE * abs(run.fun)
        return self._found(run, _Values(run, run.fun, margin, tol).search(), margin)

    def by_gradients(self, run: tw.Run, probes: "GradientProbes", margin: float) -> bool:
        """Whether f still falls at one of the probes, or a value lower by `margin` has been seen."""
        return self._found(run, probes.search(), margin)

    def propose(self, run: tw.Run) -> tw.Array | None:
        """The move to the point that the stop has just found, if it found one."""
        if self.proposed:
            self.point = None
        self.proposed = self.point is not None
        return None if self.point is None else self.point - run.x

    def step(self, line: tw.Line) -> float | None:
        """The step to that point, if it is what the direction proposed."""
        return line.through(1.0, self.point) if self.proposed and self.point is not None else None

    def _found(self, run: tw.Run, point: tw.Array | None, margin: float) -> bool:
        value, lowest = run.shared(Sampler).lowest
        exact = run.fun is not None and NoiseEstimator.of(run).exact
        if point is None and exact and value < min((run.fun or 0.0) - margin, self._revisited):
            point, self._revisited = lowest, value
        self.point, self.proposed = point, False
        if point is not None:
            run.note("escape", x=point)
        return point is not None


class _Probes:
    """Probes along conjugate directions, as in MINRES, which meets negative curvature early (Liu and Roosta).

    Each direction is the first one, less its projection on the gradient's changes along those before it. If f
    rises along n such directions, the Hessian is positive definite and the Newton step is within the probes.
    """

    most: int
    widths: tw.Array
    """The longest move of each variable, away from its nearer bound. 0 if the variable is held."""
    weights: tw.Array | float = 1.0
    """A diagonal preconditioner, in units of the widths."""
    known: tw.Array | None = None
    """The `change` along a direction in which f is already known to curve up."""

    def __init__(self, run: tw.Run) -> None:
        self.run = run

    def look(self, move: tw.Array) -> tuple[tw.Array, bool]:
        """A point at x ± move, and whether f falls there."""
        raise NotImplementedError

    def change(self, point: tw.Array) -> tw.Array:
        """The gradient's change from x to the latest point, times the widths."""
        raise NotImplementedError

    def sides(self, move: tw.Array) -> list[tw.Array]:
        return [(self.run.x + sign * move).clip(*box_of(self.run)) for sign in (1, -1)]

    def search(self) -> tw.Array | None:
        """A point where f falls, or None."""
        free, change = self.widths != 0, self.known
        residual, basis = irregular(self.run.n) * free, list[tw.Array]()
        run, first = self.run, NoiseEstimator.of(self.run).first
        most = self.most * (_AT_THE_START if not run.iteration or run.fun == first else 1)
        for left in reversed(range(min(most, int(free.sum()) - (change is not None)))):
            if change is not None:
                for earlier in basis:
                    change -= earlier * earlier.dot(change)
                if not 0 < (length := norm(change)) < math.inf:
                    break
                basis.append(change / length)
                residual -= basis[-1] * basis[-1].dot(residual)
                if norm(residual) < _EXHAUSTED:
                    break
            heading = self.weights * residual
            point, falls = self.look(self.widths * heading / np.abs(heading).max())
            if falls:
                return point
            change = self.weights * self.change(point) if left else None
        return None


class _Values(_Probes):
    """Takes each change of the gradient from mixed second differences."""

    most = _DIRECTIONS_BY_VALUES

    def __init__(self, run: tw.Run, value: float, margin: float, tol: float) -> None:
        super().__init__(run)
        self._value, self._margin, self._rise = value, margin, 0.0
        scales, (lower, upper), free = Scales.of(run), box_of(run), free_variables(run)
        widths = np.zeros(run.n) if scales.widths is None else scales.widths
        widths = scales.clip(widths, run.x, (max(_WIDTHS[0], _BEYOND_TOL * tol), _WIDTHS[1]))
        self.widths = np.zeros(run.n)
        self.widths[free] = (np.minimum(widths, (upper - lower) / 4) * inward(run))[free]
        self._rises = self._star(run.x, self.widths)
        bound = (run.x <= lower) | (run.x >= upper)
        pressed = bound & (self._rises > margin)
        pressed &= self._star(run.x, 2 * self.widths * pressed) < _LINEAR * self._rises
        held = pressed | (self._rises == math.inf)
        self.widths[held] = self._rises[held] = 0.0
        curvatures = np.abs(self._rises) + margin
        self.weights = np.maximum(curvatures / curvatures.max(), _FLATTEST) ** -0.5

    def look(self, move: tw.Array) -> tuple[tw.Array, bool]:
        points = [point for point in self.sides(move) if (point != self.run.x).any()] or [self.run.x]
        rises = self.run.shared(Sampler).values(self.run, points) - self._value
        falls = bool(rises.min() < -self._margin)
        # The longer move is the one that no bound has cut short.
        k = int(rises.argmin() if falls else np.argmax([norm(point - self.run.x) for point in points]))
        self._rise = rises[k]
        return points[k], falls

    def change(self, point: tw.Array) -> tw.Array:
        return np.where(self.widths != 0, self._star(point, self.widths) - self._rise - self._rises, 0.0)

    def _star(self, centre: tw.Array, widths: tw.Array) -> tw.Array:
        """f less its value at x, one width from the centre along each axis that has a width."""
        axes, rises = np.flatnonzero(widths), np.zeros(self.run.n)
        rises[axes] = self.run.shared(Sampler).values(self.run, centre + np.diag(widths)[axes]) - self._value
        return rises


class GradientProbes(_Probes):
    """Goes by slopes, which stay sharp where the values are noisy, rounded or missing.

    `error` is the norm of a gradient's error, and a fall of less than `level` across a probe counts as none.
    """

    most = _DIRECTIONS_BY_GRADIENTS

    def __init__(
        self,
        run: tw.Run,
        gradient: Callable[[tw.Array], tw.Array],
        widths: tw.Array,
        error: float,
        level: float,
    ) -> None:
        super().__init__(run)
        self._gradient, self._error, self._level = gradient, error, level
        self._here = self._there = gradient(run.x)
        free = free_variables(run)
        self.widths = np.zeros(run.n)
        self.widths[free] = (widths * inward(run))[free]
        if run.binding is not None:
            self.widths[run.binding] = 0.0
        self._hessian = run.hessian(run.x) if "hessian" in run.offers and run.n <= _HESSIAN_MOST_N else None

    def recall(self, move: tw.Array, change: tw.Array) -> None:
        """Let the last move stand for the first probe, if it was short and curved up."""
        short = (np.abs(move) <= _RECALLED * np.abs(self.widths)).all()
        if short and move.dot(change) > 0 and np.count_nonzero(self.widths) > 1:
            self.known = change * self.widths

    def look(self, move: tw.Array) -> tuple[tw.Array, bool]:
        x, slope = self.run.x, self._here.dot(move)
        downhill, uphill = self.sides(-move if slope > 0 else move)
        # The other side matters only where the gradient shows no side to be downhill, or a bound is in the way.
        blocked = norm(downhill - x) < norm(uphill - x) / 2
        for point in (downhill, uphill) if blocked or not slope else (downhill,):
            if self._hessian is not None:
                self._there = self._here + self._hessian @ (point - x)
                if self._there.dot(point - x) > 0:
                    continue
            self._there = self._gradient(point)
            noise = self._error * norm(point - x) + self._level
            if self._there.dot(point - x) < -noise and self._no_higher(point):
                return point, True
        return point, False

    def change(self, point: tw.Array) -> tw.Array:
        return (self._there - self._here) * self.widths

    def _no_higher(self, point: tw.Array) -> bool:
        run, estimator = self.run, NoiseEstimator.of(self.run)
        if run.fun is None:
            return True
        margin = _CLEAR * estimator.noise + DOUBLE_NOISE * abs(run.fun) + estimator.quantum(np.array(run.fun))
        return bool(run.value(point) <= run.fun + margin)
