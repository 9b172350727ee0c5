"""The log of a run that another solver made: its evaluations and its claim, with no method to replay."""

import math
from collections import Counter

from thalweg._contracts.events import RunStarted
from thalweg._contracts.status import Status
from thalweg._contracts.types import Array, Json
from thalweg._log.codec import FORMAT
from thalweg._log.writer import Writer


def is_recorded(started: RunStarted) -> bool:
    return bool(started.config.get("recorded"))


class Recording:
    """Writes such a log. It begins with the first point, which stands for `x0`."""

    def __init__(self, writer: Writer, versions: dict[str, str], **config: object) -> None:
        self._writer, self._versions = writer, versions
        self.config: Json = {
            "recorded": True,
            "offers": ["value"],
            "joint": False,
            "inject": [],
            "bounds": None,
            "max_evals": None,
            "minimum": None,
            "minimizers": [],
            **config,
        }
        self.x0: Array | None = None
        self._best: tuple[Array, float] | None = None
        self._values: dict[int, float] = {}
        """The latest value at each point, by the point's hash."""
        self._counts: Counter[str] = Counter()

    def add(self, kind: str, x: Array, answer: float | Array, **more: object) -> None:
        self._begin(x)
        self._counts.update(["all", kind, *(["gradient"] if "gradient" in more else [])])
        if isinstance(answer, float):
            self._values[hash(x.tobytes())] = answer
            if math.isfinite(answer) and (self._best is None or answer < self._best[1]):
                self._best = x, answer
        head = {"seq": self._counts["all"], "kind": kind, "by": "solver", "iteration": 0}
        self._writer.write("evaluation", {**head, "x": x, "answer": answer, **more})

    def end(
        self, status: Status, message: str, x: Array | None = None, fun: float | None = None, **info: object
    ) -> None:
        """`x` is the point that the solver returned. Without one, the result is the lowest point seen."""
        claimed = x is not None
        if x is None:
            x = self._best[0] if self._best else self.x0
        if x is None:
            return
        self._begin(x)
        if fun is None:
            fun = self._best[1] if self._best and not claimed else self._values.get(hash(x.tobytes()))
        counts = self._counts
        result = {"status": status.value, "success": status is Status.CONVERGED, "message": message}
        totals = {"nit": 0, "nevals": counts["all"], "nfev": counts["value"], "njev": counts["gradient"]}
        rest = {"nhev": 0, "nsign": 0, "cost": 0, "info": {"claimed": claimed, **info}}
        self._writer.write("run_finished", {**result, "x": x, "fun": fun, **totals, **rest})

    def _begin(self, x: Array) -> None:
        if self.x0 is None:
            self.x0 = x
            opening = {"format": FORMAT, "versions": self._versions, "config": self.config}
            self._writer.write("run_started", {**opening, "seed": 0, "x0": x})
