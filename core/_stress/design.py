"""Decides what a stress test runs: the problems, what the methods may ask, the baseline, and the kinds."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from thalweg._api import sources
from thalweg._api.launch import default_starts, launch
from thalweg._api.subject import Subject, as_subject
from thalweg._contracts.errors import ConfigError, NotApplicableError
from thalweg._contracts.types import Json
from thalweg._loop.plan import Plan
from thalweg._stress.kinds import ADDITIVE, GRADIENTS, HEAVY, KINDS, SERIES, SIGNS, Kind, in_absolute_units
from thalweg._study.grid import plan_for
from thalweg._study.model import InjectEntry, ProblemEntry, Study
from thalweg._study.reader import read_study
from thalweg._study.subjects import subject_of, truth_of

_USUAL_PROBLEMS = ("beale", "box-3d", "helical-valley")
"""Small, smooth and mild, so that a simple method solves them and has something to lose."""
_SCALAR_PROBLEMS = ("horla-quintic", "horla-exponential")
"""For a method that takes one variable only."""
_SERIES_PROBLEM = {"objective": "olympus", "x0": [3.2, 6.3]}
"""It starts far from the minimum at 0, which no truncation moves."""
_DERIVATIVES = {"gradient", "hessian", "partial_sign"}
_VALUES_ONLY = "only('value')"
_BASELINES = {
    "signs": ("optbis", "comparison-bfgs"),
    "comparisons": ("scipy('Nelder-Mead')", "comparison-bfgs"),
    "gradients": ("scipy('L-BFGS-B')", "bfgs"),
    "values": ("scipy('Nelder-Mead')", "scipy('Powell')"),
}
"""None needs an extra. The second stands in when the first is itself under test."""


@attrs.frozen(kw_only=True)
class StressRequest:
    """What the user asked for. Paths start from the working folder."""

    method: Json
    """As a method's table in a study file."""
    plugins: Sequence[str]
    problems: Sequence[str]
    x0: Any
    jac: str | None
    minimum: float | None
    baselines: Sequence[str]
    values_only: bool
    seeds: int
    max_evals: int | str
    accuracy: float


@attrs.frozen(kw_only=True)
class StudyFile:
    """One study file."""

    stem: str
    problems: Sequence[Json]
    kinds: Sequence[Kind]


@attrs.frozen(kw_only=True)
class StressDesign:
    request: StressRequest
    name: str
    methods: Sequence[Json]
    """The method under test comes first."""
    gradients: bool
    """Whether the methods are given the problems' derivatives."""
    sheets: Sequence[StudyFile]
    skipped: dict[str, str]
    """Why each kind that is left out does not apply."""

    def stack(self, spec: str | None) -> list[str]:
        return _stack(spec, gradients=self.gradients)


def _stack(spec: str | None, *, gradients: bool) -> list[str]:
    """An injection with whatever keeps derivatives from the methods. None stands for exact answers."""
    if gradients:
        return [spec or "exact"]
    if spec is None:
        return [_VALUES_ONLY]
    # A series must be cut at its source. Everything else spoils the values that are left.
    return [spec, _VALUES_ONLY] if spec.startswith("truncated-series") else [_VALUES_ONLY, spec]


def literal_sweeps(*entries: Any) -> dict[str, list[str]]:
    """Sweeps that stand for their own names, so that a `$name` in a user's path or spec stays as it is."""
    return {name: [f"${name}"] for name in re.findall(r"\$([A-Za-z_]\w*)", repr(entries))}


def design(request: StressRequest) -> StressDesign:
    """Check the request, and see under which kinds the method can start."""
    problems = _given(request) or [{"objective": each} for each in _USUAL_PROBLEMS]
    probe = _StartTest(request, problems)
    if not request.problems and probe.refusal(["exact"]):
        scalars = [{"objective": each} for each in _SCALAR_PROBLEMS]
        if not (other := _StartTest(request, scalars)).refusal(["exact"]):
            problems, probe = scalars, other
    name = probe.study.methods[0].label
    if refusal := probe.refusal(["exact"]):
        raise ConfigError(f"{name} cannot run on these problems. {refusal}")

    without = _why_no_gradients(request, probe)
    gradients = without is None
    skipped = {} if without is None else {GRADIENTS.name: without}

    def trial(kind: Kind) -> list[str]:
        return _stack(kind.inject.format(kind.levels[0]), gradients=gradients)

    if probe.refusal(trial(SIGNS)):
        skipped[SIGNS.name] = "the method cannot run on signs alone"
    kinds = []
    for kind in KINDS:
        if kind.name in skipped or kind is SERIES:
            continue
        if kind in (ADDITIVE, HEAVY) and len(probe.fitting(trial(kind))) < len(probe.study.problems):
            kind = in_absolute_units(kind, probe.size())
        if refusal := probe.refusal(trial(kind)):
            skipped[kind.name] = refusal
        else:
            kinds.append(kind)
    sheets = [StudyFile(stem="study", problems=problems, kinds=kinds)]

    candidates = problems if request.problems else [_SERIES_PROBLEM]
    if series := [each for each in candidates if not _StartTest(request, [each]).refusal(trial(SERIES))]:
        sheets.append(StudyFile(stem="series", problems=series, kinds=[SERIES]))
    else:
        skipped[SERIES.name] = "no problem here is a series that the method can run on"

    if SIGNS.name in skipped or name.partition("(")[0] == "auto":
        family = "gradients" if gradients else "values"
    else:
        family = "signs" if gradients else "comparisons"
    fitting = next(each for each in _BASELINES[family] if _plain(each) != _plain(name))
    rivals = {_plain(each): each for each in ("auto", *(request.baselines or [fitting]))}
    methods = [request.method, *({"method": each} for key, each in rivals.items() if key != _plain(name))]
    _read(request, problems, methods)  # A misspelt baseline is refused before any file is written.
    return StressDesign(
        request=request, name=name, methods=methods, gradients=gradients, sheets=sheets, skipped=skipped
    )


