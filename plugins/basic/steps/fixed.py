"""The constant step."""

import attrs

import thalweg as tw
from thalweg.plugins._options import positive


@attrs.define
class Fixed(tw.Step, tw.Auditable):
    """Always the same step length, with no search.

    Give `length`, or else `lipschitz`, a bound K on the gradient's rate of change, for Cauchy's 1/(2K).
    With neither, the length is 1.
    """

    name = "fixed"

    length: float | None = positive(None)
    lipschitz: float | None = positive(None)

    def __attrs_post_init__(self) -> None:
        if self.length and self.lipschitz:
            raise ValueError("Give length or lipschitz, not both")

    def choose(self, line: tw.Line) -> float:
        return 1 / (2 * self.lipschitz) if self.lipschitz else self.length or 1.0
