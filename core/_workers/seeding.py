"""Seeds generators for each evaluation, so that its draws depend on neither the worker nor what ran before."""

import random
from collections.abc import Iterable
from typing import Any

import numpy as np

from thalweg._contracts.injection import Query
from thalweg._loop.gateway import Reply, Source

GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
_STRIDE = 0x9E3779B9
"""Odd, so that no two evaluations of a run have the same seed, and large, so that neighbouring seeds part."""


def seed_globals(seed: int, evaluations: int = 0) -> None:
    mixed = (seed + evaluations * _STRIDE) % 2**32
    random.seed(mixed)
    np.random.seed(mixed)  # noqa: NPY002


def _reseed(generator: Any, entropy: np.random.SeedSequence) -> None:
    if isinstance(generator, random.Random):
        generator.seed(entropy.generate_state(4).tobytes())
    elif isinstance(generator, np.random.Generator):
        generator.bit_generator.state = type(generator.bit_generator)(entropy).state
    else:
        bits = getattr(np.random, generator.get_state(legacy=False)["bit_generator"])
        generator.set_state(np.random.RandomState(bits(entropy)).get_state(legacy=False))


class Reseeded(Source):
    """Before each evaluation, seeds the global generators and those that the objective holds."""

    def __init__(self, inner: Source, seed: int, generators: Iterable[Any] = ()) -> None:
        self._inner, self._seed, self._generators = inner, seed, generators

    def reply(self, query: Query, seq: int, seed: int | None) -> Reply:
        seed_globals(self._seed, seq - 1)
        for k, generator in enumerate(self._generators):
            _reseed(generator, np.random.SeedSequence(self._seed, spawn_key=(seq, k)))
        return self._inner.reply(query, seq, seed)
