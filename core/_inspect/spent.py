"""Where a run's time went, and which of its evaluations failed."""

import math

from thalweg._contracts.events import Evaluation
from thalweg._contracts.types import Json

_MOST_REASONS = 5
_STDERR_LINES = 5
_JITTER = 0.05
"""Of a worker. A worker's clock and the run's need not agree exactly."""


class Timing:
    """A round is a stretch of evaluations asked for together. One that was asked for alone is its own round."""

    def __init__(self) -> None:
        self._evaluations = self._timed = self._rounds = self._slowest_seq = 0
        self._seconds = self._slowest = self._waited = self._total = 0.0
        self._workers = 1
        self._round: int | None = None
        self._began, self._ended, self._work = math.inf, 0.0, 0.0

    def add(self, event: Evaluation) -> None:
        self._evaluations += 1
        if event.round is None or event.round != self._round:
            self._close_round()
            self._rounds += 1
        self._round = event.round
        seconds, clock = event.seconds, event.clock
        if seconds is None or clock is None or not math.isfinite(seconds + clock):
            return
        self._timed += 1
        self._seconds += seconds
        self._work += seconds
        if seconds >= self._slowest:
            self._slowest, self._slowest_seq = seconds, event.seq
        self._began, self._ended = min(self._began, clock - seconds), max(self._ended, clock)

    def _close_round(self) -> None:
        if self._ended > self._total:
            # The log does not count the workers, but fewer could not have done this work since the last round.
            needed = min(self._work / (self._ended - self._total), self._timed)
            self._workers = max(self._workers, math.ceil(needed - _JITTER))
            self._waited += self._ended - min(max(self._began, self._total), self._ended)
            self._total = self._ended
        self._began, self._work = math.inf, 0.0

    def rounds(self) -> Json:
        return {
            "count": self._rounds,
            "mean_size": self._evaluations / self._rounds if self._rounds else None,
        }

    def times(self) -> Json | None:
        """In seconds. None if no evaluation was timed."""
        self._close_round()
        if not self._total:
            return None
        idle = max(1 - self._seconds / (self._workers * self._total), 0.0)
        return {
            "total": self._total,
            "evaluating": self._waited,
            "overhead": max(self._total - self._waited, 0.0),
            "timed": self._timed,
            "sum": self._seconds,
            "mean": self._seconds / self._timed,
            "slowest": self._slowest,
            "slowest_seq": self._slowest_seq,
            "least_workers": self._workers,
            "least_idle_share": idle if self._workers > 1 else None,
        }

    def rows(self) -> list[tuple[str, str]]:
        rows = []
        if self._rounds < self._evaluations:
            size = self._evaluations / self._rounds
            rows.append(("rounds", f"{self._rounds:,}, of {size:.1f} evaluations on average"))
        if (times := self.times()) is None:
            return rows
        total, overhead, mean = times["total"], times["overhead"], times["mean"]
        some = f" ({self._timed:,} were timed)" if self._timed < self._evaluations else ""
        each = f"mean {_span(mean)}, slowest {_span(self._slowest)} (evaluation {self._slowest_seq:,}){some}"
        rows += [
            ("time", f"{_span(total)} up to the last evaluation"),
            ("evaluating", f"{_span(self._waited)} ({self._waited / total:.0%}): {each}"),
            (
                "overhead",
                f"{_span(overhead)} ({overhead / total:.0%}) in the method, in logging and in starting workers",
            ),
        ]
        if (idle := times["least_idle_share"]) is not None:
            work = f"at least {self._workers} shared {_span(self._seconds)} of work"
            rows.append(("workers", f"{work}, and were idle for at least {idle:.0%} of the time"))
        return rows


class Failures:
    """The failed evaluations by reason, each with the details of its first."""

    def __init__(self) -> None:
        self._groups: dict[str, Json] = {}

    def add(self, event: Evaluation) -> None:
        if event.failure is None:
            return
        reason = str(event.failure.get("reason", "no reason given"))
        if reason not in self._groups and len(self._groups) >= _MOST_REASONS:
            reason = "(other reasons)"
        first = {"reason": reason, "count": 0, "first_seq": event.seq, "first": event.failure}
        self._groups.setdefault(reason, first)["count"] += 1

    def as_json(self) -> list[Json]:
        return list(self._groups.values())

    def rows(self) -> list[tuple[str, str]]:
        rows = []
        for group in self._groups.values():
            which = f"{group['count']:,}, first at" if group["count"] > 1 else "1, at"
            rows.append(("failed", f"{which} evaluation {group['first_seq']:,}: {group['reason']}"))
            stderr = [line for line in str(group["first"].get("stderr") or "").splitlines() if line.strip()]
            rows += [("" if i else "its stderr", line) for i, line in enumerate(stderr[-_STDERR_LINES:])]
        return rows


def _span(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds * 1000:.3g} ms" if seconds < 0.1 else f"{seconds:.2f} s"
