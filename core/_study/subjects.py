"""A problem entry's objective, and the true value by which its runs are scored."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from thalweg._api import sources
from thalweg._api.scalar import scalar_subject
from thalweg._api.subject import Subject, as_subject
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.injection import Query
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.types import Array
from thalweg._loop.objective import as_value
from thalweg._study.model import ProblemEntry


def subject_of(entry: ProblemEntry, base: Path) -> Subject:
    def load(text: str | None) -> Any:
        return text and sources.load(text, base)

    objective = load(entry.objective) if sources.is_source(entry.objective) else entry.objective
    return (scalar_subject if entry.scalar else as_subject)(objective, (), load(entry.jac), load(entry.hess))


def truth_of(entry: ProblemEntry, subject: Subject, base: Path) -> Callable[[Array], float]:
    if entry.true:
        function = sources.load(entry.true, base)
        return lambda x: as_value(function(float(x[0]) if entry.scalar else np.array(x)))
    if "value" in subject.offers and not subject.objective.seeded:
        return lambda x: float(subject.objective.ask(Query("value", x)))
    if type(subject.oracle).value is not Oracle.value:
        return lambda x: as_value(subject.oracle.value(np.array(x)))
    raise ConfigError(
        'It gives no exact values, so its runs cannot be scored. Add true = "file.py:function".'
    )
