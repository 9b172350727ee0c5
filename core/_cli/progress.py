"""One live line on the terminal while a run lasts, or a long log is read."""

import contextlib
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from rich.live import Live
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars
from rich.text import Text

from thalweg._audit.audit import Watcher
from thalweg._cli.output import console
from thalweg._contracts.events import Evaluation, Event, Iteration, Observer
from thalweg._log.paths import FixedPath
from thalweg._log.text import lines
from thalweg._registry.catalog import catalog

_PAUSE = 0.1
"""Seconds between redraws. Drawing costs far more than a cheap evaluation does."""
_LONG = 1000
"""Lines. A shorter log is audited before a bar could be read."""
_STEPS = 200
"""Updates of a bar from empty to full."""


class Progress(Observer):
    # Evaluations too: one iteration on a slow objective can take minutes.
    events = ("evaluation", "iteration")

    def __init__(self, live: Live) -> None:
        self._live = live
        self._began = time.monotonic()
        self._drawn = -math.inf
        self._evaluations = 0
        self._iteration = 0
        self._fun: float | None = None

    def observe(self, event: Event) -> None:
        if isinstance(event, Evaluation):
            self._evaluations = event.seq
        elif isinstance(event, Iteration):
            self._iteration, self._fun = event.iteration, event.fun
        if (now := time.monotonic()) - self._drawn >= _PAUSE:
            self._drawn = now
            value = "" if self._fun is None else f"  f = {self._fun:.8g}"
            line = f"iteration {self._iteration}  evaluations {self._evaluations}{value}"
            self._live.update(Text(f"{line}  {now - self._began:.1f} s", no_wrap=True), refresh=True)


@contextlib.contextmanager
def progress() -> Iterator[Progress | None]:
    """An observer to pass as `callback`, or None if stderr is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    catalog()  # Loaded now, so that the display does not rewrap its warnings.
    # The user's prints go above the line, unless they are bound for a file or a pipe.
    with Live(
        console=console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=sys.stdout.isatty()
    ) as live:
        yield Progress(live)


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
