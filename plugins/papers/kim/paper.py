"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class Kim(ShippedPaper):
    """Do Il Kim, on quadratically convergent algorithms with one-dimensional search schemes."""

    name = "kim"
    files = ("table-1", "table-2", "table-3", "table-4", "general")


PLUGINS: list[type] = [Kim]
