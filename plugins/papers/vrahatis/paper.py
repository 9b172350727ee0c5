"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class Vrahatis(ShippedPaper):
    """M. N. Vrahatis, G. S. Androulakis and G. E. Manoussakis, on OPTBIS (1996).

    "A New Unconstrained Optimization Method for Imprecise Function and Gradient Values", Department of
    Mathematics, University of Patras. Received 13 June 1994; Academic Press, 1996.
    """

    name = "vrahatis"
    files = ("signs", "quadratics", "count", "olympus", "tables", "armijo", "rivals", "superior")


PLUGINS: list[type] = [Vrahatis]
