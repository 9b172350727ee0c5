"""The step for a direction that has already chosen its point."""

import attrs

import thalweg as tw


@attrs.define
class AsProposed(tw.Step, tw.Auditable):
    """Take the direction's whole proposal. A proposal of 0 is a rejected trial, and no sign of convergence."""

    name = "as-proposed"

    def choose(self, line: tw.Line) -> float:
        return 1.0 if line.direction.any() else 0.0
