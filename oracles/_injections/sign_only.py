"""An oracle that tells signs and nothing else."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.oracles._injections.options import is_probability, is_size

_Inner = Callable[[tw.Query], tw.Answer]


@attrs.define
class SignOnly(tw.Injection):
    """Withhold values and derivatives, and answer only with signs.

    It offers compare, the sign of f(x) - f(y), and partial_sign if gradients or their signs lie below it.
    A difference or a partial derivative no larger than dead_band reads as 0. Then a nonzero sign is reversed
    with probability flip. Both default to 0, which gives the right signs. A NaN value is worse than any
    number, and a comparison of two values that are each NaN or +inf fails with NaN.
    """

    name = "sign-only"
    flip: float = attrs.field(default=0.0, validator=is_probability)
    dead_band: float = attrs.field(default=0.0, validator=is_size)
    _below: frozenset[str] = attrs.field(default=frozenset(), init=False, repr=False)

    @property
    def needs(self) -> tuple[str, ...]:
        return ("value",) if self.dead_band else ()

    def offers(self, inner: frozenset[str]) -> frozenset[str]:
        self._below = inner
        sources = {"compare": {"value", "compare"}, "partial_sign": {"gradient", "partial_sign"}}
        offered = frozenset(kind for kind, source in sources.items() if inner & source)
        if not offered:
            raise tw.NotApplicableError("sign-only needs values, gradients or signs below it, and has none.")
        return offered

    def answer(self, query: tw.Query, inner: _Inner, rng: np.random.Generator) -> tw.Answer:
        source = "value" if query.kind == "compare" else "gradient"
        # A sign from below may be certified or cheaper, so numbers are used only where they must be.
        if query.kind in self._below and not (self.dead_band and source in self._below):
            below = inner(query)
        elif query.kind == "compare":
            below = self._from_values(query, inner)
        else:
            below = self._from_gradient(query, inner)
        if below.seen and self.flip and rng.random() < self.flip:
            return below._replace(seen=-below.seen)
        return below

    def _from_values(self, query: tw.Query, inner: _Inner) -> tw.Answer:
        assert query.y is not None
        at_x, at_y = inner(tw.Query("value", query.x)), inner(tw.Query("value", query.y))
        true = None if at_x.true is None or at_y.true is None else _order(at_x.true, at_y.true)
        return tw.Answer(_order(at_x.seen, at_y.seen, self.dead_band), true, at_x.cost + at_y.cost)

    def _from_gradient(self, query: tw.Query, inner: _Inner) -> tw.Answer:
        below = inner(tw.Query("gradient", query.x))
        true = None if below.true is None else _sign(below.true[query.i])
        return tw.Answer(_sign(below.seen[query.i], self.dead_band), true, below.cost)


def _order(first: Any, second: Any, dead_band: float = 0.0) -> float:
    """The sign of first - second, where NaN counts as +inf."""
    a, b = (math.inf if math.isnan(value) else float(value) for value in (first, second))
    # Two values of -inf tie. Two of +inf go on to give inf - inf, which is the NaN of a failure.
    return 0.0 if a == b == -math.inf else _sign(a - b, dead_band)


def _sign(number: float, dead_band: float = 0.0) -> float:
    return 0.0 if abs(number) <= dead_band else float(np.sign(number))
