"""One run of a study, and its outcome as plain data."""

import contextlib
import itertools
import math
import numbers
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from thalweg._api.launch import launch
from thalweg._api.sources import is_source
from thalweg._api.subject import Subject
from thalweg._contracts.errors import LogError, NotApplicableError
from thalweg._contracts.types import Array, Json
from thalweg._log.sinks import LogFile
from thalweg._loop.past import Iterate
from thalweg._loop.plan import Plan
from thalweg._loop.result import Result
from thalweg._study.grid import Task, plan_for
from thalweg._study.model import MOST_KEPT_N
from thalweg._study.rows import COUNTS
from thalweg._study.subjects import subject_of, truth_of
from thalweg._workers.seeding import seed_globals

_MOST_SCORED = 400
_LEVELS_PER_DECADE = 4
_SCORED_PER_DOUBLING = 2
"""A simulation's mean can cost hundreds of replications, and a program's value minutes, so only this many of their
iterates are scored each time that the count of evaluations doubles."""
_LOCK_SECONDS = 10
"""How long to wait for a killed study's worker to let go of a log. It looks for its study five times a second."""


def failure(status: str, message: str) -> Json:
    return {"status": status, "message": message}


def perform(task: Task, base: Path, log: Path | None) -> Json:
    try:
        os.chdir(base)
        subject = subject_of(task.problem, base)
        truth = truth_of(task.problem, subject, base)
        plan = plan_for(subject, task.problem, task.method, task.inject, task.run_seed)
        own = is_source(task.problem.objective) or not type(subject.oracle).__module__.startswith("thalweg.")
        began = time.perf_counter()
        result = _run(subject, plan, log, own=own)
        seconds = time.perf_counter() - began
        seed_globals(plan.seed, result.nevals)
        history = result.history if plan.data is None else _feasible(result.history)
        start = history[0].x if history else None
        first = truth(plan.x0 if start is None else start)
        last = math.inf if result.history and not history else truth(result.x)
        costly = subject.objective.seeded or bool(task.problem.program and not task.problem.true)
        trace = _trace(_scored(result, history, costly), truth, last, task.problem.minimum)
    except NotApplicableError as error:
        return failure("not_applicable", str(error))
    except BaseException as error:
        return failure("error", f"{type(error).__name__}: {error}")
    return {
        "status": result.status.value,
        "message": result.message,
        "x": result.x.tolist() if result.x.size <= MOST_KEPT_N else None,
        "fun": result.fun,
        "start_value": first,
        "true_value": last,
        **{name: getattr(result, name) for name in COUNTS},
        "info": {key: float(value) for key, value in result.info.items() if isinstance(value, numbers.Real)},
        "trace": trace,
        "random": result._random,
        "seconds": seconds,
    }


def _run(subject: Subject, plan: Plan, log: Path | None, *, own: bool) -> Result[Array]:
    """Goes on from the log if there is one. One that cannot be read is set aside, and the run starts again."""
    if log is not None and log.exists():
        _wait_for_lock(log)
        try:
            return _launch(subject, plan, log, own=own, resume=True)
        except LogError as error:
            if isinstance(error.__cause__, OSError):
                raise  # The disk is at fault, and not the log.
            names = (log.with_suffix(f".damaged{k or ''}") for k in itertools.count())
            log.replace(next(name for name in names if not name.exists()))
    return _launch(subject, plan, log, own=own, resume=False)


def _launch(subject: Subject, plan: Plan, log: Path | None, *, own: bool, resume: bool) -> Result[Array]:
    """`own` is for a user's objective, which unlike a built-in may draw from the global generators."""
    seed_globals(plan.seed)
    return launch(subject, plan, log, None, resume=resume, reseed=own)


def _wait_for_lock(log: Path) -> None:
    """Raises LogError if another run still writes the log, which must then stay where it is."""
    deadline = time.monotonic() + _LOCK_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(LogError):
            return LogFile(log, resume=True).close()
        time.sleep(0.05)
    return LogFile(log, resume=True).close()


def _feasible(history: Sequence[Iterate]) -> Sequence[Iterate]:
    """The history from the first feasible point on. Before it, the value of a problem with data is infinite."""
    return history[max((i + 1 for i, each in enumerate(history) if each.fun == math.inf), default=0) :]


def _scored(result: Result[Array], history: Sequence[Iterate], costly: bool) -> list[tuple[int, Array]]:
    """The iterates to score, each with the evaluations that led to it. The first and the last are among them."""
    moves, previous = [], None
    for each in history:
        if each.x is not None and each.x is not previous:
            moves.append((each.nevals, previous := each.x))
    if not moves or not np.array_equal(moves[-1][1], result.x):
        moves.append((result.nevals, result.x))
    if costly:
        latest = {math.ceil(_SCORED_PER_DOUBLING * math.log2(max(move[0], 1))): move for move in moves[1:]}
        return [moves[0], *latest.values()]
    if len(moves) > _MOST_SCORED:
        moves = [moves[i] for i in np.linspace(0, len(moves) - 1, _MOST_SCORED).round().astype(int)]
    return moves


def _trace(
    moves: list[tuple[int, Array]], truth: Callable[[Array], float], last: float, minimum: float | None
) -> list[float]:
    """Pairs, flattened: after this many evaluations, the true value of the iterate never again exceeds this."""
    values = np.nan_to_num([*(truth(x) for _, x in moves[:-1]), last], nan=math.inf, posinf=math.inf)
    envelope = np.maximum.accumulate(values[::-1])[::-1]
    # Only the first point below each level is kept, which is all that a profile or a claim needs.
    floor = envelope[-1] if minimum is None else minimum
    with np.errstate(all="ignore"):
        fractions = np.maximum((envelope - floor) / (values[0] - floor), 1e-30)
        levels = np.ceil(np.nan_to_num(np.log10(fractions)) * _LEVELS_PER_DECADE)
    kept = [i for i in range(len(moves)) if i in (0, len(moves) - 1) or levels[i] != levels[i - 1]]
    return [float(each) for i in kept for each in (moves[i][0], envelope[i])]
