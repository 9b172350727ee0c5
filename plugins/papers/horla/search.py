"""Runs a search, written once as a generator, as a scalar method or as a line search."""

import math
from collections.abc import Iterator

import attrs

import thalweg as tw
from thalweg.plugins._options import state
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.postconditions.descent import Descent
from thalweg.plugins.checks.postconditions.reading import Reading
from thalweg.plugins.papers.horla.axis import AxisState
from thalweg.plugins.papers.horla.paths import HalfLine, Path

Iterations = Iterator[tuple[float, tw.Verdict | None]]
"""The point after each iteration, with a verdict once the search's own test holds.

A search goes on after a verdict for as long as it can, since the caller's stop may be stricter.
"""


def converged(message: str) -> tw.Verdict:
    return tw.Verdict(tw.Status.CONVERGED, message)


@attrs.define
class UnivariateSearch(tw.Step):
    """A minimization in one variable."""

    _running: tuple[Path, Iterations] | None = state()

    def iterations(self, path: Path) -> Iterations:
        raise NotImplementedError

    def path(self, run: tw.Run) -> Path:
        """What to search under `axis`."""
        return Path(run)

    def choose(self, line: tw.Line) -> float:
        progress = line.run.shared(AxisState)
        return self._iterate(line, progress) if progress.on_axis else self._search(line)

    def _iterate(self, line: tw.Line, progress: AxisState) -> float:
        run = line.run
        if self._running is None:
            path = self.path(run)
            self._running = path, self.iterations(path)
        path, iterations = self._running
        point = line.x
        if found := next(iterations, None):
            point, progress.verdict = path.point(found[0]), found[1]
            if abs(found[0]) >= path.far:
                progress.verdict = None  # No minimum was found, and the loop will say that x ran away.
            if "value" in run.offers and path.value(found[0]) == math.inf:
                if progress.verdict:
                    progress.verdict = tw.Verdict(
                        tw.Status.NON_FINITE, "The search ended where the objective is not finite."
                    )
                return 0.0
        t = float(point[0] - line.x[0])
        if not t and found and not progress.verdict:
            return 0.0  # A rejected trial, which `step-size` must not take for convergence.
        # A finished search that stays put makes a move of no length, which `step-size` does see.
        return line.through(t or math.ulp(0.0), point)

    def _search(self, line: tw.Line) -> float:
        if not line.direction.any():
            return 1.0  # A stationary point: any step stays there, and the stop can see that.
        run = line.run
        if run.bounds is not None:
            return self._along(line, 1.0)
        if "gradient" in run.offers:
            return self._along(line, -1.0 if line.slope(0.0) > 0 else 1.0)
        try:
            return self._along(line, 1.0)
        except tw.StepFailed:
            return self._along(line, -1.0)

    def _along(self, line: tw.Line, side: float) -> float:
        ray, t = HalfLine(line, side), 0.0
        for t, verdict in self.iterations(ray):
            if verdict or abs(t) >= ray.far:
                break
        if not t or not self.accepts(ray, t):
            raise tw.StepFailed("the search found no point lower than the line's start")
        return side * t

    def accepts(self, ray: HalfLine, t: float) -> bool:
        """Whether the end of a line search is a step to take."""
        return True

    def checks(self) -> list[tw.Check]:
        return [Descent(compares="compare" in self.needs)]

    def reread(self, cursor: LogCursor) -> Reading:
        """Whether the log shows this search's own test to hold, under `axis`."""
        return None, f"the log does not hold what {self.name} tests"
