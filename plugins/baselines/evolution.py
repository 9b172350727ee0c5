"""CMA-ES, from the cma package."""

import functools
import math
from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import positive
from thalweg.plugins.baselines.adapter import SolverAdapter
from thalweg.plugins.baselines.baseline import (
    Baseline,
    FreeVariables,
    SeededGlobalGenerator,
    count_field,
    load,
    options_field,
    quiet,
    refuse_remedies_without_values,
    rehearse,
)

_SILENT = {"verbose": -9, "verb_disp": 0, "verb_log": 0, "signals_filename": ""}
_ON_RANKS = {"tolfun": 0, "tolfunhist": 0, "tolstagnation": 0}
"""These tests read the gaps between values, or compare generations, which ranks cannot show."""
_ENDINGS = {
    **dict.fromkeys(("tolx", "tolfun", "tolfunhist", "tolfunrel", "ftarget"), tw.Status.CONVERGED),
    **dict.fromkeys(("maxiter", "maxfevals"), tw.Status.MAX_ITERATIONS),
    "timeout": tw.Status.MAX_TIME,
}


@attrs.define
class Cma(Baseline):
    """CMA-ES, without restarts, on values or on comparisons alone. Needs the bench extra.

    sigma is the first step size: by default 0.3 max(1, |x0|∞), and at most 0.3 of the widest bounds. returns
    is 'mean', the distribution's centre, which is the better answer under noise, or 'best', the lowest sample.
    The mean is measured only if CMA-ES ends by itself, so fun is NaN in a run cut short. options are cma's.
    With a batch, the population is rounded up to a multiple of it, and each generation is one round.
    Each value is the mean of repeats measurements, and a NaN is measured again up to retries times.
    """

    name = "cma"
    needs = ("compare",)
    sigma: float | None = positive(None)
    returns: Literal["mean", "best"] = attrs.field(
        default="mean", validator=attrs.validators.in_(("mean", "best"))
    )
    options: dict[str, Any] = options_field()
    retries: int = count_field(0)
    repeats: int = count_field(1)

    def start(self, run: tw.Run) -> None:
        load("cma")
        refuse_remedies_without_values(run, self.retries, self.repeats)
        free, rng = FreeVariables(run), np.random.default_rng(0)
        if self.options:
            with SeededGlobalGenerator(rng).swapped():
                rehearse(self, lambda _: self._strategy(run, free, rng))

    def solve(self, run: tw.Run) -> None:
        adapter = SolverAdapter(
            run, lowest=self.returns == "best", retries=self.retries, repeats=self.repeats
        )
        free = FreeVariables(run)
        generator = SeededGlobalGenerator(run.rng("cma/global"))
        measured = "value" in run.offers

        def draw() -> tw.Array:
            with generator.swapped():
                return np.asarray(strategy.ask(1)[0])

        with quiet():
            with generator.swapped():
                strategy = self._strategy(run, free, run.rng())
            while not (reasons := strategy.stop()):
                with generator.swapped():
                    samples = strategy.ask()
                if measured:
                    values = self._values(run, adapter, free, samples, draw)
                else:
                    values = self._ranks(run, [free.whole(x) for x in samples])
                with generator.swapped():
                    strategy.tell(samples, values)
                mean = free.whole(strategy.result.xfavorite)
                adapter.tick(mean)
                if self.returns == "mean":
                    if measured:
                        run.estimate(mean, math.nan)
                    run.move(mean)
        status = next((_ENDINGS[each] for each in reasons if each in _ENDINGS), tw.Status.STALLED)
        if measured and self.returns == "mean":
            run.estimate(run.x, adapter.value(run.x))
            run.move(run.x)
        run.end(status, f"CMA-ES stopped on {', '.join(reasons)}.")

    def _values(
        self,
        run: tw.Run,
        adapter: SolverAdapter,
        free: FreeVariables,
        samples: list[tw.Array],
        draw: Callable[[], tw.Array],
    ) -> list[float]:
        """With a batch, a generation is one round. As in cma's own loop, a sample without a value is drawn again."""
        values, size = [math.nan] * len(samples), 1 if run.batch == 1 else len(samples)
        while due := [i for i, value in enumerate(values) if math.isnan(value)][:size]:
            for i, value in zip(due, adapter.values([free.whole(samples[i]) for i in due]), strict=True):
                values[i] = value
                if math.isnan(value):
                    samples[i] = draw()
        return values

    def _ranks(self, run: tw.Run, points: list[tw.Array]) -> list[float]:
        def compare(i: int, j: int) -> int:
            return run.compare(points[i], points[j])

        order = sorted(range(len(points)), key=functools.cmp_to_key(compare))
        if self.returns == "best" and run.compare(points[order[0]], run.x) < 0:
            run.move(points[order[0]])
        return [float(rank) for rank in np.argsort(order)]

    def _strategy(self, run: tw.Run, free: FreeVariables, rng: np.random.Generator) -> Any:
        own: dict[str, Any] = {"maxiter": math.inf, "seed": math.nan, **_SILENT}
        own["randn"] = lambda *shape: rng.standard_normal(shape)
        if run.bounds is not None:
            own["bounds"] = [free.lower.tolist(), free.upper.tolist()]
            if free.x0.size == 1:
                own["maxstd"] = math.inf  # cma fails when it caps the spread of a single variable.
        if "value" not in run.offers:
            own |= _ON_RANKS
        elif run.batch > 1:
            usual = 4 + int(3 * math.log(free.x0.size))  # Hansen's default.
            own["popsize"] = run.batch * math.ceil(usual / run.batch)
        scale = min(max(1.0, np.abs(free.x0).max()), (free.upper - free.lower).max())
        return load("cma").CMAEvolutionStrategy(free.x0.copy(), self.sigma or 0.3 * scale, own | self.options)
