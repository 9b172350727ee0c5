"""Where to look when the values so far give no direction: they are all alike, or none is finite."""

import itertools
import math
from collections.abc import Iterator

from thalweg.plugins.auto.scalar import thresholds as th

_FIRST_LEVELS = 4
"""The even grid reaches sixteenths before any decade is tried."""
_REACH = 8.0
"""Without bounds the grid is even in asinh(distance / size) up to this, which is 1,500 sizes."""
_DECADES = 12
"""How many powers of ten are tried on each side of the start's size."""


def is_boxed(lower: float, x: float, upper: float) -> bool:
    """Whether the bounds are close enough to x to serve as the first bracket."""
    return upper - lower < th.HUGE * max(1.0, abs(x))


def scan(lower: float, x: float, upper: float) -> Iterator[float]:
    """Points strictly between the bounds, ever denser: on an even grid, and in every decade from x, 0 or an end."""
    boxed, seen = is_boxed(lower, x, upper), {x}
    size = upper - lower if boxed else max(1.0, abs(x))
    origins = [lower, upper, 0.0] if boxed else [x, min(max(0.0, lower), upper)]
    for level in range(1, th.FINITE_SCAN.bit_length() + 1):
        fractions = [k / 2**level for k in range(1, 2**level, 2)]
        if boxed:
            points = [lower + each * size for each in fractions]
            powers = range(-2, -_DECADES - 1, -1) if level == _FIRST_LEVELS else range(0)
        else:
            points = [x + size * math.sinh(_REACH * (2 * each - 1)) for each in fractions]
            powers = range(-_DECADES, _DECADES + 1) if level == _FIRST_LEVELS else range(0)
        for power, origin, side in itertools.product(sorted(powers, key=abs), origins, (1, -1)):
            points.append(origin + side * size * 10.0**power)
        for point in points:
            if lower < point < upper and point not in seen:
                seen.add(point)
                yield point
