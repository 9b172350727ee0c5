"""An oracle for a simulation that takes the seed of its random numbers."""

from collections.abc import Callable
from typing import Any

import thalweg as tw


class Seeded(tw.Oracle):
    """The objective is the mean, over all seeds, of `simulate(x, seed, *args)`. A seed is an int in [0, 2**31).

    The default method gives nearby points the same seed (common random numbers), so that much of the noise
    cancels when it compares them. Other methods get a new seed for each evaluation. The log records every seed.
    """

    _takes_floats = True
    """It only passes points on, so `minimize_scalar` may give it floats, as it does any plain function."""

    def __init__(self, simulate: Callable[..., Any]) -> None:
        if not callable(simulate):
            raise tw.ConfigError(f"simulate must be a function of a point and a seed, not {simulate!r:.60}.")
        self.simulate = simulate

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"value", "seed"})
