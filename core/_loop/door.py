"""The one place where the oracle is called: the budget, the counts and the record of each call."""

from typing import Any, Protocol

from thalweg._contracts.errors import PluginError
from thalweg._contracts.injection import Answer, Query
from thalweg._contracts.status import RunEnded, Status
from thalweg._contracts.types import Array, Json
from thalweg._loop.journal import Journal
from thalweg._loop.past import Past
from thalweg._loop.plan import Plan
from thalweg._loop.streams import simulation_seed


class Source(Protocol):
    def answer(self, query: Query, seq: int, seed: int | None) -> Answer: ...


class OracleRaised(BaseException):
    """Carries the objective's exception past plugins and outside solvers, which might catch or recast it."""

    def __init__(self, error: Exception) -> None:
        self.error = error


class Door:
    def __init__(self, source: Source, journal: Journal, plan: Plan) -> None:
        self.by = "run"
        """The plugin at work, to which evaluations and notes are credited."""
        past = plan.past or Past(plan.x0)
        self.iteration, self.calls, self.cost = past.iterations, past.evaluations, past.cost
        self.counts = dict(past.counts)
        self.joint = plan.joint
        self.joint_gradient: Array | None = None
        """The gradient that came with the latest value, when one call gives both."""
        self._source = source
        self._journal = journal
        self._run_seed = plan.seed if plan.seeded else None
        self._limit = 0

    def open(self, max_evals: int) -> None:
        self._limit = max_evals

    def close(self) -> None:
        self._limit = 0

    def ask(self, query: Query, seed: int | None = None) -> Any:
        if self.calls >= self._limit:
            if not self._limit:
                raise PluginError(f"The plugin {self.by!r} asked the oracle from `start` or `finish`.")
            raise RunEnded(Status.MAX_EVALS, f"The budget of {self._limit} evaluations is spent.")
        seq, kind = self.calls + 1, query.kind
        extra = None
        if seed is None and self._run_seed is not None:
            seed = simulation_seed(self._run_seed, seq)
        try:
            answer = self._source.answer(query, seq, seed)
            if self.joint and kind == "value":
                extra = self._source.answer(Query("gradient", query.x), seq, seed)
        except Exception as error:
            raise OracleRaised(error) from None
        self.calls = seq
        self.counts[kind] += 1
        self.cost += answer.cost
        if extra is not None:
            self.counts["gradient"] += 1
            self.joint_gradient = extra.seen
        if self._journal.active:
            self._journal.record("evaluation", self._fields(query, answer, extra, seed))
        return answer.seen

    def _fields(self, query: Query, answer: Answer, extra: Answer | None, seed: int | None) -> Json:
        kind, x, y, i = query
        seen, true, cost = answer
        fields = {
            "seq": self.calls,
            "kind": kind,
            "by": self.by,
            "iteration": self.iteration,
            "x": x,
            "answer": seen,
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
        if extra is not None:
            fields["gradient"] = extra.seen
            if extra.true is not None:
                fields["true_gradient"] = extra.true
        return fields
