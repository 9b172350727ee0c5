"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class L1(ShippedPaper):
    """The adaptive algorithm for minimizing the sum of absolute values of linear functions (1993)."""

    name = "l1"
    files = ("tables", "gap")


PLUGINS: list[type] = [L1]
