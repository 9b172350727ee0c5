"""A step that only the studies of Kim's tables load, to test the directions apart from the searches."""

from collections.abc import Sequence

import attrs

import thalweg as tw


@attrs.define
class GivenSteps(tw.Step, tw.Auditable):
    """Take the given `lengths` in turn."""

    name = "given-steps"
    needs = ()

    lengths: Sequence[float] = ()

    def choose(self, line: tw.Line) -> float:
        if line.run.iteration >= len(self.lengths):
            raise tw.StepFailed("the given lengths are used up")
        return self.lengths[line.run.iteration]


@tw.hookimpl
def thalweg_steps() -> list[type]:
    return [GivenSteps]
