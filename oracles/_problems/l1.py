"""Constrained sums of absolute values, of the sizes in the paper on the adaptive support method."""

from collections.abc import Mapping

import attrs
import numpy as np

import thalweg as tw

from .base import Formula, Points, query, size, whole


@attrs.define
class L1Random(Formula):
    """A random sum of k absolute values in n bounded variables, under m range constraints.

    All data are uniform in [-100, 100], with lower limits negative and upper limits positive, so that the
    start x = 0 is feasible. Methods get the data alone: values would hide the constraints from them.
    """

    name = "l1-random"
    m: int = whole(10, least=0)
    n: int = size(15)
    k: int = whole(10, least=1)
    seed: int = whole(0, least=0)
    _data: dict[str, tw.Array] = attrs.field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        draw = np.random.default_rng(self.seed).uniform
        self._data = {
            "A": draw(-100, 100, (self.k, self.n)),
            "b": draw(-100, 100, self.k),
            "weights": np.ones(self.k),
            "G": draw(-100, 100, (self.m, self.n)),
            "lower": draw(-100, 0, self.m),
            "upper": draw(0, 100, self.m),
            "x_lower": draw(-100, 0, self.n),
            "x_upper": draw(0, 100, self.n),
        }
        for array in self._data.values():
            array.flags.writeable = False

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"data"})

    @property
    def data(self) -> Mapping[str, tw.Array]:
        return dict(self._data)

    @property
    def starts(self) -> Points:
        return ((0.0,) * self.n,)

    @query
    def value(self, x: tw.Array) -> float:
        return float(np.abs(self._data["A"] @ x - self._data["b"]).sum())
