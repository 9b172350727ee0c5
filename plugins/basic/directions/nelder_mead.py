"""The simplex method of Nelder and Mead (1965), with the usual coefficients."""

import math
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import non_negative, positive

_EDGE_AT_ZERO = 0.005
"""The scale of a variable that starts at 0. It gives SciPy's first simplex."""


class Vertex(NamedTuple):
    f: float
    x: tw.Array


class Simplex(list[Vertex]):
    """The n + 1 vertices, best first."""


def _vertex(run: tw.Run, x: tw.Array) -> Vertex:
    f = run.value(x)
    return Vertex(math.inf if math.isnan(f) else f, run.project(x))


@attrs.define
class NelderMead(tw.Direction, tw.Auditable):
    """Nelder-Mead: move the worst vertex of a simplex through the others' centroid, or else shrink the simplex.

    The iterate is the best vertex. The first simplex changes each variable by the fraction `edge` of its start.
    """

    name = "nelder-mead"
    needs = ("value",)
    provides = ("simplex",)
    default_step = "best-vertex"
    default_stop = "simplex-size"

    edge: float = positive(0.05)

    def propose(self, run: tw.Run) -> tw.Array:
        simplex = run.shared(Simplex)
        if not simplex:
            simplex += sorted(self._first(run), key=lambda vertex: vertex.f)
        if better := self._replacement(run, simplex):
            simplex[-1] = better
        else:
            best = simplex[0].x
            simplex[1:] = [_vertex(run, best + (vertex.x - best) / 2) for vertex in simplex[1:]]
            if all(vertex.f == math.inf for vertex in simplex[1:]):
                raise tw.StepFailed("the objective is finite at the best vertex alone")
        simplex.sort(key=lambda vertex: vertex.f)
        return simplex[0].x - run.x

    def restart(self, run: tw.Run) -> None:
        run.shared(Simplex).clear()

    def _first(self, run: tw.Run) -> list[Vertex]:
        edges = self.edge * np.where(run.x, run.x, _EDGE_AT_ZERO)
        ahead, behind = (np.abs(run.project(run.x + sign * edges) - run.x) for sign in (1, -1))
        edges = np.where(
            ahead < behind / 2, -edges, edges
        )  # Away from a bound that would flatten the simplex.
        return [_vertex(run, x) for x in (run.x, *(run.x + np.diag(edges)))]

    def _replacement(self, run: tw.Run, simplex: Simplex) -> Vertex | None:
        best, next_worst, worst = simplex[0], simplex[-2], simplex[-1]
        centroid = np.mean([vertex.x for vertex in simplex[:-1]], axis=0)

        def trial(t: float) -> Vertex:
            return _vertex(run, (1 + t) * centroid - t * worst.x)

        reflected = trial(1)
        if reflected.f < best.f:
            expanded = trial(2)
            return expanded if expanded.f < reflected.f else reflected
        if reflected.f < next_worst.f:
            return reflected
        if reflected.f < worst.f:
            outside = trial(0.5)
            return outside if outside.f <= reflected.f else None
        inside = trial(-0.5)
        return inside if inside.f < worst.f else None


@attrs.define
class BestVertex(tw.Step, tw.Auditable):
    """Go exactly to the best vertex of the simplex, whose value is known."""

    name = "best-vertex"
    needs = ("simplex",)

    def choose(self, line: tw.Line) -> float:
        best = line.run.shared(Simplex)[0].x
        return 0.0 if np.array_equal(best, line.x) else line.through(1.0, best)


@attrs.define
class SimplexSize(tw.Stop):
    """Stop when every vertex is within tol · max(1, |xᵢ|) of the best one in each variable."""

    name = "simplex-size"
    needs = ("simplex",)

    tol: float = non_negative(1e-8)

    def check(self, run: tw.Run) -> str | None:
        simplex = run.shared(Simplex)
        if not simplex:
            return None
        size = (np.abs([vertex.x - run.x for vertex in simplex]) / np.maximum(1, np.abs(run.x))).max()
        return f"the simplex's size {size:.3g} is at most {self.tol:.3g}" if size <= self.tol else None
