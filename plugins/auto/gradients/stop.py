"""A test of convergence that needs no scale from the user."""

import math
from collections import deque
from itertools import pairwise

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import ROUNDING
from thalweg.plugins._options import positive, state
from thalweg.plugins.auto.common.noise import NoiseEstimator, norm
from thalweg.plugins.auto.gradients.mean import MeanGradient

_RESOLVED = 1e-11
"""A move of this share of x is near the end of its digits."""
_PROBES = 3


class _Journey:
    """The run so far. It is shared, so that a later stage measures from the same start."""

    def __init__(self) -> None:
        self.start: tuple[tw.Array, float | None, float] | None = None
        self.last: tuple[tw.Array, tw.Array, float, float | None] | None = None
        self.least_scale = np.ones(1)
        """A coordinate that nears 0 is still measured by its size at the start, up to 1."""
        self.fall = 0.0
        """The fall in f that the gradients imply, for when the values cannot show it."""


@attrs.define
class Stationary(tw.Stop):
    """Stop when the gradient, the gain still expected and the move still expected are all negligible.

    With D the fall in f since the start, and sᵢ the size of xᵢ: Σ|∂f/∂xᵢ|·sᵢ ≤ tol·D, the next gain is at most
    tol·D/10⁴, and the next move at most about 100·tol·min(sᵢ, 1). Gain and move are the last ones, shrunk as
    the gradient shrank, and up to three more gradients, across the last moves, must confirm them. It also holds
    when the gradient is 0, or is at the level of rounding and x has no digits left to gain. Scaling f or
    adding a constant changes nothing. If the values fall where the gradient vanishes, it never holds.
    """

    name = "stationary"
    needs = ("gradient",)

    tol: float = positive(1e-6)
    _estimator: NoiseEstimator = state()
    _journey: _Journey = state()
    _recent: deque[tw.Array] = state(lambda: deque(maxlen=4))
    _resolved: int = state(0)

    def start(self, run: tw.Run) -> None:
        self._estimator, self._journey = NoiseEstimator.of(run), run.shared(_Journey)

    def check(self, run: tw.Run) -> str | tw.Verdict | None:
        if run.shared(MeanGradient).contradicted:
            return None
        last = self._journey.last
        reason = self._reason(run)
        if reason and last is not None and self._contradicted(run, run.x - last[0], last[1], last[3]):
            run.shared(MeanGradient).contradicted = True
            run.note("gradient_contradicted")
            return None
        if not reason and self._resolved > 20 + min(run.n, 100):
            return tw.Verdict(
                tw.Status.STALLED, "x has stopped changing, but the gradient is not small: a kink?"
            )
        return reason

    def _contradicted(self, run: tw.Run, move: tw.Array, earlier: tw.Array, before: float | None) -> bool:
        """Whether the values show a steady slope along the last move that the gradients lack."""
        if before is None or (value := run.fun) is None or value == before:
            return False
        start, end = earlier.dot(move), run.shared(MeanGradient).at(run, run.x).dot(move)
        missing = value - before - (start + end) / 2
        noise, rounding = 10 * self._estimator.noise, 100 * ROUNDING * abs(value)
        if not abs(missing) > abs(start) + abs(end) + noise + rounding:
            return False
        # Noise and rounding would not keep to a straight line.
        for k in (1, 2.5):
            due = value + k * (end + missing) + k * k * (end - start) / 2
            if not abs(run.value(run.x + k * move) - due) < abs(missing) / 10:
                return False
        return True

    def _reason(self, run: tw.Run) -> str | None:
        x, journey, estimator = run.x, self._journey, self._estimator
        gradient, size = run.shared(MeanGradient).at(run, x), run.shared(MeanGradient).size
        if size == 0 and not estimator.gradient_noise:
            return "the gradient is 0"
        if not 0 < size < math.inf:
            return None
        last, journey.last = journey.last, (x, gradient, size, run.fun)
        if last is None or last[0] is not x or not self._recent:
            self._recent.append(gradient)
        if last is None or journey.start is None:
            journey.start = (x, run.fun, size)
            journey.least_scale = np.where(x == 0, 1.0, np.abs(x)).clip(max=1)
            return None
        move = x - last[0]
        gain = abs(float(last[1].dot(move))) / 2
        journey.fall += gain
        fall, first_value, value = journey.fall, journey.start[1], run.fun
        if first_value is not None and value is not None and first_value > value:
            fall = first_value - value
        shrink = min(max(size / last[2], 0.01), 1.0)
        if gain * shrink**2 > 1e-4 * self.tol * fall:
            self._resolved = 0
            return None
        scale = np.maximum(np.abs(x), journey.least_scale)
        ahead = np.abs(move) * shrink
        if last[0] is not x and (ahead <= self.tol * (100 * scale.clip(max=1) + scale / 1000)).all():
            slope = np.abs(gradient).dot(scale) + run.shared(MeanGradient).error(run) * norm(scale)
            if slope <= self.tol * fall and self._confirmed(run, gradient, scale, fall):
                return f"the slope, over the size of x, is only {slope / fall:.1e} of the fall in f"
        if estimator.gradient_noise or not (ahead <= _RESOLVED * scale).all():
            self._resolved = 0
            return None
        self._resolved += last[0] is not x
        still = self._resolved > 1 or last[0] is x
        if still and self._at_rest(run, gradient, scale) and self._confirmed(run, gradient, scale, fall):
            return "the gradient is at the level of rounding, and x has no digits left to gain"
        return None

    def _at_rest(self, run: tw.Run, gradient: tw.Array, scale: tw.Array) -> bool:
        """Whether a gradient is negligible, when there may have been no fall to measure it by."""
        assert self._journey.start is not None
        origin, _, first_size = self._journey.start
        if norm(gradient) <= 1e-8 * first_size:
            return True
        if not (np.abs(run.x - origin) <= 1e-3 * scale).all():
            return False
        nudge = -gradient / norm(gradient) * scale * (1000 * _RESOLVED)
        return bool(run.shared(MeanGradient).at(run, run.x + nudge).dot(nudge) > -100 * gradient.dot(nudge))

    def _confirmed(self, run: tw.Run, gradient: tw.Array, scale: tw.Array, fall: float) -> bool:
        """Whether the minimum is also near across the last moves, at the price of a few gradients.

        The descent of a steep wall ends in tiny moves too, and dwarfs all that the valley below still offers.
        A long move gives a poor curvature, so one probe may still climb the wall beside a saddle. Each
        further probe is across the earlier ones as well, which are short and so exact.
        """
        changes = deque(((b - a) * scale for a, b in pairwise(self._recent)), maxlen=min(3, run.n - 1))
        for _ in range(min(_PROBES, run.n - 1)):
            basis = np.linalg.qr(np.array(changes).reshape(-1, run.n).T)[0]
            across = -gradient / norm(gradient) * scale
            across = (across - basis @ (across @ basis)) * scale  # Conjugate to the last few moves.
            if not (length := float(np.abs(across / scale).max())):
                break
            probe = run.x + across * (300 * self.tol / length)
            if run.bounds is not None:
                probe = probe.clip(*run.bounds)
            if -gradient.dot(probe - run.x) <= 1e-16 * self.tol * fall:
                break
            there = run.shared(MeanGradient).at(run, probe)
            if not there.dot(probe - run.x) >= 0:
                return False
            changes.append((there - gradient) * scale)
        return True
