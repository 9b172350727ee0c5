"""Whether the search still gains, and what to try when it does not."""

import math
from collections import deque

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales, box_of
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.incumbent import ReferencePoint
from thalweg.plugins.auto.values.regression.variances import Variances


@attrs.define
class LastDecrease:
    level: float
    """f after the last gain that stood out from the noise."""
    evaluations: int
    """The evaluations made by then."""
    explored: int = 0
    """The far points tried since."""

    def idle(self, run: tw.Run) -> int:
        return run.nevals - self.evaluations

    def update(self, run: tw.Run, variances: Variances, centre: ReferencePoint) -> bool:
        """Whether f has fallen clearly since the last progress."""
        value, error = variances.level, 0.0
        clear = th.PROGRESS * variances.noise() * variances.unit
        if variances.estimator.random:
            value, error = centre.value
            clear = min(clear, error + th.HEADWAY * abs(centre.gain.mean))
            self.level = max(self.level, value - th.SURE * error)  # The last level may have been a lucky one.
        if fell := value < self.level - clear:
            self.level, self.evaluations, self.explored = value, run.nevals, 0
        return fell

    def explore(self, run: tw.Run, level: float, noise: float) -> tuple[tw.Array, float] | None:
        """Try the far points that are due, and return one with its value if that is clearly below `level`.

        Averaging ever longer on a ripple or a plateau gains nothing, and no local model can tell that it is on one.
        """
        estimator, sampler, rng = NoiseEstimator.of(run), run.shared(Sampler), run.rng()
        count = int(th.EXPLORING * (self.idle(run) - th.EXPLORE_AFTER * (run.n + 1))) - self.explored
        count -= count % run.batch  # They wait until they fill a round.
        if count <= 0 or estimator.is_rounding(noise, estimator.first):
            return None
        self.explored += count
        # Half of the points move every variable, and half only one or two, by up to about its size.
        moved = rng.random((count, run.n)) < rng.choice([1.0, 1 / run.n], (count, 1))
        moved[range(count), rng.integers(run.n, size=count)] = True
        lengths = Scales.of(run).at(run.x) * 10 ** rng.uniform(-1, 0, (count, 1))
        points = (run.x + moved * lengths * rng.standard_normal((count, run.n))).clip(*box_of(run))
        for _ in range(th.CONFIRMATIONS if estimator.random else 1):
            values = sampler.values(run, points)
            lower = values < level - th.PROGRESS * noise
            points, values = points[lower], values[lower]
            if not lower.any():
                return None
        return points[values.argmin()], float(values.min())


@attrs.define
class JumpWatch:
    """Notices that f is smooth only in patches, as it is behind an adaptive integrator or mesh.

    Inside a patch no noise can be measured, so a region that meets a jump shrinks against it. What gives that away
    is values that lie about as far apart as they did in a much wider region.
    """

    recent: deque[float] = attrs.field(factory=lambda: deque(maxlen=th.JUMP_VALUES))
    size: float = math.inf
    spread: float = math.inf

    def jump(self, values: tw.Array, size: float) -> float:
        """The jump's height, or 0. `size` is the region's, as a fraction of x."""
        self.recent.extend(values[values < math.inf].tolist())
        if size > self.size / th.JUMP_SHRINKAGE or len(self.recent) < th.JUMP_VALUES:
            return 0.0
        before, self.size, self.spread = self.spread, size, float(np.ptp(self.recent))
        return self.spread if size < th.JUMP_SIZE and self.spread > th.JUMP_KEPT * before else 0.0
