"""The runs of a study, each with a seed that follows from its identity and a key that follows from its content."""

import functools
import hashlib
import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from thalweg._api.launch import make_plan
from thalweg._api.sources import is_source
from thalweg._api.subject import Subject
from thalweg._contracts.errors import ConfigError
from thalweg._loop.plan import Plan
from thalweg._loop.streams import stream
from thalweg._loop.versions import versions
from thalweg._program.program import Program
from thalweg._registry.catalog import LOCAL, NAME, catalog
from thalweg._study.code import Code
from thalweg._study.model import InjectEntry, MethodEntry, ProblemEntry, Study, budget_for
from thalweg._study.subjects import program_digest, subject_of

_IN_A_RUN = ("method", "direction", "step", "stop", "injection", "problem")


class Task(NamedTuple):
    key: str
    """Changes whenever anything that decides the outcome does."""
    problem: ProblemEntry
    """With this run's start as its only one."""
    start: int
    method: MethodEntry
    inject: InjectEntry
    seed: int
    run_seed: int

    @property
    def log_name(self) -> str:
        words = (self.problem.label, self.method.label, self.inject.label)
        slug = "_".join(map(_slug, words))
        return f"logs/{slug}_{self.start}_{self.seed}_{self.key[:12]}.jsonl"


@functools.lru_cache(maxsize=1024)
def _slug(label: str) -> str:
    return re.sub(r"[^a-z0-9.]+", "-", label.lower()).strip("-.")[:32]


def plan_for(
    subject: Subject, problem: ProblemEntry, method: MethodEntry, inject: InjectEntry, seed: int
) -> Plan:
    return make_plan(
        subject,
        problem.point(problem.starts[0]),
        bounds=problem.bounds,
        method=method.method,
        direction=method.direction,
        step=method.step,
        stop=method.stop,
        usual_stop=problem.stop,
        inject=inject.inject,
        max_evals=budget_for(problem.max_evals, len(problem.starts[0])),
        seed=seed,
    )


def _hash(*parts: Any) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


class Grid:
    """Iterating gives the tasks in the order of the rows, without holding them."""

    def __init__(self, study: Study, code: Code) -> None:
        self._study, self._code = study, code
        self.local_classes: dict[type, None] = {}
        """The plugins in use that were registered in Python, and so are unknown to a worker."""
        data = [hashlib.sha256((study.base / name).read_bytes()).hexdigest() for name in study.files]
        common = (versions()["thalweg"], np.__version__, data, study.perturb)
        self._cells: dict[tuple[str, str, str], str] = {}
        for problem in study.problems:
            subject = subject_of(problem, study.base)
            for method, inject in itertools.product(study.methods, study.injections):
                content = self._content(subject, problem, method, inject)
                self._cells[problem.label, method.label, inject.label] = _hash(common, content)

    def __iter__(self) -> Iterator[Task]:
        study = self._study
        for problem in study.problems:
            for (start, x0), seed in itertools.product(enumerate(problem.starts), study.seeds):
                # The method and the injection are left out, so that their runs meet the same random numbers.
                run_seed = int(_hash("".join(problem.objective.split()), x0, seed)[:8], 16)
                one = attrs.evolve(problem, starts=(_perturbed(x0, study.perturb, run_seed),))
                for method, inject in itertools.product(study.methods, study.injections):
                    key = _hash(self._cells[problem.label, method.label, inject.label], x0, seed)[:32]
                    yield Task(key, one, start, method, inject, seed, run_seed)

    def _content(
        self, subject: Subject, problem: ProblemEntry, method: MethodEntry, inject: InjectEntry
    ) -> Any:
        given = (
            problem.sources,
            problem.bounds,
            problem.minimum,
            problem.scalar,
            problem.stop,
            problem.max_evals,
        )
        specs = (method.method, method.direction, method.step, method.stop, inject.inject)
        try:
            config = plan_for(subject, problem, method, inject, 0).config()
        except Exception as error:  # The worker meets it again, and records it for each run.
            config = {"refused": isinstance(error, ConfigError) and str(error)}
        named = [config.get(key) for key in ("method", "direction", "solver", "step", "stop")]
        named += config.get("then", [])
        words = set(NAME.findall(f"{named} {specs} {'' if problem.program else problem.objective}"))
        kinds = [catalog().entries[kind] for kind in _IN_A_RUN]
        used = [entries[word] for entries in kinds for word in sorted(words & entries.keys())]
        # Such a plugin may build another by name as it runs, so all go along and all count.
        if any(each.package == LOCAL for each in used):
            used += [each for entries in kinds for each in entries.values() if each.package == LOCAL]
        self.local_classes |= {each.cls: None for each in used if each.package == LOCAL}
        code = [self._code.of_class(each.cls) for each in used]
        code += [self._code.of_source(each) for each in problem.sources if is_source(each)]
        if isinstance(subject.oracle, Program):
            code += [ascii(problem.program), *program_digest(subject.oracle)]
        code += problem.names or ()
        return given, specs, named, config.get("data_digest"), config.get("refused"), code


def _perturbed(x0: tuple[float, ...], size: float, seed: int) -> tuple[float, ...]:
    if not size:
        return x0
    x = np.array(x0)
    moved = x + size * np.where(x == 0, 1.0, np.abs(x)) * stream(seed, "start").uniform(-1, 1, x.size)
    return tuple(moved.tolist())
