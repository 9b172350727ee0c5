"""One live line on the terminal while a run lasts."""

import contextlib
import math
import sys
import time
from collections.abc import Iterator

from rich.live import Live
from rich.text import Text

from thalweg._cli.output import console
from thalweg._contracts.events import Evaluation, Event, Iteration, Observer
from thalweg._registry.catalog import catalog

_PAUSE = 0.1
"""Seconds between redraws. Drawing costs far more than a cheap evaluation does."""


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
