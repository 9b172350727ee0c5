"""A study from its file to its folder of results."""

import contextlib
import itertools
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from thalweg._log.codec import encode
from thalweg._study.backends import connected, on_cluster, on_cores
from thalweg._study.bundle import pack
from thalweg._study.claims.kinds import judge
from thalweg._study.code import Code
from thalweg._study.grid import Grid
from thalweg._study.model import FORMAT, Study
from thalweg._study.result import StudyResult
from thalweg._study.rows import StudyRow, row_of, score
from thalweg._study.store import Store, write_file
from thalweg._study.table import as_csv


def conduct(
    study: Study, out: Path, *, workers: int | None, scheduler: Any, logs: bool, progress: bool
) -> StudyResult:
    out = out.absolute()
    with contextlib.chdir(Path.cwd()):  # Building the problems runs the user's code, which may move.
        code = Code(study.base)
        grid = Grid(study, code)
    bundle = pack(study, code, grid.local_classes, out if logs else None)
    with connected(scheduler) as client, contextlib.closing(Store(out)) as store:
        # Decided now: joblib draws from the iterator in other threads, while the store is being written.
        wanted, reused = _to_run(grid, store, logs=logs)
        if reused < study.size:
            if logs:
                store.logs.share(bundle.token)
            waiting = itertools.compress(grid, wanted)
            finished = (
                on_cores(bundle, waiting, workers) if client is None else on_cluster(bundle, waiting, client)
            )
            with contextlib.closing(finished), _bar(study, wanted.count(0), shown=progress) as advance:
                for done in finished:
                    store.add(done)
                    advance()
        rows = tuple(_rows(study, grid, store))
        claims = tuple(judge(claim, rows) for claim in study.claims)
        result = StudyResult(out=out, runs=rows, claims=claims, reused=reused, study=study)
        write_file(out / "runs.csv", as_csv(rows))
        write_file(out / "claims.json", encode({"format": FORMAT, **result._json()}, indent=True))
        return result


def _to_run(grid: Grid, store: Store, *, logs: bool) -> tuple[bytearray, int]:
    """A flag for each task, and how many are finished already. A run that is listed twice is made once."""
    wanted, reused, keys = bytearray(), 0, set[str]()
    for task in grid:
        finished = store.has(task, logged=logs)
        reused += finished
        wanted.append(not finished and task.key not in keys)
        if wanted[-1]:
            keys.add(task.key)
            if logs and store.failed(task):
                store.logs.reopen(task)
    return wanted, reused


def _rows(study: Study, grid: Grid, store: Store) -> Iterator[StudyRow]:
    for problem, (_, tasks) in zip(
        study.problems, itertools.groupby(grid, lambda task: task.problem.label), strict=True
    ):
        rows = [row_of(task, store.get(task.key), store.logs.name_for(task)) for task in tasks]
        score(rows, problem.minimum, study.accuracy)
        yield from rows


@contextlib.contextmanager
def _bar(study: Study, done: int, *, shown: bool) -> Iterator[Callable[[], None]]:
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    console = Console(file=sys.stderr) if sys.stderr.isatty() else Console(stderr=True)
    visible = shown and (console.is_terminal or console.is_jupyter)
    with progress.Progress("runs", *columns, console=console, transient=True, disable=not visible) as bar:
        task = bar.add_task("", total=study.size, completed=done)
        yield lambda: bar.advance(task)
