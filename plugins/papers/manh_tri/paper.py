"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class ManhTri(ShippedPaper):
    """Nguyen Van Manh and Bui Minh Tri, on the cleft-overstep method by perpendicular direction (1989)."""

    name = "manh-tri"
    files = ("tables", "general")


PLUGINS: list[type] = [ManhTri]
