"""Where to sample next."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales, box_of


def most_telling(covariance: tw.Array, with_gradient: tw.Array, noise: tw.Array, count: int) -> list[int]:
    """Greedily, the candidates that most reduce the gradient's variance, given that candidate 0 is sampled.

    Near points tell little through the noise, and far ones through the model's error, so this sets the radius too.
    """
    noise = noise + 1e-12
    variance = np.maximum(covariance.diagonal(), 0) + noise
    picks, factors = [0], np.empty((count, len(noise)))
    for k in range(count):
        last = picks[-1]
        deviation = math.sqrt(variance[last])
        factors[k] = (covariance[last] - factors[:k, last] @ factors[:k]) / deviation
        with_gradient = with_gradient - np.outer(with_gradient[:, last] / deviation, factors[k])
        variance = np.maximum(variance - factors[k] ** 2, noise)
        scores = np.einsum("ij,ij->j", with_gradient, with_gradient) / variance
        scores[picks] = -1
        picks.append(int(scores.argmax()))
    return picks[1:]


def star(
    run: tw.Run, estimator: NoiseEstimator, free: np.ndarray
) -> tuple[list[tuple[tw.Array, float]], tw.Array, float]:
    """Two points along each axis, where f changes clearly but not wildly: them, their widths, a usual change."""
    assert run.fun is not None
    lower, upper = box_of(run)
    scales = Scales.of(run)
    widths = np.minimum(
        0.1 * scales.at(run.x) if scales.widths is None else scales.widths, (upper - lower) / 4
    )
    samples: list[tuple[tw.Array, float]] = []
    changes: list[float] = []
    for i in free:
        attempt, first, room = 0, True, float(upper[i] - lower[i])
        while (attempt := attempt + 1) <= 4:
            ends = run.x[i] + widths[i] * np.array([1, -1, 2, -2])
            points = np.tile(run.x, (2, 1))
            points[:, i] = ends[(lower[i] <= ends) & (ends <= upper[i])][:2]
            values = [run.shared(Sampler).value(run, point) for point in points]
            samples += zip(points, values, strict=True)
            change = max((abs(each - run.fun) for each in values if each < math.inf), default=math.inf)
            usual = 1e3 * float(np.median(changes)) if changes else math.inf
            if change == math.inf or change > max(30 * abs(run.fun), 30 * estimator.noise, usual):
                widths[i], first = 0.2 * widths[i], False
            elif first and widths[i] < min(1e-3, room / 120) and change <= 30 * estimator.noise:
                # A start near 0 need not mean that the variable is that small.
                attempt, widths[i] = 0, 30 * widths[i]
                Scales.of(run).typical[i] = max(float(Scales.of(run).typical[i]), float(widths[i]))
            elif change <= 3 * estimator.noise and attempt < 3 and 12 * widths[i] < room:
                widths[i] *= 3
            else:
                break
        changes += [change] if change < math.inf else []
    return (
        samples,
        widths[free],
        max(float(np.median(changes or [0])), estimator.noise, 1e-12 * abs(run.fun), 1e-200),
    )


def scout(
    run: tw.Run, estimator: NoiseEstimator, level: float, noise: float
) -> tuple[tw.Array, float] | None:
    """Try one far point, and return it with its value if that is clearly below `level`.

    Averaging ever longer on a ripple or a plateau gains nothing, and no local model can tell that it is on one.
    """
    rng, scale = run.rng(), Scales.of(run).at(run.x)
    moved = rng.random(run.n) < rng.choice([1.0, 1 / run.n])
    moved[rng.integers(run.n)] = True
    point = (run.x + moved * scale * 10 ** rng.uniform(-1, 0) * rng.standard_normal(run.n)).clip(*box_of(run))
    values = []
    for _ in range(3 if estimator.random else 1):
        values.append(run.shared(Sampler).value(run, point))
        if not values[-1] < level - 2 * noise:
            return None
    return point, values[-1]
