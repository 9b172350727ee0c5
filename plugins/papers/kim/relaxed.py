"""Over- and under-relaxation."""

from collections.abc import Collection

import attrs

import thalweg as tw
from thalweg.plugins._options import positive


def _as_step(spec: str | tw.Step) -> tw.Step:
    return tw.build(tw.Step, spec)


@attrs.define
class Relaxed(tw.Step, tw.Auditable):
    """Multiply the length that another `step` chooses by `factor`: under 1 stops short, over 1 goes past.

    Kim does not give the factor that he used. On a parabola, any factor below 2 still descends.
    """

    name = "relaxed"

    step: tw.Step = attrs.field(factory=lambda: _as_step("wolfe(c2=0.1)"), converter=_as_step)
    factor: float = positive(0.9)

    @property
    def needs(self) -> Collection[str]:
        return self.step.needs

    def start(self, run: tw.Run) -> None:
        self.step.start(run)

    def choose(self, line: tw.Line) -> float:
        return self.factor * self.step.choose(line)

    def finish(self, run: tw.Run) -> None:
        self.step.finish(run)
