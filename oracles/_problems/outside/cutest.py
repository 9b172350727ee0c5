"""The CUTEst problems that have bounds at most, in the Python translation S2MPJ (Gratton and Toint, 2025)."""

import difflib
import functools
import math
import re
import threading
from typing import Any

import attrs
import numpy as np

import thalweg as tw

from ..base import Formula, Points, box, query
from .extras import require

# The set cutest-small. Each least value is the one that S2MPJ records, with more digits where it gives few.
# Many of its other records are wrong or belong to another size, so none is read from it.
# fmt: off
_MINIMA = {
    "ARWHEAD": 0.0, "BRKMCC": 0.16904267919645, "CAMEL6": -1.03162845348988, "COOLHANSLS": 0.0, "DENSCHNA": 0.0,
    "DIXON3DQ": 0.0, "DQRTIC": 0.0, "ENGVAL2": 0.0, "HAIRY": 20.0, "HART6": -3.32288689158932, "HATFLDA": 0.0,
    "HILBERTA": 0.0, "HIMMELBB": 0.0, "HS3": 0.0, "KOEBHELB": 77.516347286, "KSSLS": 0.0, "LEVYMONT5": 0.0,
    "LIARWHD": 0.0, "LOGHAIRY": math.log(1.2), "MANCINO": 0.0, "NONDQUAR": 0.0, "PALMER1": 11754.6025453494,
    "POWER": 0.0, "PSPDOC": 1 + math.sqrt(2), "S308": 0.773199056492923, "SIMBQP": 0.0, "SISSER": 0.0, "SNAIL": 0.0,
    "STREG": 0.0, "TQUARTIC": 0.0, "TRIDIA": 0.0, "ZANGWIL2": -18.2,
}
# fmt: on

_TURNS = threading.Lock()
"""Each evaluation redirects sys.stdout for a moment. Two that overlapped would leave it redirected."""


def _library() -> Any:
    return require("optiprofiler.problem_libs.s2mpj.s2mpj_tools", "cutest")


@functools.cache
def _index() -> dict[str, dict[str, Any]]:
    return {row["problem_name"]: row for row in _library().s2mpj_collect_info()}


@functools.lru_cache(maxsize=64)
def _load(name: str) -> Any:
    row = _index().get(re.sub(r"_\d+$", "", name))
    if row is None:
        nearest = difflib.get_close_matches(name.upper(), _index(), n=1)
        hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
        raise tw.ConfigError(f"cutest has no problem {name!r:.60}.{hint}")
    if row["ptype"] not in ("u", "b") or row["xtype"] != "r" or row["isfeasibility"]:
        raise tw.ConfigError(
            f"The cutest problem {name} has general constraints, discrete variables or no objective. "
            "Only continuous problems with bounds at most can be used."
        )
    try:
        return _library().s2mpj_load(name)
    except ValueError as error:
        others = f"n = {', '.join(row['dims'].split())}" if isinstance(row["dims"], str) else "none"
        raise tw.ConfigError(
            f"Cannot load the cutest problem {name}. {row['problem_name']} has {row['dim']} variables, and its "
            f"other sizes are: {others}."
        ) from error


@attrs.define
class Cutest(Formula):
    """A CUTEst problem with bounds at most, such as cutest('ROSENBR'). Needs the cutest extra.

    A suffix chooses another of the sizes that S2MPJ lists, as in cutest('ARWHEAD_100').
    """

    name = "cutest"
    problem: str

    @property
    def n(self) -> int:  # type: ignore[override]
        return int(_load(self.problem).n)

    @property
    def starts(self) -> Points:
        problem = _load(self.problem)
        return (tuple(np.clip(problem.x0, problem.xl, problem.xu).tolist()),)

    @property
    def bounds(self) -> list[tuple[float, float]] | None:
        return box(_load(self.problem).xl, _load(self.problem).xu)

    @property
    def minimum(self) -> float | None:
        return _MINIMA.get(self.problem)

    @query
    def value(self, x: tw.Array) -> float:
        with _TURNS:
            return float(_load(self.problem).fun(x))

    @query
    def gradient(self, x: tw.Array) -> tw.Array:
        with _TURNS:
            return np.array(_load(self.problem).grad(x), dtype=float)

    @query
    def hessian(self, x: tw.Array) -> tw.Array:
        with _TURNS:
            return np.array(_load(self.problem).hess(x), dtype=float)


@attrs.define
class CutestSmall(tw.ProblemSet):
    """32 CUTEst problems with 2 to 10 variables and known minima, none of them in mgh. Needs the cutest extra."""

    name = "cutest-small"
    problems = tuple(f"cutest({name!r})" for name in _MINIMA)
