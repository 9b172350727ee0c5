"""The five queries. Each is answered from memory, by the oracle, or from the queries that it does offer."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from thalweg._contracts.errors import PluginError
from thalweg._contracts.injection import Query
from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.types import SEEDS, Array
from thalweg._loop.differences import Differences
from thalweg._loop.door import Door
from thalweg._loop.journal import Journal
from thalweg._loop.memory import DOUBLE, Memory, Spot, all_finite

_DERIVED = {
    "value": {"gradient", "hessian", "compare", "partial_sign"},
    "gradient": {"hessian", "partial_sign"},
    "compare": {"partial_sign"},
}


def answerable(offers: Collection[str]) -> frozenset[str]:
    """The queries on offer, with all that can be derived from them."""
    return frozenset(offers).union(*(_DERIVED.get(kind, ()) for kind in offers))


class Queries:
    """The half of a run that asks. Points outside the bounds are moved onto them first."""

    def __init__(
        self,
        door: Door,
        journal: Journal,
        offers: frozenset[str],
        x0: Array,
        bounds: tuple[Array, Array] | None,
    ) -> None:
        self.n: int = x0.size
        self.offers = offers
        """The queries that the oracle answers itself. The rest are derived, where they can be."""
        self.bounds = bounds
        """None, or the arrays (lower, upper)."""
        self._door = door
        self._journal = journal
        self._memory = Memory(self.n)
        self._differences = Differences(x0, bounds)
        self._here = self._memory.spot(x0)
        self._best = self._here
        self._first: float | None = None
        self._informed = False
        """Whether any answer so far has told two points apart."""
        self._failures = 0

    def value(self, x: ArrayLike, *, fresh: bool = False) -> float:
        """f(x). Recent answers are remembered; `fresh` pays for a new measurement all the same."""
        return self._value(self._spot(x), fresh)

    def values(self, points: Sequence[ArrayLike] | Array, *, seeds: Sequence[int] | None = None) -> Array:
        """A new measurement of f at each point. They form one round: none depends on another's value.

        If the oracle offers "seed", `seeds` gives each point's. Points that share one share their random numbers.
        """
        spots = [self._spot(x) for x in points]
        chosen: Sequence[int | None] = (
            [None] * len(spots) if seeds is None else self._seeds(seeds, len(spots))
        )
        return np.array([self._value(spot, True, seed) for spot, seed in zip(spots, chosen, strict=True)])

    def gradient(self, x: ArrayLike, *, fresh: bool = False) -> Array:
        """∇f(x), read-only. A component that presses against a bound is 0."""
        here = self._here
        if x is here.x and here.gradient is not None and not fresh:
            return here.gradient
        return self._gradient(self._spot(x), fresh)

    def hessian(self, x: ArrayLike) -> Array:
        """∇²f(x), read-only."""
        spot = self._spot(x)
        if spot.hessian is not None:
            return spot.hessian
        if not spot.finite:
            return np.full((self.n, self.n), math.nan)
        if "hessian" in self.offers:
            hessian: Array = self._door.ask(Query("hessian", spot.x))
        elif "gradient" in self.offers:
            hessian = self._differences.hessian_from_gradients(lambda y: self._slope_at(y, spot), spot.x)
        else:
            self._require("value", "hessian")
            hessian = self._differences.hessian_from_values(self._probe, spot.x)
        hessian.setflags(write=False)
        if spot is self._here and all_finite(hessian.ravel()):
            spot.hessian = hessian
        return hessian

    def compare(self, x: ArrayLike, y: ArrayLike, *, fresh: bool = False) -> int:
        """The sign of f(x) - f(y). NaN counts as worse than any number, and a failed comparison as a tie.

        An oracle's own comparisons are never remembered, so asking again is a new vote.
        """
        return self._compare(self._spot(x), self._spot(y), fresh)

    def partial_sign(self, x: ArrayLike, i: int) -> int:
        """The sign of ∂f/∂xᵢ at x."""
        spot = self._spot(x)
        if not 0 <= i < self.n:
            raise PluginError(f"The plugin {self._door.by!r} asked about coordinate {i} of {self.n}.")
        if not spot.finite:
            return 0
        if "partial_sign" in self.offers:
            return self._sign(self._door.ask(Query("partial_sign", spot.x, None, int(i))))
        if "gradient" in self.offers:
            return self._sign(float(self._gradient(spot)[i]))
        return self._differences.partial_sign(self.compare, spot.x, i)

    def _spot(self, x: ArrayLike) -> Spot:
        if x is self._here.x:
            return self._here
        point = np.asarray(x, DOUBLE)
        if point.shape != (self.n,):
            raise PluginError(
                f"The plugin {self._door.by!r} asked about a point of shape {point.shape}, not ({self.n},)."
            )
        return self._memory.spot(point if self.bounds is None else point.clip(*self.bounds))

    def _sharpen(self) -> bool:
        """Switch from forward to central differences. False if there is nothing to switch."""
        if "gradient" in self.offers or self._differences.central:
            return False
        self._differences.central = True
        self._memory.forget_gradients()
        self._here.gradient = None
        return True

    def _require(self, kind: str, wanted: str) -> None:
        if kind not in self.offers:
            raise PluginError(
                f"The plugin {self._door.by!r} asked for {wanted!r} without declaring it in `needs`, "
                f"and this oracle offers only {', '.join(sorted(self.offers))}."
            )

    def _seeds(self, seeds: Sequence[int], count: int) -> list[int]:
        self._require("seed", "seed")
        if len(seeds) != count or not all(isinstance(s, int | np.integer) and 0 <= s < SEEDS for s in seeds):
            raise PluginError(
                f"The plugin {self._door.by!r} must give one whole seed in [0, 2**31) for each of its "
                f"{count} points, not {seeds!r:.60}."
            )
        return [int(seed) for seed in seeds]

    def _probe(self, x: Array, seed: int | None = None) -> float:
        """One value, straight from the oracle and not remembered."""
        value: float = self._door.ask(Query("value", x), seed)
        if value == -math.inf:
            raise RunEnded(Status.UNBOUNDED, "The objective is unbounded below: it returned -inf.")
        if not self._informed and value < math.inf:
            self._informed = self._first is not None and value != self._first
            self._first = value
        return value

    def _value(self, spot: Spot, fresh: bool = False, seed: int | None = None) -> float:
        if spot.value is not None and not fresh:
            return spot.value
        self._require("value", "value")
        if not spot.finite:
            return math.nan
        value = self._probe(spot.x, seed)
        # A NaN may be a passing failure, so it is not remembered. Nor does a repeat replace the first
        # answer: the value of an iterate changes only when a plugin says so.
        if spot.value is None and value == value:
            spot.value = value
            best = self._best.value
            if best is None or value < best:
                self._best = spot
        if self._door.joint_gradient is not None:
            self._keep_gradient(spot, self._door.joint_gradient)
        return value

    def _slope_at(self, x: Array, known: Spot) -> Array:
        """The oracle's own gradient, untouched by the bounds."""
        if x is known.x and known.gradient is not None and known.binding is None:
            return known.gradient
        if self._door.joint:
            self._probe(x)
            assert self._door.joint_gradient is not None
            return self._door.joint_gradient
        gradient: Array = self._door.ask(Query("gradient", x))
        return gradient

    def _gradient(self, spot: Spot, fresh: bool = False) -> Array:
        if spot.gradient is not None and not fresh:
            return spot.gradient
        if not spot.finite:
            return np.full(self.n, math.nan)
        if self._door.joint:
            self._value(spot, fresh=True)
            assert self._door.joint_gradient is not None
            return self._keep_gradient(spot, self._door.joint_gradient)
        if "gradient" in self.offers:
            return self._keep_gradient(spot, self._door.ask(Query("gradient", spot.x)))
        self._require("value", "gradient")
        gradient, spot.blurred = self._differences.gradient(self._probe, spot.x, self._value(spot, fresh))
        if self._journal.active:
            fields = {
                "by": self._door.by,
                "iteration": self._door.iteration,
                "x": spot.x,
                "gradient": gradient,
            }
            self._journal.record("difference", fields)
        return self._keep_gradient(spot, gradient)

    def _keep_gradient(self, spot: Spot, gradient: Array) -> Array:
        finite = all_finite(gradient)
        if self.bounds is not None and finite:
            lower, upper = self.bounds
            binding = ((spot.x <= lower) & (gradient > 0)) | ((spot.x >= upper) & (gradient < 0))
            spot.binding = binding if binding.any() else None
            gradient = np.where(binding, 0.0, gradient)
        gradient.setflags(write=False)
        if finite:
            spot.gradient = gradient
        else:
            self._failures += 1
        return gradient

    def _compare(self, first: Spot, second: Spot, fresh: bool = False) -> int:
        if first is second:
            return 0
        if not (first.finite and second.finite):
            return second.finite - first.finite
        if "compare" in self.offers:
            return self._sign(self._door.ask(Query("compare", first.x, second.x)))
        self._require("value", "compare")
        a, b = self._value(first, fresh), self._value(second, fresh)
        a, b = (a if a == a else math.inf), (b if b == b else math.inf)
        return (a > b) - (a < b)

    def _sign(self, answer: float) -> int:
        sign = (answer > 0) - (answer < 0)
        self._informed |= sign != 0
        self._failures += answer != answer
        return sign
