"""Manh and Tri's cleft-overstep method."""

import attrs

import thalweg as tw
from thalweg.plugins.papers.manh_tri.overstep import CleftOverstep
from thalweg.plugins.papers.manh_tri.perpendicular import Perpendicular


@attrs.define
class CleftOverstepMethod(tw.Method):
    """Manh and Tri's method for ravines: the `perpendicular` direction with the `cleft-overstep` step.

    With `printed`, both have the paper's settings.
    """

    name = "cleft-overstep"

    printed: bool = False

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        if self.printed:
            direction = Perpendicular(normalize=False, restart_every="n")
            return tw.Recipe(direction, CleftOverstep(gamma=0.618, width="absolute"))
        return tw.Recipe(Perpendicular(), CleftOverstep())


PLUGINS: list[type] = [Perpendicular, CleftOverstep, CleftOverstepMethod]
