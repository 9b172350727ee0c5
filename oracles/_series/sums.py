"""Sum the series inside an expression just as far as a query needs."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import Any, TypeAlias

import attrs

from .ball import Ball

Terms: TypeAlias = Callable[[Any], Iterable[tuple[Any, Any]]]
Expression: TypeAlias = Callable[[list[Ball]], Any]

PRECISIONS = (256, 512, 1024, 2048, 4096)
"""Bits after the point, tried in turn. The last resolves the cube of the smallest double."""
MAX_TERMS = 2000
_KEPT_TABLES = 16

ACTIVE: ContextVar["Pass | None"] = ContextVar("thalweg_series_pass", default=None)


class PartialSums:
    """The partial sums of one series at one argument, extended on demand.

    Row k describes the sum of k + 1 terms: its midpoint, its rounding radius and its tail bound, in units
    of the last bit. The tail is infinite until the series has a bound.
    """

    def __init__(self, terms: Terms, x: Ball, doubles: bool) -> None:
        self.bits = x.bits
        self.source = iter(terms(x.rounded() if doubles else x))
        self.running = 0.0 if doubles else None
        self.rows: list[tuple[int, int, Any]] = []
        self.settled = 0

    def extend(self) -> None:
        rows, bits = self.rows, self.bits
        term, tail = next(self.source, (0, 0))
        if self.running is not None:
            self.running += term
            mid, rad = Ball.of(self.running, bits).mid, 0
        else:
            term = term if type(term) is Ball else Ball.of(term, bits)
            mid, rad = (rows[-1][0] + term.mid, rows[-1][1] + term.rad) if rows else (term.mid, term.rad)
        # At a wild argument the integers would grow until they filled the memory.
        if mid.bit_length() > bits + PRECISIONS[-1]:
            raise OverflowError("the terms are too large")
        if type(tail) is Ball:
            tail = abs(tail.mid) + tail.rad
        elif tail != math.inf:
            bound = Ball.of(tail, bits)
            tail = abs(bound.mid) + bound.rad
        rows.append((mid, rad, tail))
        if not self.settled and (tail < abs(mid) or tail < 1 << bits):
            self.settled = len(rows)

    def row(self, count: int) -> tuple[int, int, Any]:
        while len(self.rows) < count:
            self.extend()
        return self.rows[count - 1]

    def settle(self, cap: int) -> int:
        """The first count whose tail is under the sum's size, or under 1: fewer terms tell little."""
        while not self.settled and len(self.rows) < cap:
            self.extend()
        return self.settled or cap

    def reach(self, tol: float, cap: int) -> int:
        """The first count whose tail is under `tol`."""
        limit = Ball.of(tol, self.bits).mid
        for count in range(1, cap + 1):
            _, rad, tail = self.row(count)
            if tail < limit:
                return count
            if tail <= rad:
                raise ZeroDivisionError("rounding hides the tail")
        raise OverflowError("the tolerance is out of reach")


@attrs.define
class SeriesEvaluator:
    """Evaluates expressions in series. Its memory of partial sums saves time and never changes an answer."""

    terms: int | None = None
    tol: float | None = None
    max_terms: int = MAX_TERMS
    doubles: bool = False
    _tables: dict[tuple[Terms, int, int, int], PartialSums] = attrs.field(factory=dict, init=False)

    def table(self, terms: Terms, x: Ball) -> PartialSums:
        key = (terms, x.mid, x.rad, x.bits)
        table = self._tables.pop(key, None) or PartialSums(terms, x, self.doubles)
        self._tables[key] = table
        if len(self._tables) > _KEPT_TABLES:
            del self._tables[next(iter(self._tables))]
        return table

    def refine(
        self, expression: Expression, x: Sequence[float], enough: Callable[[Ball], bool]
    ) -> tuple[Ball | None, int]:
        """Add terms, then bits, until the enclosure is `enough` or both run out. Also counts the terms."""
        ball = None
        for bits in PRECISIONS:
            current = Pass(self, bits)
            try:
                point = [Ball.of(coordinate, bits) for coordinate in x]
                while True:
                    ball = current.evaluate(expression, point)
                    if ball is not None and enough(ball):
                        return ball, current.cost()
                    if not current.advance():
                        break
            except OverflowError:
                return None, current.cost()
        return ball, current.cost()

    def number(self, expression: Expression, x: Sequence[float]) -> tuple[float, int]:
        """The expression to double precision, or NaN if the caps forbid that."""

        def sharp(ball: Ball) -> bool:
            return ball.rad << 55 <= abs(ball.mid) or ball.rad << 1076 < 1 << ball.bits

        ball, cost = self.refine(expression, x, sharp)
        return ball.rounded() + 0.0 if ball is not None and sharp(ball) else math.nan, cost

    def sign(self, expression: Expression, x: Sequence[float], tie: float) -> tuple[float, int]:
        """The expression's sign. Undecided at the caps, it is 0 if within `tie` of zero and NaN if not."""
        ball, cost = self.refine(expression, x, lambda b: b.rad < abs(b.mid) or not b.rad)
        if ball is None:
            return math.nan, cost
        if ball.rad < abs(ball.mid):
            return (1.0 if ball.mid > 0 else -1.0), cost
        return (0.0 if abs(ball) <= tie else math.nan), cost

    def forget(self) -> None:
        self._tables.clear()


