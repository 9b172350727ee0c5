"""What one pass over a log learns of its run."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from thalweg._contracts.events import Evaluation, Iteration, Note
from thalweg._contracts.types import Array, Json
from thalweg._inspect.reading import ReadableEvents, words
from thalweg._inspect.spent import Failures, Timing
from thalweg._inspect.trace import Trace
from thalweg._log.codec import ARRIVED, CORRECTED
from thalweg._log.recording import is_recorded
from thalweg._log.sinks import Target
from thalweg._loop.views import by_name, counted, errors_legend, with_error

_LABELS = {"then": "later stages", "offers": "oracle gives"}
"""For the keys of a configuration that do not explain themselves."""
_MOST_NAMES = 50
_MOST_CORRECTIONS = 10
_MOST_COORDINATES = 500_000


class Summary:
    def __init__(self, source: Target, watch: Callable[[str, int], None] | None = None) -> None:
        self.reading = ReadableEvents(source)
        self.started = self.reading.started
        self.names, self.maximize = self.reading.names, self.reading.maximize
        self.recorded, self._lowest = is_recorded(self.started), math.inf
        self.timing, self.failures = Timing(), Failures()
        self.corrections: list[Json] = []
        self.warm_points = _count_points(self.started.config.get("warm_start"))
        self._waiting: set[str] = set()
        """The numbers of the evaluations that have arrived, and have not had their turn."""
        self.kinds: Counter[str] = Counter()
        self.askers: Counter[str] = Counter()
        self.notes: Counter[str] = Counter()
        self.evaluations = self.iterations = self.resumes = 0
        self.seen, self.true, self.held = Trace(), Trace(), Trace()
        self.steps, self.moves = Trace(), Trace()
        self.gradients, self.true_gradients = Trace(), Trace()
        self.x = self.started.x0
        self.path = Trace(min(600, max(8, _MOST_COORDINATES // max(self.x.size, 1))))
        self.path.add(0, 0, self.x)
        with np.errstate(all="ignore"):
            for event in self.reading:
                if watch:
                    watch("reading", event.line)
                if isinstance(event, Evaluation):
                    self._evaluation(event)
                elif isinstance(event, Iteration):
                    self._iteration(event)
                elif isinstance(event, Note):
                    self._note(event)

    def _evaluation(self, event: Evaluation) -> None:
        self.evaluations += 1
        self.kinds[event.kind] += 1
        self.timing.add(event)
        self.failures.add(event)
        self._waiting.discard(str(event.seq))
        _count(self.askers, event.by)
        gradients = (event.gradient, event.true_gradient)
        if event.kind == "gradient":
            gradients = (event.answer, event.true)
        elif event.kind == "value":
            for trace, value in ((self.seen, event.answer), (self.true, event.true)):
                if isinstance(value, int | float):
                    trace.add(self.evaluations, value)
            if self.recorded and isinstance(event.answer, float) and event.x.shape == self.x.shape:
                self._descend(event.x, event.answer)
        for trace, gradient in zip((self.gradients, self.true_gradients), gradients, strict=True):
            if gradient is not None:
                trace.add(self.evaluations, _norm(gradient))

    def _descend(self, x: Array, value: float) -> None:
        """A recorded run has no iterates, so its path joins the points that were the lowest so far."""
        if -math.inf < value < self._lowest:
            self._lowest, self.x = value, x
            self.path.add(self.evaluations, self.evaluations, x)

    def _iteration(self, event: Iteration) -> None:
        self.iterations += 1
        self.steps.add(self.iterations, abs(event.step))
        if event.fun is not None:
            self.held.add(self.iterations, event.fun)
        if event.x.shape == self.x.shape:
            self.moves.add(self.iterations, _norm(event.x - self.x))
            self.path.add(self.iterations, self.iterations, event.x)
            self.x = event.x

    def _note(self, event: Note) -> None:
        if event.event == "run_resumed":
            self.resumes += 1
        elif event.event == ARRIVED:
            self._waiting.add(str(event.fields.get("seq")))
        elif event.event == CORRECTED:
            self.corrections.append({key: event.fields.get(key) for key in ("seq", "was", "answer")})
        else:
            _count(self.notes, event.event)
        if event.event == "difference" and "gradient" in event.fields:
            self.gradients.add(self.evaluations, _norm(event.fields["gradient"]))

    @property
    def state(self) -> str:
        if self.reading.damage:
            return "damaged"
        return self.reading.finished.status.value if self.reading.finished else "unfinished"

    def as_json(self) -> Json:
        end = self.reading.finished
        x = (end.x if end else self.x).ravel().tolist()
        return {
            "state": self.state,
            "damage": self.reading.damage,
            **{name: getattr(self.started, name) for name in ("config", "seed", "x0", "versions")},
            "result": self.reading.result(),
            "last_x": self.x,
            "names": self.names,
            "params": self.names and dict(zip(self.names, x, strict=False)),
            "maximize": self.maximize,
            "iterations": self.iterations,
            "evaluations": self.evaluations,
            "by_kind": dict(self.kinds),
            "by_plugin": dict(self.askers),
            "notes": dict(self.notes),
            "resumes": self.resumes,
            "non_finite_values": self.seen.non_finite,
            "lowest_seen": _extreme(min, self.seen),
            "lowest_true": _extreme(min, self.true),
            "highest_seen": _extreme(max, self.seen),
            "highest_true": _extreme(max, self.true),
            "time": self.timing.times(),
            "rounds": self.timing.rounds(),
            "failures": self.failures.as_json(),
            "warm_start_points": self.warm_points,
            "corrections": self.corrections,
            "arrived_early": len(self._waiting),
        }

    def outcome_rows(self) -> list[tuple[str, str]]:
        """How the run went, in the words that the terminal and the page share."""
        end = self.reading.finished
        why = end.message if end else "the run is still going, or it was killed"
        if self.reading.damage:
            why = f"{self.reading.damage} This summary covers the lines before it."
        last = [each.value for each in self.held.samples()[-1:]]
        best, pick = ("highest", max) if self.maximize else ("lowest", min)
        corrected = [
            f"evaluation {each['seq']} from {words(each['was'])} to {words(each['answer'])}"
            for each in self.corrections[-_MOST_CORRECTIONS:]
        ]
        if len(self.corrections) > _MOST_CORRECTIONS:
            corrected.append(f"{len(self.corrections):,} in all")
        return _rows(
            ("status", f"{self.state}: {why}"),
            ("goal", "maximize" if self.maximize else None),
            ("x", self._point(end.x)) if end else ("last x", self._point(self.x)),
            ("x error", _x_error(end.info.get("x_error"), self.names) if end else None),
            ("value", _value(end.fun, end.info.get("fun_error")))
            if end
            else ("last value", last[0] if last else None),
            (f"{best} seen", _extreme(pick, self.seen)),
            (f"{best} true", _extreme(pick, self.true)),
            ("iterations", (end and end.info.get("iterations")) if self.recorded else f"{self.iterations:,}"),
            ("evaluations", f"{self.evaluations:,}" + (f" ({_tally(self.kinds)})" if self.kinds else "")),
            ("arrived early", f"{len(self._waiting):,} more, saved for a resume" if self._waiting else None),
            ("warm start", counted(self.warm_points, "earlier point") if self.warm_points else None),
            ("corrected", "; ".join(corrected)),
            ("requested by", _tally(self.askers)),
            ("NaN or inf", f"{self.seen.non_finite:,} of the values" if self.seen.non_finite else None),
            ("cost", end.cost if end and end.cost else None),
            ("notes", _tally(self.notes)),
            ("resumes", self.resumes or None),
            *self.timing.rows(),
            *self.failures.rows(),
        )

    def _point(self, x: Array) -> Array | str:
        return by_name(self.names, x.ravel().tolist()) if self.names else x

    def setup_rows(self) -> list[tuple[str, str]]:
        config = {key: value for key, value in self.started.config.items() if value is not False}
        config |= {"names": None, "warm_start": None}  # Other rows tell of these.
        return _rows(
            *((_LABELS.get(key, key), value) for key, value in config.items()),
            ("seed", None if self.recorded else self.started.seed),
            ("x0", self._point(self.started.x0)),
            ("versions", self.started.versions),
        )


def _rows(*rows: tuple[str, Any]) -> list[tuple[str, str]]:
    return [(name, text) for name, value in rows if value is not None and (text := words(value)).strip("[]")]


def _value(fun: float | None, error: Any) -> float | str | None:
    """Any plugin may have reported the error, so it need not be a number."""
    return with_error(fun, error) if fun is not None and isinstance(error, float) else fun


def _x_error(errors: Any, names: list[str] | None) -> str | None:
    if not isinstance(errors, list) or not all(isinstance(each, float) for each in errors):
        return None
    text = by_name(names, errors, 2) if names else words([f"{each:.2g}" for each in errors])
    return f"{text} {errors_legend(errors)}"


def _count_points(warm_start: Any) -> int:
    match warm_start:
        case [_, list(values)]:
            return len(values)
    return 0


def _tally(counts: Counter[str]) -> str:
    return ", ".join(f"{name} {count:,}" for name, count in counts.most_common())


def _count(counts: Counter[str], name: str) -> None:
    counts[name if name in counts or len(counts) < _MOST_NAMES else "(others)"] += 1


def _extreme(pick: Callable[..., float | None], trace: Trace) -> float | None:
    return pick((each.value for each in trace.samples()), default=None)


def _norm(vector: Any) -> float:
    try:
        # Unlike a sum of squares, this does not overflow.
        return math.hypot(*np.asarray(vector, dtype=np.float64).ravel().tolist())
    except (TypeError, ValueError):
        return math.nan
