"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class ManhTri(ShippedPaper):
    """Nguyen Van Manh and Bui Minh Tri (Hanoi Polytechnical Institute), "Method of 'cleft-overstep' by
    perpendicular direction for solving the unconstrained nonlinear optimization problem", received
    25 March 1989. The text names no journal.
    """

    name = "manh-tri"
    files = ("tables", "steepest-descent", "general")


PLUGINS: list[type] = [ManhTri]
