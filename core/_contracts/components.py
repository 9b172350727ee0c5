"""Directions and steps, and the methods that combine them with a stop."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar

import attrs

from thalweg._contracts.plugin import Plugin
from thalweg._contracts.types import Array

if TYPE_CHECKING:
    from thalweg._contracts.check import Check
    from thalweg._contracts.stop import Stop
    from thalweg._loop.line import Line
    from thalweg._loop.run import Run


class Component(Plugin):
    """A plugin that takes part in the loop."""

    def start(self, run: Run) -> None:
        """Called before the first evaluation. Raise ConfigError here for options that do not fit.

        It is called a second time only if the run begins elsewhere: at one of the direction's `other_starts`,
        or at x0 when that proves better than the best point of a warm start.
        """

    def finish(self, run: Run) -> None:
        """Called once, however the run ended. It may report and remark, and may not ask the oracle."""

    def checks(self) -> Sequence[Check]:
        """Checks of this component's promises, which an audit runs on every log that names it."""
        return ()


class Direction(Component):
    """Proposes where to search from `run.x`. Its name also works as a method's."""

    default_step: ClassVar[str] = "wolfe"
    default_stop: ClassVar[str] = "gradient-norm"
    provides: ClassVar[Collection[str]] = ()
    """Names of shared state that a step or a stop may list in its `needs`."""
    uses_fun: ClassVar[bool] = True
    """Set it to False, and the loop measures f at no iterate, unless the step or the stop needs "value"."""

    @property
    def scaled(self) -> bool:
        """Whether a step of 1 is the natural first trial along the latest proposal, as in Newton's method."""
        return False

    def propose(self, run: Run) -> Array:
        """Return the next search direction, of shape `(run.n,)`."""
        raise NotImplementedError

    def first_round(self, run: Run) -> Iterable[Array]:
        """Points to evaluate in one round with the start, so that no worker is idle. By default there are none.

        Their values, and the start's, are added to `run.known` before the first `propose`.
        """
        return ()

    def other_starts(self, run: Run) -> Iterable[Array]:
        """Points to try in turn if f is not finite at the start. By default there are none, and the run ends.

        The run begins at the first that has a finite value, and every component's `start` is called again there.
        """
        return ()

    def restart(self, run: Run) -> None:
        """Forget what was learned, because the last step failed."""


class Step(Component):
    """Chooses how far to move along a line."""

    def choose(self, line: Line) -> float:
        """Return the step length: 0 for a rejected trial. Raise StepFailed if there is none."""
        raise NotImplementedError


class Solver(Component):
    """An outside optimizer that keeps its own loop, but asks the run for every answer. It is a method too."""

    uses_fun: ClassVar[bool] = True
    """Set it to False, and the run measures f neither at the start nor at a `move`."""

    def recipe(self, setting: Setting) -> Recipe:
        """As a method, a solver is its own only part."""
        return Recipe(self)

    def solve(self, run: Run) -> None:
        """Minimize from `run.x`. Call `run.move` with each iterate, and end with `run.end`."""
        raise NotImplementedError


@attrs.frozen
class Setting:
    """What a method may know when it picks its components."""

    n: int
    offers: frozenset[str]
    """The queries that the oracle answers itself, after the injections."""
    bounded: bool
    custom_step: bool
    """Whether the caller replaces the recipe's step."""
    batch: int = 1
    """How many evaluations the caller would like to a round."""
    noise: float | bool | None = None
    """What the caller says of the values' noise: its standard deviation, True if its size is unknown, or None."""
    warm: bool = False
    """Whether the caller gives earlier data, which will be in `run.known`."""


@attrs.frozen
class Recipe:
    """The parts of a method. What is left out is the direction's default."""

    direction: str | Direction | Solver
    step: str | Step | None = None
    stop: str | Stop | None = None
    max_evals: int | None = None
    """The budget when the caller gives none."""
    then: Recipe | None = None
    """Takes over if these components end as `noise_floor`, `step_failed` or `stalled`. A caller's stop replaces
    the stop of every stage, a caller's direction leaves only the first stage, and so does a step, but for `keep`."""
    keep: bool = False
    """Whether this later stage stays, with its own step, when the caller replaces the first stage's step."""


class Method(Plugin):
    """A named recipe. Set `direction`, `step` and `stop`, or override `recipe` to choose them."""

    direction: ClassVar[str]
    step: ClassVar[str | None] = None
    stop: ClassVar[str | None] = None

    def recipe(self, setting: Setting) -> Recipe:
        """The components to run in this setting."""
        return Recipe(self.direction, self.step, self.stop)
