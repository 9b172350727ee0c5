"""Two guesses at how the paper made its problems, which it does not print. Only readings.toml loads them."""

from collections.abc import Mapping

import attrs
import numpy as np

import thalweg as tw


@attrs.define
class _RandomVariant(tw.Problem):
    """A variation on `l1-random` of the same sizes and seed."""

    m: int = 10
    n: int = 15
    k: int = 10
    seed: int = 0

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"data"})

    def _random(self) -> dict[str, tw.Array]:
        return dict(tw.build(tw.Problem, f"l1-random({self.m}, {self.n}, {self.k}, {self.seed})").data or {})

    def value(self, x: tw.Array) -> float:
        data = self.data or {}
        return float(np.abs(data["A"] @ x - data["b"]).sum())


@tw.register
@attrs.define
class EqualRows(_RandomVariant):
    """All residuals share one row, no constraint binds, and the start is the upper corner of the bounds."""

    name = "l1-equal-rows"

    @property
    def data(self) -> Mapping[str, tw.Array]:
        data, far = self._random(), np.full(self.m, np.inf)
        return data | {"A": np.tile(data["A"][0], (self.k, 1)), "lower": -far, "upper": far}

    @property
    def starts(self) -> list[list[float]]:
        return [self.data["x_upper"].tolist()]


@tw.register
@attrs.define
class NonNegative(_RandomVariant):
    """The matrices and the variables are non-negative, and the start is x = 0."""

    name = "l1-non-negative"

    @property
    def data(self) -> Mapping[str, tw.Array]:
        data = self._random()
        return data | {"A": np.abs(data["A"]), "G": np.abs(data["G"]), "x_lower": np.zeros(self.n)}
