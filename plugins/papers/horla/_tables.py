"""The secant's start and the stop behind Horla's tables. The start needs the answer, so only studies load it."""

import itertools

import attrs

import thalweg as tw

_ANSWER = -0.2527
"""The minimizer as section 11.2.2 prints it. The tables follow this figure, even where the cubic changes."""
_TOLERANCES = {"tight": 1e-4, "loose": 1.0}
"""The two ends of the grid of section 11.2.2."""


@attrs.define
class _Halfway:
    """The secant's x(0), until the stop has measured the first step from it."""

    point: tw.Array | None = None


@attrs.define
class HalfwaySecant(tw.Direction, tw.Auditable):
    """The secant iteration, where the start is x(-1) and x(0) is halfway from there to the answer."""

    name = "halfway-secant"
    needs = ("gradient",)
    default_step = "fixed(length=1)"

    _last: tuple[tw.Array, tw.Array] | None = attrs.field(default=None, init=False)

    def propose(self, run: tw.Run) -> tw.Array:
        here = (run.x, run.gradient(run.x))
        if self._last is None:
            halfway = run.shared(_Halfway).point = (run.x + _ANSWER) / 2
            self._last, here = here, (halfway, run.gradient(halfway))
        (before, old), (x, slope) = self._last, here
        self._last = here
        return (x - run.x) - slope * (x - before) / (slope - old)


@attrs.define
class SmallChanges(tw.Stop):
    """Stop when the last step changed f by at most ε₁ and x by at most ε₂, both tight.

    With `slope`, f' stands for f. A looser pair would end the same path sooner, so one run serves all four
    rows of a table: `info.loose_tight`, for one, is the count for a loose ε₁ and a tight ε₂.
    """

    name = "small-changes"

    slope: bool = False
    _counts: dict[str, int] = attrs.field(factory=dict, init=False)

    def check(self, run: tw.Run) -> str | None:
        if run.previous_x is None:
            return None
        halfway = run.shared(_Halfway)
        before, halfway.point = run.previous_x if halfway.point is None else halfway.point, None
        old, new = (run.gradient(x)[0] if self.slope else run.value(x) for x in (before, run.x))
        change, step = abs(new - old), abs(run.x[0] - before[0])
        for (first, e1), (second, e2) in itertools.product(_TOLERANCES.items(), repeat=2):
            if change <= e1 and step <= e2:
                self._counts.setdefault(f"{first}_{second}", run.iteration)
        run.report(**self._counts)
        return (
            f"a step of {step:.3g} made a change of {change:.3g}" if "tight_tight" in self._counts else None
        )


@tw.hookimpl
def thalweg_directions() -> list[type]:
    return [HalfwaySecant]


@tw.hookimpl
def thalweg_stops() -> list[type]:
    return [SmallChanges]
