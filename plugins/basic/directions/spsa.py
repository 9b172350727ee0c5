"""Simultaneous perturbation stochastic approximation (Spall, 1992 and 1998)."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive, state

_GAMMA = 0.101
"""Spall's rate of decay for the perturbation: the slowest for which the iterates still converge."""
_PILOT_PAIRS = 3
"""Each is evaluated twice. Fewer leave the slope to chance, and more use up a small budget."""
_PILOT_SIZE = 0.1
"""The perturbation before the noise is known: the usual first radius of derivative-free methods."""
_SIZES = (_PILOT_SIZE, 0.25)
"""The range of a calibrated c. The noise may grow away from a quiet start, and a larger c is not local."""


@attrs.define
class Pairs:
    """Evaluates f at x ± cₖΔ, for the direction and its step. Lengths are in units of each variable's scale."""

    scale: tw.Array = state()
    c: float = _PILOT_SIZE
    slope: float | None = None
    """The mean size of an entry of the gradient's estimate at the start. None until calibrated."""
    ahead: tuple[tw.Array, tw.Array] | None = None
    """A point and the gradient's estimate there, which the step has paid for and the direction has not used."""

    def calibrate(self, run: tw.Run, c: float | None) -> None:
        """Spall's rule: c is the noise's standard deviation, here in units that make the slope 1."""
        pairs = [self._draw(run, run.x, c or _PILOT_SIZE) for _ in range(_PILOT_PAIRS)]
        values = run.values(np.concatenate(2 * pairs)).reshape(2, _PILOT_PAIRS, 2)
        slope = _finite_mean(np.abs(values[..., 0] - values[..., 1])) / (2 * (c or _PILOT_SIZE))
        noise = np.sqrt(_finite_mean((values[0] - values[1]) ** 2) / 2)
        # A mean of m estimates is about √m times smaller than one, until it nears the gradient itself.
        self.slope = slope / min(_pairs(run), run.n) ** 0.5
        self.c = c or (float(np.clip(noise / slope, *_SIZES)) if slope else _PILOT_SIZE)

    def measure(self, run: tw.Run, x: tw.Array, k: int) -> tuple[float, tw.Array]:
        """Estimates of the value and of the scaled gradient at x, from one round of pairs in iteration k."""
        pairs = np.array([self._draw(run, x, self.c / (k + 1) ** _GAMMA) for _ in range(_pairs(run))])
        values = run.values(pairs.reshape(-1, run.n)).reshape(-1, 2)
        if (whole := np.isfinite(values).all(axis=1)).any():
            pairs, values = pairs[whole], values[whole]
        span = (pairs[:, 0] - pairs[:, 1]) / self.scale
        slopes = np.divide(values[:, :1] - values[:, 1:], span, out=np.zeros(span.shape), where=span != 0)
        return values.mean(), slopes.mean(axis=0)

    def _draw(self, run: tw.Run, x: tw.Array, size: float) -> tw.Array:
        shift = size * self.scale * run.rng("spsa").choice((-1.0, 1.0), run.n)
        return run.project([x + shift, x - shift])


def _pairs(run: tw.Run) -> int:
    return max(1, run.batch // 2)


def _finite_mean(values: tw.Array) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if finite.size else 0.0


@attrs.define
class Spsa(tw.Direction, tw.Auditable):
    """SPSA: dᵢ = -(f(x + cₖΔ) - f(x - cₖΔ)) / (2cₖΔᵢ), with random signs Δ and cₖ = c / (k + 1)^0.101.

    Each variable is measured in units of max(1, |x0|), or of its bounds' width if that is less. Twelve
    evaluations near the start calibrate the step, and c unless it is given. It has no test of convergence.
    With a batch, each iteration averages as many pairs as fill it.
    """

    name = "spsa"
    needs = ("value",)
    provides = ("spsa-pairs",)
    uses_fun = False
    default_step = "spsa-gain"
    default_stop = "iterations(10000)"

    c: float | None = positive(None)

    def start(self, run: tw.Run) -> None:
        width = np.inf if run.bounds is None else run.bounds[1] - run.bounds[0]
        run.shared(Pairs).scale = np.minimum(np.maximum(1.0, np.abs(run.x)), np.where(width, width, 1.0))

    def propose(self, run: tw.Run) -> tw.Array:
        pairs = run.shared(Pairs)
        if pairs.slope is None:
            pairs.calibrate(run, self.c)
        ahead, pairs.ahead = pairs.ahead, None
        if ahead is not None and np.array_equal(ahead[0], run.x):
            return -pairs.scale * ahead[1]
        gradient = pairs.measure(run, run.x, run.iteration)[1]
        # A pair with a failed evaluation says nothing, so the iterate stays and the next pair is drawn.
        return -pairs.scale * gradient if np.isfinite(gradient).all() else np.zeros(run.n)
