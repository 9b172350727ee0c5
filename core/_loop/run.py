"""The run: all that a plugin knows, and its only way to the oracle."""

import math
from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from thalweg._contracts.components import Direction, Step
from thalweg._contracts.errors import PluginError
from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array, Json
from thalweg._log.codec import RESERVED_EVENTS, RESERVED_FIELDS
from thalweg._loop.gateway import Gateway
from thalweg._loop.journal import Journal
from thalweg._loop.memory import CachedPoint
from thalweg._loop.past import HISTORY_MOST_N, RECOMMENDED, Iterate
from thalweg._loop.plan import Plan
from thalweg._loop.queries import Queries
from thalweg._loop.streams import stream

_T = TypeVar("_T")

_FAR = 1e20
"""An iterate this many times larger than the start has run away."""


class Run(Queries):
    """One minimization in progress.

    The budget is not on show: a run that is resumed with a larger one must take the same path.
    """

    def __init__(self, plan: Plan, gateway: Gateway, journal: Journal) -> None:
        past = plan.past
        points, values = known = plan.known()
        start = past.x if past else points[values.argmin()] if values.size else plan.x0
        super().__init__(gateway, journal, plan, start, values)
        self.known: tuple[Array, Array] = known
        """Points, one to a row, and their values, which were paid for before the method began. Usually none.

        They come from a warm start, from a log that could not be replayed, and from the first round.
        """
        self.x0: Array = np.frombuffer(plan.x0.tobytes())
        """The caller's start, read-only. The method begins elsewhere if a known point is better."""
        self.noise = plan.noise
        """What the caller says of the values' noise: its standard deviation, True if its size is unknown, or None."""
        if past and past.fun is not None and math.isfinite(past.fun):
            self._here.value, self._here.estimated = past.fun, past.noisy
            self._first, self._informed = past.fun, bool((values != past.fun).any())
        self.x: Array = self._here.x
        """The current point, read-only."""
        self.iteration = 0
        """The number of iterations that the method has finished since it began."""
        self.previous_x: Array | None = None
        """The point before the last iteration. None at the start, and after a step rejected or cut short."""
        self.previous_fun: float | None = None
        self.step_length = 0.0
        """The latest step length that was not 0."""
        self.data: Mapping[str, Array] | None = plan.data
        """The problem's arrays, after the injections, if the oracle offers "data"."""
        self.minimum = plan.minimum
        """The least value of a registered problem, for stops that measure the true error."""
        self.minimizers = plan.minimizers
        self.joint = plan.joint
        """Whether one call gives both the value and the gradient, as with `jac=True`."""
        self._seed = plan.seed
        # A method that begins again must not draw the random numbers that it has used already.
        self._life = f"after {past.evaluations}/" if past else ""
        self._shared: dict[type, Any] = {}
        self._streams: dict[str, np.random.Generator] = {}
        self._info: Json = {}
        self._remarks: list[str] = []
        self._history: list[Iterate] = []
        boxed = plan.bounds is not None and bool(np.isfinite(plan.bounds).all())
        self._far = math.inf if plan.data or boxed else _FAR * max(1.0, float(np.abs(plan.x0).max()))
        self._noting = False
        self._keeps_lowest = False
        self._recommended: CachedPoint | None = None
        self._preparation: tuple[Direction, Step, Stop] | None = None
        """The first stage, until its work is done."""
        self._may_converge = True
        self._leader = plan.components.direction
        self._measuring = "value" in self.offers and plan.components.use_fun
        """Whether the loop measures f at every iterate of this stage."""

    @property
    def fun(self) -> float | None:
        """The value at `x`. None if the oracle gives no values, or if no component uses them and none was measured."""
        return self._here.value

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
        return self._journal.elapsed()

    @property
    def logging(self) -> bool:
        """Whether anyone receives notes. Use it only to skip the work of making one."""
        return self._noting

    @property
    def binding(self) -> np.ndarray | None:
        """A mask of the coordinates held on a bound by the gradient at `x`, once asked for. None if none."""
        return self._here.binding

    def rng(self, consumer: str | None = None) -> "np.random.Generator":
        """The random stream of the plugin at work, or the one of that name. It follows from the seed."""
        name = consumer or self._gateway.by
        if name not in self._streams:
            self._streams[name] = stream(self._seed, f"{self._life}plugin/{name}")
        return self._streams[name]

    def shared(self, cls: type[_T]) -> _T:
        """This run's one instance of a class, made on first use: state for parts that work together."""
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
        if self._noting:
            self._journal.record(event, {"by": self._gateway.by, "iteration": self.nit, **fields})

    def report(self, **fields: Any) -> None:
        """Add entries to the result's `info`, and to the log's last line."""
        self._info.update(fields)

    def remark(self, text: str) -> None:
        """Add a sentence to the result's message, after the reason why the run ended. Call it from `finish`."""
        self._remarks.append(text)

    def estimate(self, x: ArrayLike, fun: float) -> None:
        """Take `fun` as the value at x in place of one measurement: a mean of repeats, say.

        A run whose current value is an estimate ends on its current point, never on the luckiest one seen.
        """
        spot = self._spot(x)
        spot.value, spot.estimated = float(fun), True

    def recommend(self, x: ArrayLike) -> None:
        """Name the point to return in place of the iterate, until another is named: an average, say.

        The history, and so a study, follows these points. A run that converges returns the iterate that passed.
        """
        spot = self._spot(x)
        if spot.finite and spot is not self._recommended:
            self._recommended = spot
            self.note(RECOMMENDED, x=spot.x)

    def keep_lowest(self) -> None:
        """End on the lowest value seen, whatever the status. Call it only for an f that is known to be exact."""
        self._keeps_lowest = True

    def move(self, x: ArrayLike) -> None:
        """Finish an iteration at x, which only a Solver does. From a component's `start`, begin at x instead."""
        if not self._history:
            self._here = self._best = self._spot(x)
            self.x = self._here.x
            return
        self._advance(self._spot(x), 1.0)
        self._end_if_far_away()

    def prepare(self, direction: Direction, step: Step, stop: Stop) -> None:
        """From a component's `start`: run these as a first stage, which finds a point that the method can begin at.

        Its work is done when `stop` converges, and any other ending is the run's. Until then the method's own
        stop can end the run by a limit, but not as converged.
        """
        if self._history:
            raise PluginError(f"The plugin {self._gateway.by!r} called `prepare` outside its `start`.")
        self._preparation = (direction, step, stop)
        for part in self._preparation:
            part.start(self)

    def end(self, status: Status, message: str) -> NoReturn:
        """End the run now."""
        raise RunEnded(Status(status), message)

    def _advance(self, spot: CachedPoint, step: float) -> None:
        if spot.value is None and self._measuring:
            self._measure(spot)
        left = self._here
        left.blind &= spot is left and spot is self._draws.latest  # No other point has lost to it.
        if step:
            self.previous_x, self.previous_fun, self.step_length = left.x, left.value, step
        else:
            self.previous_x = self.previous_fun = None
        if spot is not left:
            left.hessian = None
        self._here, self.x = spot, spot.x
        self._memory.keep(spot)
        self._gateway.iteration += 1
        self.iteration += 1
        self._remember(step)
        if self._journal.active:
            fields = {"iteration": self.nit, "x": spot.x, "step": step}
            if spot.value is not None:
                fields["fun"] = spot.value
            self._journal.record("iteration", fields)

    def _remember(self, step: float) -> None:
        spot = (self._history and self._recommended) or self._here
        kept = spot.x if self.n <= HISTORY_MOST_N else None
        self._history.append(Iterate(self.nit, kept, spot.value, step, self._gateway.calls))

    def _end_if_far_away(self) -> None:
        if math.sqrt(self._here.square) < self._far or np.abs(self.x).max() <= self._far:
            return
        now, before = self.fun, self.previous_fun
        if "value" not in self.offers or (now is not None and before is not None and now < before):
            self.end(Status.UNBOUNDED, f"The objective seems unbounded below: x ran past {self._far:.0e}.")
        if now is None:
            self.end(Status.DIVERGED, f"The iterates ran past {self._far:.0e}.")
        self.end(Status.DIVERGED, f"The iterates ran past {self._far:.0e} while the value did not fall.")
