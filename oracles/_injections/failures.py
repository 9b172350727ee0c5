"""Answers that are either right or missing."""

import math
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.oracles._injections.options import is_probability


@attrs.define
class Exact(tw.Injection):
    """Change nothing: the baseline in a grid of injections."""

    name = "exact"


@attrs.define
class Nan(tw.Injection):
    """Make queries of every kind fail at random.

    Each answer is NaN throughout with the given probability, independently, so asking again may succeed.
    The default, one in twenty, is met in nearly every run and still lets most line searches through.
    """

    name = "nan"
    probability: float = attrs.field(default=0.05, validator=is_probability)

    def perturb(self, query: tw.Query, seen: Any, rng: np.random.Generator) -> Any:
        if rng.random() >= self.probability:
            return seen
        return np.full(np.shape(seen), math.nan) if np.ndim(seen) else math.nan
