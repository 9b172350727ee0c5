"""The 24 noiseless BBOB functions of the COCO platform (Hansen, Finck, Ros and Auger, 2009)."""

import functools
from typing import Any

import attrs

import thalweg as tw

from ..base import Formula, Points, query, size, whole
from .extras import require

# COCO ends the whole process on a bad argument, so all are checked here.
_FUNCTIONS = 24
_MOST_VARIABLES = 40
"""The largest size in COCO's suite."""
_MOST_INSTANCES = 100_000
"""COCO seeds its 31-bit generator with about 10,000 times the instance."""


@functools.lru_cache(maxsize=64)
def _load(function: int, n: int, instance: int) -> Any:
    return require("cocoex", "bbob").BareProblem("bbob", function, n, instance)


@attrs.define
class Bbob(Formula):
    """One of the 24 BBOB functions, by values alone, such as bbob(8, n=5). Needs the bbob extra.

    instance: chooses the random shift and rotation of the function, and its least value.
    """

    name = "bbob"
    function: int = whole(attrs.NOTHING, least=1, most=_FUNCTIONS)
    n: int = size(5, least=2, most=_MOST_VARIABLES)
    instance: int = whole(1, least=1, most=_MOST_INSTANCES)

    @property
    def _problem(self) -> Any:
        return _load(self.function, self.n, self.instance)

    @property
    def starts(self) -> Points:
        return ((0.0,) * self._problem.dimension,)

    @property
    def minimum(self) -> float:
        return float(self._problem.best_value())

    @property
    def minimizers(self) -> Points:
        return (tuple(self._problem.best_parameter().tolist()),)

    @query
    def value(self, x: tw.Array) -> float:
        return float(self._problem(x))


@attrs.define
class BbobAll(tw.ProblemSet):
    """The 24 BBOB functions in n variables, each in its first few instances. Needs the bbob extra."""

    name = "bbob-all"
    n: int = size(5, least=2, most=_MOST_VARIABLES)
    instances: int = whole(1, least=1, most=_MOST_INSTANCES)

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(
            f"bbob({function}, n={self.n}, instance={instance})"
            for function in range(1, _FUNCTIONS + 1)
            for instance in range(1, self.instances + 1)
        )
