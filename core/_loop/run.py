"""The run: all that a plugin knows, and its only way to the oracle."""

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from thalweg._contracts.components import Direction, Step
from thalweg._contracts.errors import PluginError
from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array
from thalweg._log.codec import RESERVED_EVENTS, RESERVED_FIELDS
from thalweg._loop.memory import DOUBLE
from thalweg._loop.past import RECOMMENDED
from thalweg._loop.state import RunState
from thalweg._loop.streams import stream

_T = TypeVar("_T")


class Run:
    """One minimization in progress, as a plugin sees it. A query outside the bounds is moved onto them first.

    The budget is not on show: a run that is resumed with a larger one must take the same path.
    """

    def __init__(self, state: RunState) -> None:
        plan = state.plan
        self._state, self._evaluator, self._gateway = state, state.evaluator, state.gateway
        self._verdict_of = state.verdict_of
        """For a combined stop, which has only the run to ask its parts with."""
        self._shared: dict[type, Any] = {}
        self.n: int = plan.x0.size
        """The number of variables."""
        self.offers = plan.offers
        """The queries that the oracle answers itself. The rest are derived, where they can be."""
        self.bounds = plan.bounds
        """None, or the arrays (lower, upper)."""
        self.batch = plan.batch
        """How many evaluations the caller would like to a round. It is part of the configuration."""
        self.x0: Array = np.frombuffer(plan.x0.tobytes())
        """The caller's start, read-only. The method begins elsewhere if a known point is better."""
        self.noise = plan.noise
        """What the caller says of the values' noise: its standard deviation, True if its size is unknown, or None."""
        self.data: Mapping[str, Array] | None = plan.data
        """The problem's arrays, after the injections, if the oracle offers "data"."""
        self.minimum = plan.minimum
        """The least value of a registered problem, for stops that measure the true error."""
        self.minimizers = plan.minimizers
        """The points at which a registered problem takes that value, as far as they are known."""
        self.joint = plan.joint
        """Whether one call gives both the value and the gradient, as with `jac=True`."""

    @property
    def x(self) -> Array:
        """The current point, read-only."""
        return self._evaluator.here.x

    @property
    def iteration(self) -> int:
        """The number of iterations that the method has finished since it began."""
        return self._state.iteration

    @property
    def previous_x(self) -> Array | None:
        """The point before the last iteration. None at the start, and after a step rejected or cut short."""
        return self._state.previous_x

    @property
    def previous_fun(self) -> float | None:
        """The value at `previous_x`."""
        return self._state.previous_fun

    @property
    def step_length(self) -> float:
        """The latest step length that was not 0."""
        return self._state.step_length

    @property
    def known(self) -> tuple[Array, Array]:
        """Points, one to a row, and their values, which were paid for before the method began. Usually none.

        They come from a warm start, from a log that could not be replayed, and from the first round.
        """
        return self._state.known

    @property
    def fun(self) -> float | None:
        """The value at `x`. None if the oracle gives no values, or if no component uses them and none was measured."""
        return self._evaluator.here.value

    @property
    def nevals(self) -> int:
        """The oracle calls so far, of all kinds."""
        return self._gateway.calls

    @property
    def nit(self) -> int:
        """The iterations so far. Unlike `iteration`, it includes those before a resumed run began again."""
        return self._gateway.iteration

    @property
    def elapsed(self) -> float:
        """Seconds since the run began or resumed. Let it decide only when to stop, or the run will not replay."""
        return self._state.journal.elapsed()

    @property
    def logging(self) -> bool:
        """Whether anyone receives notes. Use it only to skip the work of making one."""
        return self._state.noting

    @property
    def binding(self) -> np.ndarray | None:
        """A mask of the coordinates held on a bound by the gradient at `x`, once asked for. None if none."""
        return self._evaluator.here.binding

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
        return self._evaluator.value(self._evaluator.cached(x), fresh)

    def values(self, points: Sequence[ArrayLike] | Array, *, seeds: Sequence[int] | None = None) -> Array:
        """A new measurement of f at each point. They form one round, which workers evaluate side by side.

        If the oracle offers "seed", `seeds` gives each point's. Points that share one share their random numbers.
        """
        return self._evaluator.values(points, seeds)

    def gradient(self, x: ArrayLike, *, fresh: bool = False, projected: bool = True) -> Array:
        """∇f(x), read-only. A component that presses against a bound is 0, unless `projected` is False."""
        cached = self._evaluator.here
        if x is cached.x and cached.gradient is not None and projected and not fresh:
            return cached.gradient  # The commonest query of all, since each component asks it anew.
        cached = self._evaluator.cached(x)
        gradient = self._evaluator.gradient(cached, fresh)
        if projected or cached.unprojected is None or gradient is not cached.gradient:
            return gradient
        return cached.unprojected

    def hessian(self, x: ArrayLike) -> Array:
        """∇²f(x), read-only."""
        return self._evaluator.hessian(self._evaluator.cached(x))

    def compare(self, x: ArrayLike, y: ArrayLike, *, fresh: bool = False) -> int:
        """The sign of f(x) - f(y). NaN counts as worse than any number, and a failed comparison as a tie.

        An oracle's own comparisons are never remembered, so asking again is a new vote.
        """
        evaluator = self._evaluator
        return evaluator.compare(evaluator.cached(x), evaluator.cached(y), fresh)

    def partial_sign(self, x: ArrayLike, i: int) -> int:
        """The sign of ∂f/∂xᵢ at x."""
        return self._evaluator.partial_sign(self._evaluator.cached(x), i)

    def rng(self, consumer: str | None = None) -> "np.random.Generator":
        """The random stream of the plugin at work, or the one of that name. It follows from the seed."""
        name, plan, streams = consumer or self._gateway.by, self._state.plan, self._state.streams
        if name not in streams:
            # A method that begins again must not draw the random numbers that it has used already.
            leg = f"after {plan.past.evaluations}/" if plan.past else ""
            streams[name] = stream(plan.seed, f"{leg}plugin/{name}")
        return streams[name]

    def shared(self, cls: type[_T]) -> _T:
        """This run's one instance of a class, made on first use: state for components that work together."""
        if cls not in self._shared:
            self._shared[cls] = cls()
        state: _T = self._shared[cls]
        return state

    def note(self, event: str, /, **fields: Any) -> None:
        """Write an event of your own to the log. Notes from `start` and `finish` are dropped."""
        if event in RESERVED_EVENTS or not RESERVED_FIELDS.isdisjoint(fields):
            raise PluginError(
                f"The plugin {self._gateway.by!r} noted {event!r} with a name that the log reserves: "
                f"{', '.join(sorted(RESERVED_EVENTS | RESERVED_FIELDS))}."
            )
        if self._state.noting:
            self._state.journal.record(event, {"by": self._gateway.by, "iteration": self.nit, **fields})

    def report(self, **fields: Any) -> None:
        """Add entries to the result's `info`, and to the log's last line."""
        self._state.info.update(fields)

    def remark(self, text: str) -> None:
        """Add a sentence to the result's message, after the reason why the run ended. Call it from `finish`."""
        self._state.remarks.append(text)

    def estimate(self, x: ArrayLike, fun: float) -> None:
        """Take `fun` as the value at x in place of one measurement: a mean of repeats, say.

        A run whose current value is an estimate ends on its current point, never on the luckiest one seen.
        """
        cached = self._evaluator.cached(x)
        cached.value, cached.estimated = float(fun), True

    def recommend(self, x: ArrayLike) -> None:
        """Name the point to return in place of the iterate, until another is named: an average, say.

        The history, and so a study, follows these points. A run that converges returns the iterate that passed.
        """
        cached = self._evaluator.cached(x)
        if cached.finite and cached is not self._state.recommended:
            self._state.recommended = cached
            self.note(RECOMMENDED, x=cached.x)

    def keep_lowest(self) -> None:
        """End on the lowest value seen, whatever the status. Call it only for an f that is known to be exact."""
        self._state.keeps_lowest = True

    def move(self, x: ArrayLike) -> None:
        """Finish an iteration at x, which only a Solver does. From a component's `start`, begin at x instead."""
        cached = self._evaluator.cached(x)
        if self._state.history:
            self._state.advance(cached, 1.0)
            self._state.end_if_far_away()
        else:
            self._evaluator.here = self._evaluator.best = cached

    def prepare(self, direction: Direction, step: Step, stop: Stop) -> None:
        """From a component's `start`: run these as a first stage, which finds a point that the method can begin at.

        Its work is done when `stop` converges, and any other ending is the run's. Until then the method's own
        stop can end the run by a limit, but not as converged.
        """
        if self._state.history:
            raise PluginError(f"The plugin {self._gateway.by!r} called `prepare` outside its `start`.")
        self._state.preparation = (direction, step, stop)
        for component in self._state.preparation:
            component.start(self)

    def end(self, status: Status, message: str) -> NoReturn:
        """End the run now."""
        raise RunEnded(Status(status), message)
