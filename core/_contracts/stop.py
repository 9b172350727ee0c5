"""Stopping tests, and the three ways to combine them."""

from __future__ import annotations

import functools
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, ClassVar, Self

from thalweg._contracts.components import Component
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.status import Status, Verdict

if TYPE_CHECKING:
    from thalweg._contracts.check import Check
    from thalweg._loop.run import Run

DEEPEST = 200
"""Levels of stops inside stops. Python's parser, which reads a logged spec back, takes no more parentheses."""
_LONGEST_GROUPED = 100
"""A chain of one operator keeps its grouping, `(a | b) | c`, up to this length: stored logs spell it so."""


class Stop(Component):
    """Decides, before each iteration, whether the run is over.

    `a | b` holds when either does, `a & b` when both do, and `3 * a` when `a` has held three times running.
    A stop that also inherits from `Auditable` is tested again, from the log, by every audit.
    """

    status: ClassVar[Status] = Status.CONVERGED
    """What it means when this test holds. A limit is not convergence."""

    def check(self, run: Run) -> bool | str | Verdict | None:
        """Return something false to go on. To stop, return True, the reason, or a whole Verdict."""
        raise NotImplementedError

    def __or__(self, other: Stop) -> Stop:
        return Either._join(self, other) if isinstance(other, Stop) else NotImplemented

    def __and__(self, other: Stop) -> Stop:
        return Both._join(self, other) if isinstance(other, Stop) else NotImplemented

    def __mul__(self, times: int) -> Stop:
        return Running(self, times)

    __rmul__ = __mul__


class Combined(Stop):
    """A stop made of others. Every one is asked every time, so that each sees the whole run."""

    times = 1
    """For how many iterations running the quorum must be met."""

    def __init__(self, *parts: Stop) -> None:
        self.parts = parts
        self._depth: int = 1 + max([part._depth for part in parts if isinstance(part, Combined)], default=0)
        if self._depth > DEEPEST:
            raise ConfigError(
                f"Stops may be nested {DEEPEST} deep at most. A chain of | alone, or of &, can be of any length."
            )

    @classmethod
    def _join(cls, *stops: Stop) -> Stop:
        """Combine stops from the left. A long chain becomes one level, so that nothing recurses along it."""
        chain = cls._chain(stops)
        return cls(*chain) if len(chain) > _LONGEST_GROUPED else functools.reduce(cls, stops)

    @classmethod
    def _chain(cls, stops: Sequence[Stop]) -> list[Stop]:
        """The stops in order, with every group of this operator opened."""
        chain: list[Stop] = []
        for stop in stops:
            if type(stop) is cls:
                chain += stop.parts if stop._depth == 1 else cls._chain(stop.parts)
            else:
                chain.append(stop)
        return chain

    @property
    def quorum(self) -> int:
        """How many of the parts must hold. With `times`, it lets an audit work the test out again."""
        return len(self.parts)

    def checks(self) -> Sequence[Check]:
        return [check for part in self.parts for check in part.checks()]

    @property
    def needs(self) -> Collection[str]:
        return {need for part in self.parts for need in part.needs}

    def fresh(self) -> Self:
        return type(self)(*(part.fresh() for part in self.parts))

    def start(self, run: Run) -> None:
        for part in self.parts:
            part.start(run)

    def finish(self, run: Run) -> None:
        for part in self.parts:
            part.finish(run)

    def _held(self, run: Run) -> list[Verdict]:
        """The verdicts of the parts that hold, with convergence first: it is the more informative."""
        held = [verdict for part in self.parts if (verdict := run._verdict_of(part, run))]
        return sorted(held, key=lambda verdict: verdict.status is not Status.CONVERGED) if held else held

    def _operands(self) -> list[str]:
        return [f"({part.spec})" if isinstance(part, Combined) else part.spec for part in self.parts]


class Either(Combined):
    @property
    def quorum(self) -> int:
        return 1

    @property
    def spec(self) -> str:
        return " | ".join(self._operands())

    def check(self, run: Run) -> Verdict | None:
        held = self._held(run)
        return held[0] if held else None


class Both(Combined):
    @property
    def spec(self) -> str:
        return " & ".join(self._operands())

    def check(self, run: Run) -> Verdict | None:
        held = self._held(run)
        if len(held) < len(self.parts):
            return None
        return Verdict(held[0].status, " and ".join(verdict.message for verdict in held))


class Running(Combined):
    def __init__(self, part: Stop, times: int) -> None:
        if isinstance(times, bool) or not isinstance(times, int) or times < 1:
            raise ConfigError(f"A stop can hold a whole, positive number of times in a row, not {times!r}.")
        super().__init__(part)
        self.times = times
        self._since: int | None = None

    @property
    def spec(self) -> str:
        return f"{self.times} * {self._operands()[0]}"

    def fresh(self) -> Self:
        return type(self)(self.parts[0].fresh(), self.times)

    def check(self, run: Run) -> Verdict | None:
        held = self._held(run)
        if not held:
            self._since = None
            return None
        # Counted in iterations, since a failed step has the stop asked twice at one point.
        if self._since is None:
            self._since = run.iteration
        if run.iteration - self._since + 1 < self.times:
            return None
        return Verdict(held[0].status, f"{held[0].message}, {self.times} times in a row")
