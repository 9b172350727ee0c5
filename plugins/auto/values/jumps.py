"""Notices that f is smooth only in patches, as it is behind an adaptive integrator or mesh."""

import math
from collections import deque


class JumpWatch:
    """Inside a patch no noise can be measured, so a region that meets a jump shrinks against it.

    What gives that away is values that lie as far apart as they did in a region thirty times wider.
    """

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=24)
        self._size, self._spread = math.inf, math.inf

    def add(self, value: float) -> None:
        if value < math.inf:
            self._recent.append(value)

    def jump(self, size: float) -> float:
        """The jump's height, or 0. `size` is the region's, as a share of x."""
        if size > self._size / 30 or len(self._recent) < 24:
            return 0.0
        spread, before = max(self._recent) - min(self._recent), self._spread
        self._size, self._spread = size, spread
        return spread if size < 1e-3 and spread > before / 3 else 0.0
