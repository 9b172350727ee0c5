"""The rounding of an oracle's values, read from their digits."""

import math

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._numerics import EPS

DOUBLE_NOISE = 300 * EPS
"""Noise below this fraction of a value is what a long computation in doubles gives anyway."""
TINY = 1e-300
"""Added to a size that may be 0, before a division or a logarithm."""
_FULL = 14
"""A value with this many decimal digits has not been rounded on purpose."""
_SINGLE_BITS = 24


@attrs.define
class Digits:
    """The longest and the finest of the values so far."""

    most: int = 0
    """The most significant decimal digits that a value has had."""
    finest: float = math.inf
    """The smallest place in which a value has had a digit."""
    single: bool = True
    """Whether every value has fitted a float32."""

    @property
    def whole(self) -> bool:
        """Whether every value has been a whole number, short enough to be a count."""
        return self.finest >= 1 and self.most < _FULL

    def read(self, value: float) -> None:
        if value and (self.most < _FULL or self.single):
            mantissa, _, exponent = f"{abs(value):.{_FULL}e}".partition("e")
            digits = len(mantissa.rstrip("0")) - 1
            self.most = max(self.most, digits if float(f"{value:.{_FULL - 2}e}") == value else _FULL)
            self.finest = min(self.finest, 10.0 ** (int(exponent) - digits + 1))
            self.single = self.single and math.frexp(value)[0] * 2**_SINGLE_BITS % 1 == 0

    def quantum(self, values: tw.Array) -> tw.Array:
        """The step to which values of these sizes seem to be rounded."""
        sizes = np.abs(values) + TINY
        if 0 < self.most < _FULL:
            last: tw.Array = 10 ** (np.floor(np.log10(sizes)) - self.most + 1)
            return np.maximum(last, self.finest)
        return np.asarray(sizes * (2.0**-_SINGLE_BITS if self.single else 0.0))
