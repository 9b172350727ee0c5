"""Random streams keyed on the seed and the consumer, so that no draw depends on the order of execution."""

import hashlib

import numpy as np

from thalweg._contracts.types import SEEDS


def _bits(seed: int, consumer: str) -> "np.random.Philox":
    digest = hashlib.sha256(f"{seed}/{consumer}".encode(errors="backslashreplace")).digest()
    return np.random.Philox(key=int.from_bytes(digest[:16], "little"))


def stream(seed: int, consumer: str) -> "np.random.Generator":
    return np.random.Generator(_bits(seed, consumer))


def has_drawn(rng: "np.random.Generator") -> bool:
    """Whether a stream has given a number since it was made, or since its last seek."""
    return bool(rng.bit_generator.state["state"]["counter"][0])


def simulation_seed(seed: int, seq: int) -> int:
    """The seed of an evaluation for which the method chose none."""
    return int.from_bytes(hashlib.sha256(f"{seed}/simulation/{seq}".encode()).digest()[:4]) % SEEDS


class SeekableStream:
    """A stream with a stretch of its own for each evaluation, which a resumed run can jump to."""

    def __init__(self, seed: int, consumer: str) -> None:
        self._bits = _bits(seed, consumer)
        self._state = self._bits.state
        self.rng = np.random.Generator(self._bits)
        self._drawn = False

    def drawn(self) -> bool:
        """Whether any evaluation has drawn from it."""
        self._drawn = self._drawn or has_drawn(self.rng)
        return self._drawn

    def seek(self, seq: int) -> None:
        self.drawn()
        # Draws advance the counter's first word, so stretches 2^128 draws apart never meet.
        self._state["state"]["counter"][2] = seq
        self._bits.state = self._state
