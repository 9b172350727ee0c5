"""Answers with fewer digits."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.oracles._injections.options import number

_NUMERIC = frozenset({"value", "gradient", "hessian"})
_is_digits = number("a whole number from 1 to 17", lambda n: 1 <= n <= 17 and isinstance(n, Integral))


@attrs.define
class Round(tw.Injection):
    """Round values and derivatives to a number of significant decimal digits.

    The default, 6 digits, is what a program that prints its result with %g gives.
    """

    name = "round"
    digits: int = attrs.field(default=6, validator=_is_digits)

    def offers(self, inner: frozenset[str]) -> frozenset[str]:
        if not inner & _NUMERIC:
            raise tw.NotApplicableError(
                "round needs values or derivatives, and what lies below it offers neither. "
                "Injections apply from the objective outward: put round before sign-only."
            )
        return _without_exact_comparisons(inner)

    def perturb(self, query: tw.Query, seen: Any, rng: np.random.Generator) -> Any:
        if query.kind not in _NUMERIC:
            return seen
        # Going through text rounds correctly at every magnitude, which scaling by a power of ten does not.
        rounded = [float(f"{entry:.{self.digits - 1}e}") for entry in np.ravel(seen)]
        return rounded[0] if query.kind == "value" else np.reshape(rounded, np.shape(seen))


@attrs.define
class Float32(tw.Injection):
    """Round the point and the answer to single precision.

    The arithmetic between them stays as it was. The true answer is the one at the unrounded point, which
    takes a second call of the objective whenever rounding moves the point.
    """

    name = "float32"

    def offers(self, inner: frozenset[str]) -> frozenset[str]:
        return _without_exact_comparisons(inner)

    def answer(
        self, query: tw.Query, inner: Callable[[tw.Query], tw.Answer], rng: np.random.Generator
    ) -> tw.Answer:
        rounded = query._replace(x=_point(query.x), y=None if query.y is None else _point(query.y))
        below = inner(rounded)
        moved = any(
            a is not None and b is not None and not np.array_equal(a, b)
            for a, b in ((query.x, rounded.x), (query.y, rounded.y))
        )
        # The second call only serves the record, so its cost is not the method's.
        true = inner(query).true if moved else below.true
        seen = _single(below.seen)
        return tw.Answer(seen if seen.ndim else float(seen), true, below.cost)


def _without_exact_comparisons(inner: frozenset[str]) -> frozenset[str]:
    """The oracle's own comparisons would tell apart values that round to the same number."""
    return inner - {"compare"} if "value" in inner else inner


def _single(numbers: Any) -> tw.Array:
    with np.errstate(over="ignore", under="ignore"):  # Leaving the range is part of the model.
        return np.asarray(numbers, dtype=np.float32).astype(np.float64)


def _point(x: tw.Array) -> tw.Array:
    point = _single(x)
    point.flags.writeable = False
    return point