class Pass:
    """The state of one query at one precision: how many terms each call of a series gets."""

    def __init__(self, evaluator: SeriesEvaluator, bits: int) -> None:
        self.evaluator = evaluator
        self.bits = bits
        self.truncating = evaluator.terms is not None or evaluator.tol is not None
        # By the order of the calls, since the argument of a nested series changes from round to round.
        self.counts: list[int] = []
        self.used: list[PartialSums] = []
        self.known: dict[tuple[Terms, int, int], PartialSums] = {}
        self.rounds = 0

    def evaluate(self, expression: Expression, point: list[Ball]) -> Ball | None:
        """Enclose the expression with the present counts. None means that they give no enclosure yet."""
        self.used = []
        token = ACTIVE.set(self)
        try:
            return Ball.of(expression(point), self.bits)
        except ZeroDivisionError:
            return None
        finally:
            ACTIVE.reset(token)

    def total(self, terms: Terms, argument: Any) -> Ball:
        """One call of a series inside the expression."""
        evaluator, x, call = self.evaluator, Ball.of(argument, self.bits), len(self.used)
        key = (terms, x.mid, x.rad)
        table = self.known.get(key) or self.known.setdefault(key, evaluator.table(terms, x))
        try:
            if evaluator.tol is not None:
                count = table.reach(evaluator.tol, evaluator.max_terms)
            else:
                count = evaluator.terms or table.settle(evaluator.max_terms)
            if call < len(self.counts):
                count = max(count, self.counts[call])
            mid, rad, tail = table.row(count)
        except BaseException:
            # The generator may be dead, and would read as a finished series if it were asked again.
            del self.known[key]
            evaluator.forget()
            raise
        self.counts[call : call + 1] = [count]
        self.used.append(table)
        if self.truncating:
            return Ball(mid, rad, self.bits)
        if tail == math.inf:
            raise OverflowError("the series has no tail bound within the cap")
        return Ball(mid, rad + tail, self.bits)

    def advance(self) -> bool:
        """Give more terms to the series with the widest tails. False if no series would gain from any."""
        if self.truncating:
            return False
        cap, tails = self.evaluator.max_terms, {}
        for call, table in enumerate(self.used):
            _, rad, tail = table.rows[self.counts[call] - 1]
            if tail > rad + 4 and self.counts[call] < cap:
                tails[call] = tail
        if not tails:
            return False
        # One term at a time while a sign is likely; a tie then reaches the cap in few rounds.
        self.rounds += 1
        stride, wide = max(1, self.rounds - 64), max(tails.values()) >> 4
        for call, tail in tails.items():
            if tail >= wide:
                self.counts[call] = min(cap, self.counts[call] + stride)
        return True

    def cost(self) -> int:
        """The terms in the present sums, counting a series once for each distinct argument."""
        most: dict[PartialSums, int] = {}
        for table, count in zip(self.used, self.counts, strict=False):
            most[table] = max(count, most.get(table, 0))
        return sum(most.values())
