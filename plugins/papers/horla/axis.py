"""The direction and the stop that turn a search into a method for one variable."""

import itertools
from collections.abc import Iterator

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.common.scales import box_of
from thalweg.plugins.auto.scalar.scan import scan
from thalweg.plugins.auto.scalar.thresholds import FINITE_SCAN
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.postconditions.reading import CursorReader, Reading


@attrs.define
class AxisState:
    """What the axis, the search and the stop share."""

    on_axis: bool = False
    verdict: tw.Verdict | None = None


@attrs.define
class Axis(tw.Direction, tw.Auditable):
    """The axis of a problem in one variable. Along it, a scalar search does one iteration at a time."""

    name = "axis"
    default_step = "brent"
    default_stop = "search-done"
    provides = ("axis",)

    def start(self, run: tw.Run) -> None:
        if run.n != 1:
            raise tw.NotApplicableError(f"'axis' is for one variable, and this problem has {run.n}.")
        run.shared(AxisState).on_axis = True

    def other_starts(self, run: tw.Run) -> Iterator[tw.Array]:
        lower, upper = (float(side[0]) for side in box_of(run))
        for point in itertools.islice(scan(lower, float(run.x[0]), upper), FINITE_SCAN):
            yield np.array([point])

    def propose(self, run: tw.Run) -> tw.Array:
        return np.ones(1)


@attrs.define
class AxisMethod(tw.Method):
    """Minimize in one variable: by `brent` if the oracle gives values, and else by `golden`.

    If `brent` finds that the values are noisy, `surrogate` takes over.
    """

    name = "axis"

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        if "value" not in setting.offers:
            return tw.Recipe("axis", "golden")
        return tw.Recipe("axis", "brent", then=tw.Recipe("surrogate"))


@attrs.define
class SearchDone(tw.Stop, CursorReader):
    """Stop when the scalar search along `axis` has met its own tolerance."""

    name = "search-done"
    needs = ("axis",)

    def check(self, run: tw.Run) -> tw.Verdict | None:
        return run.shared(AxisState).verdict

    def reread(self, cursor: LogCursor) -> Reading:
        reread = getattr(cursor.audit.step, "reread", None)
        return reread(cursor) if reread else (None, "the step is no built-in search")
