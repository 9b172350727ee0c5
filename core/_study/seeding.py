"""Seeds the global generators, so that what a function draws depends neither on earlier runs nor on a resume."""

import random
from typing import Any

import numpy as np

from thalweg._contracts.events import Evaluation, Event, Observer
from thalweg._contracts.injection import Query
from thalweg._loop.objective import Objective

_STRIDE = 0x9E3779B9
"""Odd, so that no two evaluations of a run have the same seed, and large, so that neighbouring seeds part."""


def seed_globals(seed: int, evaluations: int = 0) -> None:
    mixed = (seed + evaluations * _STRIDE) % 2**32
    random.seed(mixed)
    np.random.seed(mixed)  # noqa: NPY002


class EvaluationCount(Observer):
    events = ("evaluation",)

    def __init__(self, logged: int) -> None:
        self.count = logged

    def observe(self, event: Event) -> None:
        assert isinstance(event, Evaluation)
        self.count = event.seq


class Reseeded(Objective):
    """Seeds just before each evaluation's first call, since anything earlier, even an import, may draw too."""

    def __init__(self, inner: Objective, seed: int, evaluations: EvaluationCount) -> None:
        super().__init__({}, joint=inner.joint, seeded=inner.seeded)
        self.offers = inner.offers
        self._inner, self._seed, self._evaluations = inner, seed, evaluations
        self._seeded_at = -1

    def ask(self, query: Query, seed: int | None = None) -> Any:
        if self._seeded_at != self._evaluations.count:
            self._seeded_at = self._evaluations.count
            seed_globals(self._seed, self._seeded_at)
        return self._inner.ask(query, seed)
