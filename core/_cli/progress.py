"""One live line on the terminal while a run lasts, or a long log is read."""

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from rich.live import Live
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars
from rich.text import Text

from thalweg._audit.audit import Watcher
from thalweg._cli.output import console
from thalweg._contracts.errors import LogError
from thalweg._contracts.events import Evaluation, Event, Iteration, Note, Observer, RunStarted
from thalweg._log.paths import FixedPath
from thalweg._log.reader import read_log
from thalweg._log.sinks import Target
from thalweg._log.text import lines
from thalweg._loop.views import with_error
from thalweg._registry.catalog import catalog

_REDRAWS = 4
"""In a second. Drawing costs far more than a cheap evaluation does."""
_LONG = 1000
"""Lines. A shorter log is audited before a bar could be read."""
_STEPS = 200
"""Updates of a bar from empty to full."""


class ProgressLine(Observer):
    """What is known of a run so far. Another thread draws it, so that the clock goes on during an evaluation."""

    def __init__(self, budget: int | None, now: Callable[[], float] = time.monotonic) -> None:
        """`budget` is the user's own. A default one is a safeguard, which says nothing of when a run will end."""
        self.redraw: Callable[[], None] = lambda: None
        self._budget, self._now = budget, now
        self._began = self._answered = now()
        self._earlier = 0.0
        """The seconds that the run had lasted before it was resumed."""
        self._evaluations = self._fresh = 0
        self._maximize = False
        self._estimate = ""
        self._noise: float | None = None
        self._noted: int | None = None
        """The iteration during which the method last gave an estimate with its error."""

    def recall(self, log: Target) -> None:
        """Begin where a log ends, since a resumed run tells its observers only what is new."""
        with contextlib.suppress(LogError):  # If it matters, the run will say so.
            for event in read_log(log):
                self._take(event)
                if isinstance(event, Evaluation):
                    self._earlier = max(self._earlier, event.clock or 0.0)

    def observe(self, event: Event) -> None:
        self._take(event)
        if isinstance(event, RunStarted):
            self._began = self._now()
        elif isinstance(event, Evaluation):
            self._answered = self._now()
            self._fresh += 1
            if self._fresh == 1:
                self.redraw()

    def _take(self, event: Event) -> None:
        if isinstance(event, RunStarted):
            self._maximize = bool(event.config.get("maximize"))
        elif isinstance(event, Evaluation):
            self._evaluations = event.seq
            if not self._estimate and event.kind == "value" and math.isfinite(event.answer):
                self._show(event.answer)
        elif isinstance(event, Iteration):
            if event.fun is not None and self._noted != event.iteration - 1:
                self._show(event.fun)
        elif isinstance(event, Note):
            fun, error, noise = (_number(event.fields.get(name)) for name in ("fun", "fun_error", "noise"))
            self._noise = self._noise if noise is None else noise
            if fun is not None and error is not None:
                # Unlike the run's own events, a plugin's notes are in the sign that is minimized.
                estimate = with_error(0 - fun if self._maximize else fun, error)
                self._estimate, self._noted = estimate.partition(" (")[0], event.iteration

    def _show(self, fun: float) -> None:
        self._estimate = f"{fun:.8g}" + (f" (noise {self._noise:.2g})" if self._noise else "")

    def line(self) -> str:
        now = self._now()
        parts = [f"evaluations {self._evaluations}" + (f"/{self._budget}" if self._budget else "")]
        parts += [f"f = {self._estimate}"] if self._estimate else []
        parts.append(_duration(self._earlier + now - self._began))
        if self._budget and self._fresh and (room := self._budget - self._evaluations) > 0:
            # Only the pace since the resume counts, since the workers may be others now.
            pace = (self._answered - self._began) / self._fresh
            under_way = min(now - self._answered, pace)
            if (left := room * pace - under_way) > 0:
                parts.append(f"budget ends in about {_duration(left)}")
        return "  ".join(parts)


def _number(field: object) -> float | None:
    return float(field) if isinstance(field, int | float) and math.isfinite(field) else None


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


@contextlib.contextmanager
def progress(budget: int | None, resumed: Target | None) -> Iterator[ProgressLine | None]:
    """An observer to pass as `callback`, or None if stderr is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    catalog()  # Loaded now, so that the display does not rewrap its warnings.
    state = ProgressLine(budget)
    if resumed is not None:
        state.recall(resumed)
    # The user's prints go above the line, unless they are bound for a file or a pipe.
    with Live(
        console=console(stderr=True),
        get_renderable=lambda: Text(state.line(), no_wrap=True),
        refresh_per_second=_REDRAWS,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    ) as live:
        state.redraw = live.refresh
        yield state


@contextlib.contextmanager
def log_progress(log: FixedPath, *, quiet: bool) -> Iterator[Watcher | None]:
    """A bar for the passes over a long log, or None if stderr is no terminal."""
    # A pipe can be read only once, so its lines cannot be counted first.
    total = 0 if quiet or not sys.stderr.isatty() or not Path(log).is_file() else sum(1 for _ in lines(log))
    if total < _LONG:
        yield None
        return
    catalog()  # As above.
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Bars(*columns, console=console(stderr=True), transient=True, refresh_per_second=4) as bars:
        doing, due = "", 0

        def watch(task: str, line: int | None) -> None:
            nonlocal doing, due
            if task != doing:
                for old in bars.task_ids:
                    bars.remove_task(old)
                bars.add_task(task, total=None)
                doing, due = task, 0
            if line is not None and line >= due:
                bars.update(bars.task_ids[0], total=total, completed=line, refresh=not due)
                due = line + total // _STEPS

        yield watch
