"""What a study's worker process does. Runs happen there so that a crash or a hang costs only one of them."""

from collections.abc import Callable
from pathlib import Path

from thalweg._contracts.types import Json
from thalweg._study.bundle import Bundle
from thalweg._study.grid import Task
from thalweg._study.logs import is_shared, running_log
from thalweg._study.perform import failure, perform

SCRATCH_LOG = "log.jsonl"
"""The log of a run whose worker cannot write in the study's folder."""


def start(bundle: Bundle, scratch: Path) -> Callable[[Task], Json]:
    """Load the study's code, and return the function that performs its runs."""
    try:
        base = bundle.unpack(scratch)
    except (Exception, SystemExit) as error:
        fault = failure("error", f"A worker could not load the study's code. {type(error).__name__}: {error}")
        return lambda _: fault
    out = Path(bundle.out) if bundle.out else None
    shared = out is not None and is_shared(out, bundle.token)

    def run(task: Task) -> Json:
        log = running_log(out, task.key) if out and shared else scratch / SCRATCH_LOG
        return perform(bundle.localized(task, base), base, log if out else None)

    return run
