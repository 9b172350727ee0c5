"""The one place where the oracle is called: the budget, the counts and the record of each evaluation."""

import contextlib
from collections.abc import Callable, Generator, Sequence
from time import perf_counter
from typing import Any, NamedTuple, Protocol

from thalweg._contracts.errors import PluginError
from thalweg._contracts.events import Evaluation
from thalweg._contracts.injection import Query
from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.types import Array, Json
from thalweg._log.codec import ARRIVED
from thalweg._log.mirror import mirrored_fields
from thalweg._loop.journal import Journal
from thalweg._loop.past import Past
from thalweg._loop.plan import Plan
from thalweg._loop.streams import simulation_seed

_MICRO = 1e6
"""Times are logged to the microsecond."""


class Request(NamedTuple):
    """A query, with the number of its evaluation and the seed of its simulation."""

    query: Query
    seq: int
    seed: int | None


class Reply(NamedTuple):
    """All that one evaluation gave. The fields are those of `Evaluation`."""

    answer: Any
    true: Any = None
    cost: float = 0
    gradient: Array | None = None
    true_gradient: Array | None = None
    failure: Json | None = None
    seconds: float | None = None
    clock: float | None = None

    @classmethod
    def of(cls, event: Evaluation) -> "Reply":
        return cls(*(getattr(event, name) for name in cls._fields))

    def negated(self) -> "Reply":
        return Reply(**mirrored_fields("evaluation", self._asdict()))


Replies = Generator[tuple[Request, Reply], None, None]


class Source(Protocol):
    """Whoever answers: the objective, its workers, a person, or a log."""

    def reply(self, query: Query, seq: int, seed: int | None) -> Reply: ...

    def replies(self, requests: Sequence[Request]) -> Replies:
        """Answer one round, in any order. By default, in turn."""
        for request in requests:
            yield request, self.reply(*request)


class RoundSource(Source):
    """A source that defines `replies`, and for which one evaluation is a round of one."""

    def reply(self, query: Query, seq: int, seed: int | None) -> Reply:
        [(_, reply)] = self.replies([Request(query, seq, seed)])
        return reply


class Negated(Source):
    """Answers for -f, which is what a run minimizes when it is to maximize f."""

    def __init__(self, inner: Source) -> None:
        self._inner = inner

    def reply(self, query: Query, seq: int, seed: int | None) -> Reply:
        return self._inner.reply(query, seq, seed).negated()

    def replies(self, requests: Sequence[Request]) -> Replies:
        for request, reply in self._inner.replies(requests):
            yield request, reply.negated()


class OracleRaised(BaseException):
    """Carries the objective's exception past plugins and outside solvers, which might catch or recast it."""

    def __init__(self, error: Exception) -> None:
        self.error = error


class Gateway:
    def __init__(self, source: Source, journal: Journal, plan: Plan) -> None:
        self.by = "run"
        """The plugin at work, to which evaluations and notes are credited."""
        past = plan.past or Past(plan.x0)
        self.iteration, self.calls, self.cost = past.iterations, past.evaluations, past.cost
        self.counts = dict(past.counts)
        self.joint = plan.joint
        self._source = source
        self._journal = journal
        self._run_seed = plan.seed if plan.seeded else None
        self._limit = 0
        self._began = perf_counter() - past.clock

    def open(self, max_evals: int) -> None:
        self._limit = max_evals

    def close(self) -> None:
        self._limit = 0

    def ask(self, query: Query) -> Reply:
        """One evaluation."""
        if self.calls >= self._limit:
            raise self._refusal()
        seq = self.calls + 1
        seed = None if self._run_seed is None else simulation_seed(self._run_seed, seq)
        try:
            reply = self._source.reply(query, seq, seed)
        except Exception as error:
            raise OracleRaised(error) from None
        self._count(query.kind, reply)
        if self._journal.active:
            self._journal.record("evaluation", self._fields(query, seq, seed, reply))
        return reply

    def ask_round(
        self, queries: Sequence[Query], seeds: Sequence[int | None], take: Callable[[int, Reply], None]
    ) -> None:
        """Evaluations that may run side by side. They are counted, logged and given to `take` in order.

        A reply that comes before its turn is saved in the log at once. The budget may cut the round short.
        """
        first, room = self.calls + 1, max(self._limit - self.calls, 0)
        requests = [
            Request(query, seq, self._seed(seq) if seed is None else seed)
            for seq, query, seed in zip(range(first, first + room), queries, seeds, strict=False)
        ]
        early: dict[int, tuple[Reply, Json]] = {}
        with contextlib.closing(self._replies(requests)) as replies:
            for request, reply in replies:
                fields = self._fields(*request, reply, first) if self._journal.active else {}
                early[request.seq] = reply, fields
                # While the very first evaluation may yet fail, other failures may have its cause, and be mended.
                if fields and request.seq > self.calls + 1 and (self.calls or not reply.failure):
                    self._journal.record(ARRIVED, fields)
                while self.calls + 1 in early:
                    reply, fields = early.pop(self.calls + 1)
                    self._count(queries[self.calls + 1 - first].kind, reply)
                    take(self.calls - first, reply)
                    if fields:
                        self._journal.record("evaluation", fields)
        if room < len(queries):
            raise self._refusal()

    def _replies(self, requests: Sequence[Request]) -> Replies:
        try:
            yield from self._source.replies(requests) if requests else ()
        except Exception as error:
            # Python recasts a StopIteration that leaves a generator.
            cause = error.__cause__
            recast = type(error) is RuntimeError and isinstance(cause, StopIteration)
            raise OracleRaised(cause if recast and isinstance(cause, Exception) else error) from None

    def _seed(self, seq: int) -> int | None:
        return None if self._run_seed is None else simulation_seed(self._run_seed, seq)

    def _refusal(self) -> BaseException:
        if not self._limit:
            return PluginError(f"The plugin {self.by!r} asked the oracle from `start` or `finish`.")
        return RunEnded(Status.MAX_EVALS, f"The budget of {self._limit} evaluations is spent.")

    def _count(self, kind: Any, reply: Reply) -> None:
        self.calls += 1
        self.counts[kind] += 1
        self.cost += reply.cost
        if reply.gradient is not None:
            self.counts["gradient"] += 1

    def _fields(self, query: Query, seq: int, seed: int | None, reply: Reply, first: int = 0) -> Json:
        kind, x, y, i = query
        answer, true, cost, gradient, true_gradient, failure, seconds, clock = reply
        fields = {
            "seq": seq,
            "kind": kind,
            "by": self.by,
            "iteration": self.iteration,
            "x": x,
            "answer": answer,
        }
        if y is not None:
            fields["y"] = y
        if i is not None:
            fields["i"] = i
        if seed is not None:
            fields["seed"] = seed
        if true is not None:
            fields["true"] = true
        if cost:
            fields["cost"] = cost
        if gradient is not None:
            fields["gradient"] = gradient
            if true_gradient is not None:
                fields["true_gradient"] = true_gradient
        if failure is not None:
            fields["failure"] = failure
        if first:
            fields["round"] = first
        if seconds is not None:
            if clock is None:
                seconds = seconds * _MICRO // 1 / _MICRO
                clock = (perf_counter() - self._began) * _MICRO // 1 / _MICRO
            else:  # It comes from the log, and the clock goes on from there.
                self._began = min(self._began, perf_counter() - clock)
            fields["seconds"], fields["clock"] = seconds, clock
        return fields
