"""The injection that cuts series short."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import thalweg as tw

from .objective import SeriesObjective, along, summed_gradient
from .sums import MAX_TERMS, SeriesEvaluator


def _count(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 1:
        raise tw.ConfigError(f"truncated-series: {field.name} must be a whole number above 0, not {value!r}.")


def _positive(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise tw.ConfigError(
            f"truncated-series: {field.name} must be a finite number above 0, not {value!r}."
        )


@attrs.define
class TruncatedSeries(tw.Injection):
    """Sum a series objective only in part, and count the cost in terms.

    By default it sums just enough terms to prove a sign, in interval arithmetic, and offers only `compare`
    and `partial_sign`. With `terms` or `tol` it offers the values and gradients of the truncated sums.
    It must be the first injection.

    terms: sum this many terms of each series.
    tol: sum each series until its tail bound is under this.
    max_terms: the cap for each series under `tol` and for signs; 2000 reaches J₁(1400).
    tie: a sign still open at `max_terms` or at 4096 bits is 0 if the quantity is proved to be this near
        zero, and NaN if not. The default is about the rounding error of a double near 1.
    doubles: sum in plain doubles, to show what cancellation does. Signs are then no longer proved.
    """

    name = "truncated-series"
    terms: int | None = attrs.field(default=None, validator=attrs.validators.optional(_count))
    tol: float | None = attrs.field(default=None, validator=attrs.validators.optional(_positive))
    max_terms: int = attrs.field(default=MAX_TERMS, validator=_count)
    tie: float = attrs.field(default=1e-16, validator=_positive)
    doubles: bool = attrs.field(default=False, validator=attrs.validators.instance_of(bool))
    _objective: SeriesObjective = attrs.field(init=False, repr=False, eq=False)
    _evaluator: SeriesEvaluator = attrs.field(init=False, repr=False, eq=False)
    _exact: SeriesEvaluator = attrs.field(init=False, repr=False, eq=False)
    _has_derivative: bool = attrs.field(init=False, default=True, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        if self.terms is not None and self.tol is not None:
            raise tw.ConfigError("truncated-series: give terms or tol, not both.")
        self._evaluator = SeriesEvaluator(self.terms, self.tol, self.max_terms, self.doubles)
        self._exact = SeriesEvaluator(max_terms=self.max_terms)

    def start(self, oracle: tw.Oracle, position: int, rng: np.random.Generator) -> None:
        if not isinstance(oracle, SeriesObjective):
            raise tw.NotApplicableError(
                "truncated-series needs an objective built from series, such as 'olympus' or a subclass of "
                "thalweg.oracles.SeriesObjective."
            )
        if position != 0:
            raise tw.NotApplicableError(
                "truncated-series must be the first injection: it sums the objective's own series, "
                "so an injection before it would have no effect."
            )
        self._objective = oracle
        self._has_derivative = type(oracle).derivative is not SeriesObjective.derivative

    def offers(self, inner: frozenset[str]) -> frozenset[str]:
        signs = self.terms is None and self.tol is None
        kinds = ("compare", "partial_sign") if signs else ("value", "gradient")
        return frozenset(kinds if "gradient" in inner and self._has_derivative else kinds[:1])

    def answer(
        self, query: tw.Query, inner: Callable[[tw.Query], tw.Answer], rng: np.random.Generator
    ) -> tw.Answer:
        if query.kind == "value":
            value, cost = self._evaluator.number(self._objective.formula, query.x.tolist())
            return tw.Answer(value, inner(query).seen, cost)
        if query.kind == "gradient":
            gradient, cost = summed_gradient(self._objective, query.x, self._evaluator)
            return tw.Answer(gradient, inner(query).seen, cost)
        sign, cost = self._sign(query, self._evaluator)
        # A proved sign is the truth itself: a comparison of two rounded values could be wrong.
        return tw.Answer(sign, self._sign(query, self._exact)[0] if self.doubles else sign, cost)

    def _sign(self, query: tw.Query, evaluator: SeriesEvaluator) -> tuple[float, int]:
        x, formula = query.x.tolist(), self._objective.formula
        if query.i is not None:
            return evaluator.sign(along(self._objective, query.i), x, self.tie)
        assert query.y is not None
        y, n = query.y.tolist(), len(x)
        if x == y and all(map(math.isfinite, x)):
            return 0.0, 0
        return evaluator.sign(lambda both: formula(both[:n]) - formula(both[n:]), x + y, self.tie)
