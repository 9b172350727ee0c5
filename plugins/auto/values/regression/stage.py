"""The state that the stage's components share: the search, its restarts, and the point to return."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.noise import NoiseEstimator
from thalweg.plugins.auto.common.sampler import Sampler
from thalweg.plugins.auto.common.scales import Scales
from thalweg.plugins.auto.values.regression import thresholds as th
from thalweg.plugins.auto.values.regression.incumbent import Incumbent
from thalweg.plugins.auto.values.regression.progress import JumpWatch, LastDecrease
from thalweg.plugins.auto.values.regression.search import RegionSearch, RegionTrial


@attrs.define
class Stage:
    """Made empty by `run.shared`. The direction sets the options, and `restart` makes the rest."""

    tol: float = 0.0
    patience: float = 0.0
    begun: bool = False
    trial: RegionTrial | None = None
    """The proposal that has yet to be tested."""
    last_loss: float = -math.inf
    """The latest iteration whose trial had no value. inf once a wall has been met."""
    failed: bool = False
    """Whether a point has had no value. The run then returns only points that it has measured."""
    collapses: int = 0
    incumbent: Incumbent = attrs.field(init=False)
    search: RegionSearch = attrs.field(init=False)
    progress: LastDecrease = attrs.field(init=False)
    watch: JumpWatch = attrs.field(init=False)

    @property
    def cornered(self) -> bool:
        """Whether the region may have shrunk against an edge of f's domain, rather than around a minimum."""
        return self.search.shape.failing or self.search.iteration - self.last_loss < th.CORNERED_FOR

    def restart(self, run: tw.Run, x: tw.Array, value: float) -> None:
        if self.begun:
            Scales.of(run).widths = None  # The first stage's widths serve only the first search.
        self.search, self.watch = RegionSearch.begin(run, x, value, first=not self.begun), JumpWatch()
        self.progress = LastDecrease(value, run.nevals)
        self.trial, self.last_loss, self.begun = None, -math.inf, True

    def test(self, run: tw.Run) -> None:
        """Steps 3 to 8: sample around the trial, refit, assess it, and see where that leaves the search."""
        assert self.trial is not None
        search, trial, self.trial = self.search, self.trial, None
        variances, estimator = search.variances, NoiseEstimator.of(run)
        if found := self.progress.explore(run, variances.level, variances.deviation()):
            run.note("leap", fun=found[1])
            self.restart(run, *found)
            return
        planned = search.plan(run, trial, self.progress.idle(run))
        values = search.sample(run, planned, self.incumbent)
        search.refit(search.shape.follow(run, search.fit, search.centre, planned))
        search.assess_trial(trial, planned.points[: values.size], values)
        self.failed |= bool(values.max() == math.inf)
        self.last_loss = max(self.last_loss, search.iteration) if values[0] == math.inf else self.last_loss
        if self.progress.update(run, variances, self.incumbent.centre):
            sizes = Scales.of(run).at(search.centre)[search.fit.frame.axes.free]
            search.shape.reach = np.maximum(search.shape.reach, sizes)
        run.note(
            "region",
            radius=search.shape.radius.length,
            extent=search.fit.frame.extent(search.centre),
            noise=variances.deviation(),
            repeats=planned.repeats,
        )
        if estimator.random and self._collapsed(run):
            self.collapses += 1
            estimator.noise = max(abs(deviation) for _, deviation in variances.replicates)
            self.incumbent = Incumbent.at(
                self.incumbent.start.x, self.incumbent.start.value.mean, estimator.noise
            )
            run.note("restart", reason="the region has collapsed under loud noise")
            self.restart(run, search.centre, variances.level)
        elif estimator.random:
            # The centre was proposed before the latest round. With a batch or earlier data there are few rounds.
            ahead = run.known[1].size and not self.failed
            self.incumbent.update(search.fit, search.foreseen() if ahead else search.centre, variances)
            best = self.incumbent.best.value
            run.note("estimate", fun=best.mean, fun_error=th.MARGIN * best.error)
            if self.incumbent.lost:
                search.go_to(self.incumbent.milestone.x, self.incumbent.milestone.value.mean)
        elif self._met_jump(run, values) or (estimator.doubt() and estimator.recheck(run)):
            assert run.fun is not None
            self.restart(run, *((run.x, run.fun) if estimator.random else (search.centre, search.measured)))

    def answer(self, run: tw.Run) -> tuple[tw.Array, float]:
        """The point to return if the run ends now, and its value."""
        estimator, (lowest, where) = NoiseEstimator.of(run), run.shared(Sampler).lowest
        if estimator.random:
            return self.incumbent.best.x, self.incumbent.best.value.mean
        if estimator.exact and where is not None and lowest < self.search.measured:
            return where, lowest
        return self.search.centre, self.search.measured

    def _collapsed(self, run: tw.Run) -> bool:
        """Whether the region is tiny although the noise is large, which means that the model took noise for f."""
        if self.collapses >= th.COLLAPSES or self.search.size(run) > th.COLLAPSED:
            return False
        latest = list(self.search.variances.replicates)[-th.LEAST_RETESTS :]
        return any(
            abs(deviation) > th.HEADWAY * abs(self.incumbent.centre.gain.mean) for _, deviation in latest
        )

    def _met_jump(self, run: tw.Run, values: tw.Array) -> bool:
        """Whether to begin again, wide, with the jumps of f counted as noise."""
        estimator, level = NoiseEstimator.of(run), self.search.variances.level
        jump = self.watch.jump(values, self.search.size(run))
        height = max(abs(level), estimator.first - level)
        if jump > th.WALL * height:
            self.last_loss = math.inf
        elif not estimator.is_rounding(jump / th.HAIRLINE, height):
            estimator.jump = (level, jump)
            run.note("jump", height=jump)
            return True
        return False