def _plain(spec: str) -> str:
    return "".join(spec.split()).replace('"', "'")


def _given(request: StressRequest) -> list[Json]:
    """The user's problems. The start, gradient and minimum go to their own functions, if there are any."""
    specs = list(dict.fromkeys(request.problems))
    details = {key: value for key in ("x0", "jac", "minimum") if (value := getattr(request, key)) is not None}
    own = [each for each in specs if sources.is_source(each)]
    if details and not specs:
        raise ConfigError(f"--{next(iter(details))} describes a problem. Name one with --problem.")
    if len(own or specs) > 1 and (shared := sorted(details.keys() - {"x0"})):
        raise ConfigError(f"--{shared[0]} describes one problem. List further ones in the study file.")
    for each in own:
        if request.x0 is None and not len(default_starts(as_subject(sources.load(each)))):
            raise ConfigError(f"{each} has no start of its own. Give one with --x0.")
    return [{"objective": each, **(details if each in (own or specs) else {})} for each in specs]


def _why_no_gradients(request: StressRequest, probe: "_StartTest") -> str | None:
    if request.values_only:
        return "--values-only withholds gradients"
    plans = probe.fitting(["exact"])
    # A stop that looks at the gradient does not make a gradient method.
    parts = [
        part for plan in plans for each in plan.components.stages() for part in (each.direction, each.step)
    ]
    if not any(part is not None and _DERIVATIVES.intersection(part.needs) for part in parts):
        return "the method asks for no gradient"
    if lacking := [plan.objective for plan in plans if "gradient" not in plan.offers]:
        return f"{lacking[0]} gives no gradient, so the method takes differences"
    return None


def _read(request: StressRequest, problems: Sequence[Json], methods: Sequence[Json]) -> Study:
    table = {
        "plugins": list(request.plugins),
        "problems": list(problems),
        "methods": list(methods),
        "sweep": literal_sweeps(problems, methods),
        **{key: getattr(request, key) for key in ("seeds", "max_evals", "accuracy")},
    }
    return read_study({key: value for key, value in table.items() if value not in ([], {})})


def _begin(subject: Subject, plan: Plan) -> None:
    """Run for one evaluation, since a plugin may refuse a problem only as it starts."""
    try:
        launch(subject, attrs.evolve(plan, max_evals=1), None, None, resume=False)
    except NotApplicableError:
        raise
    except (Exception, SystemExit):
        return  # The study meets it again, and records it for each run.


class _StartTest:
    """Finds out on which problems, and under which injections, the method can start."""

    def __init__(self, request: StressRequest, problems: Sequence[Json]) -> None:
        self.study = _read(request, problems, [request.method])
        self._subjects = [(each, subject_of(each, Path.cwd())) for each in self.study.problems]

    def fitting(self, stack: Sequence[str]) -> list[Plan]:
        return [each for each in self._attempts(stack) if isinstance(each, Plan)]

    def refusal(self, stack: Sequence[str]) -> str | None:
        """The reason, if the method can start on no problem under these injections."""
        attempts = self._attempts(stack)
        return None if any(isinstance(each, Plan) for each in attempts) else str(attempts[0])

    def size(self) -> float:
        """The power of ten nearest to the median f(x0) - f*, with 0 for an unknown f*."""

        def span(problem: ProblemEntry, subject: Subject) -> float:
            start = truth_of(problem, subject, Path.cwd())(np.array(problem.starts[0]))
            return abs(start - (problem.minimum or 0.0))

        spans = [each for pair in self._subjects if 0 < (each := span(*pair)) < math.inf]
        return 10.0 ** round(float(np.median(np.log10(spans or [1.0]))))

    def _attempts(self, stack: Sequence[str]) -> list[Plan | NotApplicableError]:
        inject = InjectEntry(label="", family="", inject=tuple(stack))
        attempts: list[Plan | NotApplicableError] = []
        for problem, subject in self._subjects:
            try:
                plan = plan_for(subject, problem, self.study.methods[0], inject, 0)
                _begin(subject, plan)
                attempts.append(plan)
            except NotApplicableError as error:
                attempts.append(error)
        return attempts
