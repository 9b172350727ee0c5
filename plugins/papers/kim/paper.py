"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class Kim(ShippedPaper):
    """Do Il Kim (Chung Ang University), "Function Optimization Using Quadratically Convergent Algorithms With
    One Dimensional Search Schemes". The text names no journal or year. The unified method is H. Y. Huang's
    (Journal of Optimization Theory and Applications 5(6), 1970).
    """

    name = "kim"
    files = ("table-1", "table-2", "table-3", "table-4", "general", "relaxation")


PLUGINS: list[type] = [Kim]
