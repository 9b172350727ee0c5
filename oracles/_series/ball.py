"""Rigorous arithmetic on Python's integers.

mpmath's intervals do the same job, but a certified sign takes thousands of operations and they are too slow.
"""

import math
import operator
from typing import Any


class Ball:
    """A real number known to lie within (mid ± rad) · 2⁻ᵇⁱᵗˢ. Every operation keeps the truth inside.

    An inequality is true only if it holds for the whole ball. There is no `__float__`, so that `math.exp`
    and its like fail and cannot drop the radius unnoticed.
    """

    __slots__ = ("bits", "mid", "rad")
    __array_ufunc__ = None  # A NumPy scalar on the left then defers to the reflected operation.

    def __init__(self, mid: int, rad: int, bits: int) -> None:
        self.mid = mid
        self.rad = rad
        self.bits = bits

    @staticmethod
    def of(number: Any, bits: int) -> "Ball":
        """Enclose an integer, a float or a fraction. Raises OverflowError if it is not finite."""
        if type(number) is Ball:
            return number
        if hasattr(number, "__index__"):
            return Ball(operator.index(number) << bits, 0, bits)
        if number != number:
            raise OverflowError("NaN has no enclosure")
        top, bottom = number.as_integer_ratio()
        mid, rest = divmod(top << bits, bottom)
        return Ball(mid, int(rest != 0), bits)

    def rounded(self) -> float:
        """The double nearest the midpoint."""
        try:
            return self.mid / (1 << self.bits)
        except OverflowError:
            return math.inf if self.mid > 0 else -math.inf

    def __add__(self, other: Any) -> "Ball":
        b = Ball.of(other, self.bits)
        return Ball(self.mid + b.mid, self.rad + b.rad, self.bits)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Ball":
        b = Ball.of(other, self.bits)
        return Ball(self.mid - b.mid, self.rad + b.rad, self.bits)

    def __rsub__(self, other: Any) -> "Ball":
        return Ball.of(other, self.bits) - self

    def __neg__(self) -> "Ball":
        return Ball(-self.mid, self.rad, self.bits)

    def __abs__(self) -> "Ball":
        return Ball(abs(self.mid), self.rad, self.bits)

    def __mul__(self, other: Any) -> "Ball":
        bits = self.bits
        if type(other) is int:
            return Ball(self.mid * other, self.rad * abs(other), bits)
        b = other if type(other) is Ball else Ball.of(other, bits)
        product = self.mid * b.mid
        spread = abs(self.mid) * b.rad + (abs(b.mid) + b.rad) * self.rad
        # One unit for each floor. An exact zero stays exact, which settles a zero derivative at once.
        return Ball(product >> bits, (spread >> bits) + 2 if product or spread else 0, bits)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Ball":
        if type(other) is int:
            return Ball(
                self.mid // other, self.rad // abs(other) + 2 if self.mid or self.rad else 0, self.bits
            )
        b = Ball.of(other, self.bits)
        size = abs(b.mid)
        if size <= b.rad:
            raise ZeroDivisionError("the divisor may be zero")
        spread = ((abs(self.mid) * b.rad + size * self.rad) << self.bits) // (size * (size - b.rad))
        return Ball((self.mid << self.bits) // b.mid, spread + 2 if self.mid or self.rad else 0, self.bits)

    def __rtruediv__(self, other: Any) -> "Ball":
        return Ball.of(other, self.bits) / self

    def __pow__(self, power: int) -> "Ball":
        if not hasattr(power, "__index__"):
            raise TypeError(f"a series objective can raise only to whole powers, not {power!r}")
        if power < 0:
            return (1 / self) ** -power
        if power < 2:
            return self if power else Ball.of(1, self.bits)
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def __lt__(self, other: Any) -> bool:
        gap = self.__sub__(other)
        return gap.mid + gap.rad < 0

    def __le__(self, other: Any) -> bool:
        gap = self.__sub__(other)
        return gap.mid + gap.rad <= 0

    def __gt__(self, other: Any) -> bool:
        gap = self.__sub__(other)
        return gap.mid - gap.rad > 0

    def __ge__(self, other: Any) -> bool:
        gap = self.__sub__(other)
        return gap.mid - gap.rad >= 0

    def __eq__(self, other: object) -> bool:
        # The default, identity, would send a user's `if x == 0` down the wrong branch in silence.
        raise TypeError("a number in a series objective is an interval: test it with < or >, not ==")

    def __bool__(self) -> bool:
        return self != 0
