"""A study once it is read and checked: every sweep and set spelled out."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

import attrs

FORMAT = 1
MOST_RUNS = 1_000_000
MOST_KEPT_N = 1000
"""A run in more variables is stored without its x."""

Budget: TypeAlias = int | str
PER_VARIABLE = re.compile(r"\s*([1-9]\d{0,11})\s*\*?\s*\(\s*n\s*\+\s*1\s*\)\s*")


def budget_for(budget: Budget | None, n: int) -> int | None:
    if isinstance(budget, str) and (found := PER_VARIABLE.fullmatch(budget)):
        return int(found[1]) * (n + 1)
    assert not isinstance(budget, str)
    return budget


@attrs.frozen(kw_only=True)
class AxisEntry:
    """One value along one axis of the grid."""

    label: str
    family: str
    """The label before its sweeps were filled in, or the set that a problem came from."""
    sweep: Mapping[str, Any] = attrs.field(factory=dict)
    """The value of each sweep that this entry uses."""

    @property
    def level(self) -> float | None:
        """The swept number, if there is exactly one."""
        values = list(self.sweep.values())
        return float(values[0]) if len(values) == 1 and type(values[0]) in (int, float) else None


@attrs.frozen(kw_only=True)
class ProblemEntry(AxisEntry):
    objective: str
    jac: str | None = None
    hess: str | None = None
    true: str | None = None
    starts: tuple[tuple[float, ...], ...] = ()
    bounds: Any = None
    minimum: float | None = None
    scalar: bool = False
    stop: str | None = None
    max_evals: Budget | None = None
    names: tuple[str, ...] | None = None
    program: Mapping[str, Any] | None = None
    """The arguments of a Program. `objective` is then its command, and only for display."""

    def point(self, x: Iterable[float]) -> Any:
        """x by name, if the variables have names."""
        return x if self.names is None else dict(zip(self.names, map(float, x), strict=True))

    @property
    def sources(self) -> list[str]:
        objective = None if self.program else self.objective
        return [each for each in (objective, self.jac, self.hess, self.true) if each]


@attrs.frozen(kw_only=True)
class MethodEntry(AxisEntry):
    method: str | None = None
    direction: str | None = None
    step: str | None = None
    stop: str | None = None


@attrs.frozen(kw_only=True)
class InjectEntry(AxisEntry):
    inject: tuple[str, ...]


@attrs.frozen(kw_only=True)
class Selection:
    """Some of a study's runs, by their labels."""

    problems: frozenset[str]
    methods: frozenset[str]
    injections: frozenset[str]
    starts: frozenset[int] | None = None


@attrs.frozen(kw_only=True)
class FigureRecipe(Selection):
    """The runs behind one published figure, and how the figure is taken from them."""

    measure: str
    accuracy: float
    label: str = ""
    offset: float = 0
    coordinate: int = 0
    weights: Mapping[str, float] | None = None
    """For a fitted coefficient, the weight of each problem's mean."""


Basis: TypeAlias = Literal["claim", "question", "incomplete"]


@attrs.frozen(kw_only=True)
class Claim:
    says: str
    basis: Basis = "claim"
    section: str = ""
    missing: str = ""
    kind: Literal["reaches", "fewer", "within", "unchanged", "matches"]
    runs: Selection
    accuracy: float
    share: float
    confidence: float
    measure: str
    than: tuple[str, ...] = ()
    baseline: str = ""
    limit: float | str = 0
    """A number, or the measure that gives one: "n" or "info.NAME"."""
    tol: float = 0
    figures: tuple[tuple[FigureRecipe, float], ...] = ()


@attrs.frozen(kw_only=True)
class Study:
    name: str
    description: str
    base: Path
    """The folder from which the study's files are found."""
    problems: tuple[ProblemEntry, ...]
    methods: tuple[MethodEntry, ...]
    injections: tuple[InjectEntry, ...]
    seeds: tuple[int, ...]
    perturb: float
    accuracy: tuple[float, ...]
    """From the loosest to the tightest."""
    timeout: float | None
    logs: bool
    plugins: tuple[str, ...]
    files: tuple[str, ...]
    claims: tuple[Claim, ...] = ()

    @property
    def size(self) -> int:
        starts = sum(len(problem.starts) for problem in self.problems)
        return starts * len(self.methods) * len(self.injections) * len(self.seeds)
