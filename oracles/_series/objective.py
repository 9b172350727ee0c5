"""Objectives that are arithmetic on series."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import thalweg as tw

from .sums import Expression, SeriesEvaluator


class SeriesObjective(tw.Problem):
    """An objective built from `Series`, which `truncated-series` can sum as far as it likes.

    Define `formula`, and `derivative` if you have it. On its own the objective gives values and gradients
    to double precision, or NaN where 2000 terms of a series do not reach that.
    """

    def formula(self, x: Sequence[Any]) -> Any:
        """f(x), from the coordinates and calls of `Series` by +, -, *, /, whole powers and `abs`.

        Do not branch on a series' result: it is an interval that narrows as terms are added.
        """
        raise NotImplementedError(f"{type(self).__name__} must define formula(self, x).")

    def derivative(self, x: Sequence[Any], i: int) -> Any:
        """∂f/∂xᵢ, built in the same way. Optional."""
        raise NotImplementedError

    @property
    def offers(self) -> frozenset[str]:
        cls = type(self)
        if cls.derivative is SeriesObjective.derivative and cls.gradient is SeriesObjective.gradient:
            return super().offers - {"gradient"}
        return super().offers

    def value(self, x: tw.Array) -> float:
        return SeriesEvaluator().number(self.formula, list(x))[0]

    def gradient(self, x: tw.Array) -> tw.Array:
        return summed_gradient(self, x, SeriesEvaluator())[0]


def summed_gradient(
    objective: SeriesObjective, x: tw.Array, evaluator: SeriesEvaluator
) -> tuple[tw.Array, int]:
    """The gradient, one partial derivative at a time, and the terms that it took."""
    parts = [evaluator.number(along(objective, i), list(x)) for i in range(len(x))]
    return np.array([part for part, _ in parts]), sum(cost for _, cost in parts)


def along(objective: SeriesObjective, i: int) -> Expression:
    """The partial derivative along coordinate i, as an expression in the point."""
    return lambda point: objective.derivative(point, i)
