"""`run_study`. It imports the machinery when called, so that `import thalweg` stays quick."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thalweg._contracts.errors import ConfigError

if TYPE_CHECKING:
    from thalweg._study.result import StudyResult


def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    logs: bool | None = None,
    report: bool = True,
    progress: bool = True,
) -> StudyResult:
    """Run problems × starts × methods × injections × seeds, score the runs, and judge the claims.

    Args:
        study: A TOML file, or a dict with the same keys.
        out: The folder for the results. Runs that it holds already are not done again.
        workers: How many runs go at once on this machine. The default is one for each core.
        scheduler: A Dask scheduler's address, or a client, to run on in place of this machine.
        logs: Whether each run's log is kept. The default is the file's `logs`, or else True.
        report: Whether to make `report.html`, its figures and its tables. Earlier ones are removed either way.
        progress: Whether to show a bar, in a terminal or a notebook.

    Raises:
        ConfigError: The study has faults, which the message lists. Nothing has run.
    """
    from thalweg._study.conduct import conduct
    from thalweg._study.reader import read_study
    from thalweg._study.scope import fresh_imports, no_bytecode

    if workers is not None and (type(workers) is not int or workers < 1):
        raise ConfigError(f"workers must be a whole number, at least 1, not {workers!r:.60}.")
    folder = Path(out).absolute()  # The study's own code may change the working folder.
    with fresh_imports(Path.cwd() if isinstance(study, Mapping) else Path(study).resolve().parent):
        with no_bytecode():
            checked = read_study(study)
        logs = checked.logs if logs is None else logs
        result = conduct(checked, folder, workers=workers, scheduler=scheduler, logs=logs, progress=progress)
    if report:
        from thalweg._report.page import write_report

        write_report(result)
    else:
        from thalweg._report import gallery, latex

        # What an earlier run left would contradict the new results.
        (result.out / "report.html").unlink(missing_ok=True)
        gallery.clear(result.out / "figures")
        latex.clear(result.out / "tables")
    return result
