"""Where a replication's random numbers start in MRG32k3a, the generator of SimOpt.

L'Ecuyer, Simard, Chen and Kelton (2002) cut its period into substreams by powers of its two transition matrices.
SimOpt gives each source of randomness a substream, and each replication a subsubstream of that. Its own jump
computes the powers anew each time, which costs more than most replications. Here they are kept.
"""

import functools
from typing import TypeAlias

from .extras import require

Vector: TypeAlias = tuple[int, ...]
Matrix: TypeAlias = tuple[Vector, ...]

_SUBSUBSTREAM_BITS = 47
"""A substream has 2**47 subsubstreams, so that the pair of their indices is one number of jumps."""
_FIRST_STATE = (12345, 12345, 12345)


@functools.lru_cache(maxsize=2**14)
def start_of(substream: int, subsubstream: int) -> Vector:
    """The state of `MRG32k3a(s_ss_sss_index=[0, substream, subsubstream])`."""
    jumps = (substream << _SUBSUBSTREAM_BITS) + subsubstream
    bits = [bit for bit in range(jumps.bit_length()) if jumps >> bit & 1]
    state: Vector = ()
    for component in (1, 2):
        vector: Vector = _FIRST_STATE
        for bit in bits:
            vector = _times(*_jump(component, bit), vector)
        state += vector
    return state


@functools.cache
def _jump(component: int, bit: int) -> tuple[Matrix, int]:
    """The matrix that advances one component by 2**bit subsubstreams, and its modulus."""
    if bit == 0:
        constants = vars(require("mrg32k3a.mrg32k3a", "simopt"))
        matrix = tuple(tuple(map(int, row)) for row in constants[f"A{component}p47"])
        return matrix, int(constants[f"mrgm{component}"])
    half, modulus = _jump(component, bit - 1)
    columns = [_times(half, modulus, column) for column in zip(*half, strict=True)]
    return tuple(zip(*columns, strict=True)), modulus


def _times(matrix: Matrix, modulus: int, vector: Vector) -> Vector:
    x, y, z = vector
    return tuple([(a * x + b * y + c * z) % modulus for a, b, c in matrix])
