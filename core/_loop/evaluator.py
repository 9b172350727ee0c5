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


class Evaluator:
    """Answers the queries of one run, and keeps what they have shown. Points are moved into the bounds first."""

    def __init__(self, gateway: Gateway, journal: Journal, plan: Plan, start: Array, known: Array) -> None:
        self.n, self.offers, self.bounds, self._batch = start.size, plan.offers, plan.bounds, plan.batch
        self._gateway, self._journal = gateway, journal
        self._memory = Memory(self.n)
        self.differences = Differences(start, plan.bounds)
        self.here = self._memory.cached(start)
        """The current iterate."""
        self.best = self.here
        """The point with the lowest value so far."""
        self.draws = Draws(plan.noise, plan.seeded, known.tolist())
        self.informed = False
        """Whether any answer so far has told two points apart."""
        self.failures = 0
        """How many gradients, signs and steps have come to nothing because of NaN or inf."""
        self._first: float | None = None

    def inherit(self, fun: float, known: Array, *, estimated: bool) -> None:
        """Take the start's value from an earlier leg of the log, which also gave the `known` values."""
        self.here.value, self.here.estimated = fun, estimated
        self._first, self.informed = fun, bool((known != fun).any())

    def move_to(self, cached: CachedPoint) -> None:
        left = self.here
        left.blind &= cached is left and cached is self.draws.latest  # No other point has lost to it.
        if cached is not left:
            left.hessian = None
        self.here = cached
        self._memory.keep(cached)

    def values(self, points: Sequence[ArrayLike] | Array, seeds: Sequence[int] | None) -> Array:
        targets = [self.cached(x) for x in points]
        chosen: Sequence[int | None] = (
            [None] * len(targets) if seeds is None else self._seeds(seeds, len(targets))
        )
        self._require("value", "value")
        values, asked = (
            np.full(len(targets), math.nan),
            [k for k, cached in enumerate(targets) if cached.finite],
        )

        def keep(k: int, reply: Reply) -> None:
            values[asked[k]] = self._keep(targets[asked[k]], reply)

        self._gateway.ask_round(
            [Query("value", targets[k].x) for k in asked], [chosen[k] for k in asked], keep
        )
        _bounded(np.fmin.reduce(values, initial=0.0))
        return values

    def hessian(self, cached: CachedPoint) -> Array:
        if cached.hessian is not None:
            return cached.hessian
        if not cached.finite:
            return np.full((self.n, self.n), math.nan)
        if "hessian" in self.offers:
            hessian: Array = self._gateway.ask(Query("hessian", cached.x)).answer
        elif "gradient" in self.offers:
            hessian = self.differences.hessian_from_gradients(lambda y: self._slope_at(y, cached), cached.x)
        else:
            self._require("value", "hessian")
            hessian = self._differenced(lambda f: self.differences.hessian_from_values(f, cached.x), 0.0)
        hessian.setflags(write=False)
        if cached is self.here and all_finite(hessian.ravel()):
            cached.hessian = hessian
        return hessian

    def partial_sign(self, cached: CachedPoint, i: int) -> int:
        if not 0 <= i < self.n:
            raise PluginError(f"The plugin {self._gateway.by!r} asked about coordinate {i} of {self.n}.")
        if not cached.finite:
            return 0
        if "partial_sign" in self.offers:
            return self._sign(self._gateway.ask(Query("partial_sign", cached.x, None, int(i))).answer)
        if "gradient" in self.offers:
            return self._sign(float(self.gradient(cached)[i]))
        return self.differences.partial_sign(
            lambda x, y: self.compare(self.cached(x), self.cached(y)), cached.x, i
        )

    def cached(self, x: ArrayLike) -> CachedPoint:
        """The point at which a query about x is answered, with what is known there."""
        if x is self.here.x:
            return self.here
        point = np.asarray(x, DOUBLE)
        if point.shape != (self.n,):
            raise PluginError(
                f"The plugin {self._gateway.by!r} asked about a point of shape {point.shape}, not ({self.n},)."
            )
        return self._memory.cached(point if self.bounds is None else point.clip(*self.bounds))

    def sharpen(self) -> bool:
        """Switch from forward to central differences. False if there is nothing to switch."""
        if "gradient" in self.offers or self.differences.central:
            return False
        self.differences.central = True
        self._memory.forget_gradients()
        self.here.gradient = None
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
        if not self.informed and value < math.inf:
            self.informed = self._first is not None and value != self._first
            self._first = value
        return value

    def value(self, cached: CachedPoint, fresh: bool = False) -> float:
        if cached.value is not None and not fresh:
            return cached.value
        self._require("value", "value")
        if not cached.finite:
            return math.nan
        return _bounded(self._keep(cached, self._gateway.ask(Query("value", cached.x))))

    def measure(self, cached: CachedPoint) -> float:
        """The value at a point that the method has already chosen."""
        if cached.value is None:
            cached.blind = True
        return self.value(cached)

    def _keep(self, cached: CachedPoint, reply: Reply) -> float:
        value = self._heard(reply.answer)
        if math.isfinite(value):
            cached.blind |= cached is self.here and not cached.draws
            # An injection that charges a cost truncates a computation, and its error is no random draw.
            self.draws.add(cached, value, None if reply.cost else reply.true)
        # A NaN may be a passing failure, so it is not remembered. Nor does a repeat replace the first
        # answer: the value of an iterate changes only when a plugin says so.
        if cached.value is None and value > -math.inf:
            cached.value = value
            best = self.best.value
            if best is None or value < best:
                self.best = cached
        if reply.gradient is not None:
            self._keep_gradient(cached, reply.gradient)
        return value

    def _differenced(self, formula: Callable[[Value], _T], fx: float) -> _T:
        """Apply a formula of differences. With a batch, the points that it tries first form one round."""
        if self._batch == 1:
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

    def gradient(self, cached: CachedPoint, fresh: bool = False) -> Array:
        if cached.gradient is not None and not fresh:
            return cached.gradient
        if not cached.finite:
            return np.full(self.n, math.nan)
        if self._gateway.joint:
            reply = self._gateway.ask(Query("value", cached.x))
            _bounded(self._keep(cached, reply))
            assert reply.gradient is not None
            return self._keep_gradient(cached, reply.gradient)
        if "gradient" in self.offers:
            return self._keep_gradient(cached, self._gateway.ask(Query("gradient", cached.x)).answer)
        self._require("value", "gradient")
        fx = self.value(cached, fresh)
        gradient, cached.unresolved = self._differenced(
            lambda f: self.differences.gradient(f, cached.x, fx), fx
        )
        if self._journal.active:
            fields = {
                "by": self._gateway.by,
                "iteration": self._gateway.iteration,
                "x": cached.x,
                "gradient": gradient,
            }
            self._journal.record("difference", fields)
        return self._keep_gradient(cached, gradient)

    def _keep_gradient(self, cached: CachedPoint, gradient: Array) -> Array:
        finite = all_finite(gradient)
        if self.bounds is not None and finite:
            lower, upper = self.bounds
            binding = ((cached.x <= lower) & (gradient > 0)) | ((cached.x >= upper) & (gradient < 0))
            cached.binding = binding if binding.any() else None
            gradient.setflags(write=False)
            cached.unprojected, gradient = gradient, np.where(binding, 0.0, gradient)
        gradient.setflags(write=False)
        if finite:
            cached.gradient = gradient
        else:
            self.failures += 1
        return gradient

    def compare(self, first: CachedPoint, second: CachedPoint, fresh: bool = False) -> int:
        if first is second:
            return 0
        if not (first.finite and second.finite):
            return second.finite - first.finite
        if "compare" in self.offers:
            return self._sign(self._gateway.ask(Query("compare", first.x, second.x)).answer)
        self._require("value", "compare")
        a, b = self.value(first, fresh), self.value(second, fresh)
        a, b = (a if a == a else math.inf), (b if b == b else math.inf)
        return (a > b) - (a < b)

    def _sign(self, answer: float) -> int:
        sign = (answer > 0) - (answer < 0)
        self.informed |= sign != 0
        self.failures += answer != answer
        return sign
