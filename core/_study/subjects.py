"""A problem entry's objective, and the true value by which its runs are scored."""

import contextlib
import hashlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from thalweg._api import sources
from thalweg._api.scalar import scalar_subject
from thalweg._api.subject import Subject, as_subject
from thalweg._contracts.errors import ConfigError, EvaluationFailed
from thalweg._contracts.injection import Query
from thalweg._contracts.oracle import Oracle, Problem
from thalweg._contracts.types import Array
from thalweg._loop.objective import as_value
from thalweg._program.program import Program
from thalweg._study.model import ProblemEntry


def subject_of(entry: ProblemEntry, base: Path) -> Subject:
    def load(text: str | None) -> Any:
        return text and sources.load(text, base)

    if entry.program:
        with contextlib.chdir(base):
            return as_subject(Program(**entry.program), (), entry.jac, entry.hess)
    objective = load(entry.objective) if sources.is_source(entry.objective) else entry.objective
    return (scalar_subject if entry.scalar else as_subject)(objective, (), load(entry.jac), load(entry.hess))


def truth_of(entry: ProblemEntry, subject: Subject, base: Path) -> Callable[[Array], float]:
    oracle = subject.oracle
    by_name = entry.names is not None and not isinstance(oracle, Problem)
    if entry.true:
        function = sources.load(entry.true, base)
        return lambda x: as_value(function(float(x[0]) if entry.scalar else entry.point(np.array(x))))
    if "value" in subject.offers and not subject.objective.seeded:
        objective = subject.objective.named(entry.names or ()) if by_name else subject.objective

        def ask(x: Array) -> float:
            try:
                return float(objective.ask(Query("value", x)))
            except EvaluationFailed:
                return math.nan

        return ask
    if type(oracle).value is not Oracle.value and not isinstance(oracle, Program):
        return lambda x: as_value(oracle.value(entry.point(x) if by_name else np.array(x)))
    raise ConfigError(
        'It gives no exact values, so its runs cannot be scored. Add true = "file.py:function".'
    )


def program_digest(program: Program) -> list[str]:
    """Changes with the template, and with each file that the command or the template names."""
    digests = [hashlib.sha256(ascii(program._texts).encode()).hexdigest()]
    for path in program._paths():
        if (program._home / path).is_file():
            with (program._home / path).open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digests
