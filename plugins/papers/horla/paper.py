"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class Horla(ShippedPaper):
    """Dariusz Horla, on the performance of iterative minimization methods in one variable (2013)."""

    name = "horla"
    files = ("examples", "figure-13", "tables-1-3", "tables-4-5")


PLUGINS: list[type] = [Horla]
