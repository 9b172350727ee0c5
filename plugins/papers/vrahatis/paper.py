"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class Vrahatis(ShippedPaper):
    """Vrahatis, Androulakis and Manoussakis, on OPTBIS, for imprecise function and gradient values (1996)."""

    name = "vrahatis"
    files = ("tables", "olympus", "quadratics", "signs", "general")


PLUGINS: list[type] = [Vrahatis]
