"""A series: its terms, each with a bound on the rest."""

from typing import Any

import attrs

from .sums import ACTIVE, SeriesEvaluator, Terms


@attrs.frozen
class Series:
    """A function of one variable given by a series. Use it as a decorator on a generator.

    The generator takes x and yields pairs (term, tail). |tail| must bound the size of the sum of all later
    terms; yield `math.inf` while there is no bound. Build both from x with +, -, *, /, whole powers and
    `abs`: x carries its own rounding error, and an inequality on it is true only when it is certain.
    Constants are taken exactly as given, so write `x / 3` or `Fraction(1, 3)` and not `1 / 3`.

    Inside a `SeriesObjective` a call gives a number to calculate on in the same way. Anywhere else it gives
    the sum as a float, or NaN if 2000 terms do not reach double precision.
    """

    terms: Terms

    def __call__(self, x: Any) -> Any:
        if (current := ACTIVE.get()) is not None:
            return current.total(self.terms, x)
        return SeriesEvaluator().number(lambda point: self(point[0]), [x])[0]
