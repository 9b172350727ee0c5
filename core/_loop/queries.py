"""The five queries. Each is answered from memory, by the oracle, or from the queries that it does offer."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from thalweg._contracts.errors import PluginError
from thalweg._contracts.injection import Query
from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.types import SEEDS, Array
from thalweg._loop.differences import Differences, Value
from thalweg._loop.draws import Draws
from thalweg._loop.gateway import Gateway, Reply
from thalweg._loop.journal import Journal
from thalweg._loop.memory import DOUBLE, CachedPoint, Memory, all_finite
from thalweg._loop.plan import Plan

_T = TypeVar("_T")

_DERIVED = {
    "value": {"gradient", "hessian", "compare", "partial_sign"},
    "gradient": {"hessian", "partial_sign"},
    "compare": {"partial_sign"},
}


def answerable(offers: Collection[str]) -> frozenset[str]:
    """The queries on offer, with all that can be derived from them."""
    return frozenset(offers).union(*(_DERIVED.get(kind, ()) for kind in offers))


def _bounded(value: float) -> float:
    if value == -math.inf:
        raise RunEnded(Status.UNBOUNDED, "The objective is unbounded below: it returned -inf.")
    return value


class Queries:
    """The half of a run that asks. Points outside the bounds are moved onto them first."""

    def __init__(self, gateway: Gateway, journal: Journal, plan: Plan, start: Array, known: Array) -> None:
        self.n: int = start.size
        self.offers = plan.offers
        """The queries that the oracle answers itself. The rest are derived, where they can be."""
        self.bounds = plan.bounds
        """None, or the arrays (lower, upper)."""
        self.batch = plan.batch
        """How many evaluations the caller would like to a round. It is part of the configuration."""
        self._gateway = gateway
        self._journal = journal
        self._memory = Memory(self.n)
        self._differences = Differences(start, plan.bounds)
        self._here = self._memory.spot(start)
        self._best = self._here
        self._draws = Draws(plan.noise, plan.seeded, known.tolist())
        self._first: float | None = None
        self._informed = False
        """Whether any answer so far has told two points apart."""
        self._failures = 0

    def project(self, x: ArrayLike) -> Array:
        """The point at which a query about x is answered: the nearest within the bounds. It costs nothing.

        Divide a difference of values by the distance between the projected points, or a bound will bias it.
        """
        point = np.array(x, DOUBLE)
        if point.shape[-1:] != (self.n,):
            raise PluginError(
                f"The plugin {self._gateway.by!r} projected a point of shape {point.shape}, not ({self.n},)."
            )
        return point if self.bounds is None else point.clip(*self.bounds)

    def value(self, x: ArrayLike, *, fresh: bool = False) -> float:
        """f(x). Recent answers are remembered; `fresh` pays for a new measurement all the same."""
        return self._value(self._spot(x), fresh)

    def values(self, points: Sequence[ArrayLike] | Array, *, seeds: Sequence[int] | None = None) -> Array:
        """A new measurement of f at each point. They form one round, which workers evaluate side by side.

        If the oracle offers "seed", `seeds` gives each point's. Points that share one share their random numbers.
        """
        spots = [self._spot(x) for x in points]
        chosen: Sequence[int | None] = (
            [None] * len(spots) if seeds is None else self._seeds(seeds, len(spots))
        )
        self._require("value", "value")
        values, asked = np.full(len(spots), math.nan), [k for k, spot in enumerate(spots) if spot.finite]

        def keep(k: int, reply: Reply) -> None:
            values[asked[k]] = self._keep(spots[asked[k]], reply)

        self._gateway.ask_round([Query("value", spots[k].x) for k in asked], [chosen[k] for k in asked], keep)
        _bounded(np.fmin.reduce(values, initial=0.0))
        return values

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
            hessian: Array = self._gateway.ask(Query("hessian", spot.x)).answer
        elif "gradient" in self.offers:
            hessian = self._differences.hessian_from_gradients(lambda y: self._slope_at(y, spot), spot.x)
        else:
            self._require("value", "hessian")
            hessian = self._differenced(lambda f: self._differences.hessian_from_values(f, spot.x), 0.0)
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
            raise PluginError(f"The plugin {self._gateway.by!r} asked about coordinate {i} of {self.n}.")
        if not spot.finite:
            return 0
        if "partial_sign" in self.offers:
            return self._sign(self._gateway.ask(Query("partial_sign", spot.x, None, int(i))).answer)
        if "gradient" in self.offers:
            return self._sign(float(self._gradient(spot)[i]))
        return self._differences.partial_sign(self.compare, spot.x, i)

    def _spot(self, x: ArrayLike) -> CachedPoint:
        if x is self._here.x:
            return self._here
        point = np.asarray(x, DOUBLE)
        if point.shape != (self.n,):
            raise PluginError(
                f"The plugin {self._gateway.by!r} asked about a point of shape {point.shape}, not ({self.n},)."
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
                f"The plugin {self._gateway.by!r} asked for {wanted!r} without declaring it in `needs`, "
                f"and this oracle offers only {', '.join(sorted(self.offers))}."
            )

    def _seeds(self, seeds: Sequence[int], count: int) -> list[int]:
        self._require("seed", "seed")
        if len(seeds) != count or not all(isinstance(s, int | np.integer) and 0 <= s < SEEDS for s in seeds):
            raise PluginError(
                f"The plugin {self._gateway.by!r} must give one whole seed in [0, 2**31) for each of its "
                f"{count} points, not {seeds!r:.60}."
            )
        return [int(seed) for seed in seeds]

    def _probe(self, x: Array) -> float:
        """One value, straight from the oracle and not remembered."""
        return _bounded(self._heard(self._gateway.ask(Query("value", x)).answer))

    def _heard(self, value: float) -> float:
        if not self._informed and value < math.inf:
            self._informed = self._first is not None and value != self._first
            self._first = value
        return value

    def _value(self, spot: CachedPoint, fresh: bool = False) -> float:
        if spot.value is not None and not fresh:
            return spot.value
        self._require("value", "value")
        if not spot.finite:
            return math.nan
        return _bounded(self._keep(spot, self._gateway.ask(Query("value", spot.x))))

    def _measure(self, spot: CachedPoint) -> float:
        """The value at a point that the method has already chosen."""
        if spot.value is None:
            spot.blind = True
        return self._value(spot)

    def _keep(self, spot: CachedPoint, reply: Reply) -> float:
        value = self._heard(reply.answer)
        if math.isfinite(value):
            spot.blind |= spot is self._here and not spot.draws
            # An injection that charges a cost truncates a computation, and its error is no random draw.
            self._draws.add(spot, value, None if reply.cost else reply.true)
        # A NaN may be a passing failure, so it is not remembered. Nor does a repeat replace the first
        # answer: the value of an iterate changes only when a plugin says so.
        if spot.value is None and value > -math.inf:
            spot.value = value
            best = self._best.value
            if best is None or value < best:
                self._best = spot
        if reply.gradient is not None:
            self._keep_gradient(spot, reply.gradient)
        return value

    def _differenced(self, formula: Callable[[Value], _T], fx: float) -> _T:
        """Apply a formula of differences. With a batch, the points that it tries first form one round."""
        if self.batch == 1:
            return formula(self._probe)
        points: list[Array] = []

        def rehearse(x: Array) -> float:
            points.append(x)
            return 2 * abs(fx) + 1  # Far enough from fx that the formula asks for no wider interval.

        def keep(k: int, reply: Reply) -> None:
            ready[points[k].tobytes()] = self._heard(reply.answer)

        formula(rehearse)
        ready: dict[bytes, float] = {}
        self._gateway.ask_round([Query("value", x) for x in points], [None] * len(points), keep)
        return formula(lambda x: _bounded(ready[key]) if (key := x.tobytes()) in ready else self._probe(x))

    def _slope_at(self, x: Array, known: CachedPoint) -> Array:
        """The oracle's own gradient, untouched by the bounds."""
        if x is known.x and known.gradient is not None and known.binding is None:
            return known.gradient
        if not self._gateway.joint:
            gradient: Array = self._gateway.ask(Query("gradient", x)).answer
            return gradient
        reply = self._gateway.ask(Query("value", x))
        _bounded(self._heard(reply.answer))
        assert reply.gradient is not None
        return reply.gradient

    def _gradient(self, spot: CachedPoint, fresh: bool = False) -> Array:
        if spot.gradient is not None and not fresh:
            return spot.gradient
        if not spot.finite:
            return np.full(self.n, math.nan)
        if self._gateway.joint:
            reply = self._gateway.ask(Query("value", spot.x))
            _bounded(self._keep(spot, reply))
            assert reply.gradient is not None
            return self._keep_gradient(spot, reply.gradient)
        if "gradient" in self.offers:
            return self._keep_gradient(spot, self._gateway.ask(Query("gradient", spot.x)).answer)
        self._require("value", "gradient")
        fx = self._value(spot, fresh)
        gradient, spot.unresolved = self._differenced(lambda f: self._differences.gradient(f, spot.x, fx), fx)
        if self._journal.active:
            fields = {
                "by": self._gateway.by,
                "iteration": self._gateway.iteration,
                "x": spot.x,
                "gradient": gradient,
            }
            self._journal.record("difference", fields)
        return self._keep_gradient(spot, gradient)

    def _keep_gradient(self, spot: CachedPoint, gradient: Array) -> Array:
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

    def _compare(self, first: CachedPoint, second: CachedPoint, fresh: bool = False) -> int:
        if first is second:
            return 0
        if not (first.finite and second.finite):
            return second.finite - first.finite
        if "compare" in self.offers:
            return self._sign(self._gateway.ask(Query("compare", first.x, second.x)).answer)
        self._require("value", "compare")
        a, b = self._value(first, fresh), self._value(second, fresh)
        a, b = (a if a == a else math.inf), (b if b == b else math.inf)
        return (a > b) - (a < b)

    def _sign(self, answer: float) -> int:
        sign = (answer > 0) - (answer < 0)
        self._informed |= sign != 0
        self._failures += answer != answer
        return sign
