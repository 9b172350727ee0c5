"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class L1(ShippedPaper):
    """The adaptive algorithm for minimizing the sum of absolute values of linear functions (1993).

    From Le Quy Don Technical University, Hanoi; received on 28 October 1993. The authors' names and the journal
    are not legible in our copy. It builds on Dao Thanh Tinh and Pham The Long, "The adaptive algorithm for solving
    a class of nondifferential optimization problem", 4th Congress of the Vietnamese Mathematical Society, 1990.
    The adaptive method and its support plans are due to R. Gabasov and F. M. Kirillova, "Methods of linear
    programming", parts I to III, Universitetskoe, Minsk, 1978.
    """

    name = "l1"
    files = ("tables", "gap", "readings")


PLUGINS: list[type] = [L1]
