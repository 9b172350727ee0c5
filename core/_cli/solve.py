"""`thalweg solve`."""

import contextlib
from typing import Annotated

import typer

from thalweg._api import sources
from thalweg._api.minimize import minimize
from thalweg._cli import options
from thalweg._cli.errors import ExitCode
from thalweg._cli.output import print_json, printable_lines, stdout_to_stderr
from thalweg._cli.progress import progress
from thalweg._contracts.status import Status
from thalweg._contracts.types import Array
from thalweg._log.paths import fixed
from thalweg._loop.execute import summary
from thalweg._loop.result import Result

_EXIT_CODES = {
    Status.CONVERGED: ExitCode.OK,
    Status.NOISE_FLOOR: ExitCode.OK,
    Status.MAX_EVALS: ExitCode.OK,
    Status.MAX_ITERATIONS: ExitCode.OK,
    Status.MAX_TIME: ExitCode.OK,
    Status.STOPPED: ExitCode.OK,
    Status.INTERRUPTED: ExitCode.INTERRUPTED,
}
"""Any other ending is a failure."""


def solve(
    objective: Annotated[
        str, typer.Argument(metavar="OBJECTIVE", help="A problem, file.py:function or module:function.")
    ],
    x0: options.Start = None,
    jac: Annotated[
        str | None, typer.Option("--jac", metavar="FILE.py:FUNCTION", help="The gradient's function.")
    ] = None,
    hess: Annotated[
        str | None, typer.Option("--hess", metavar="FILE.py:FUNCTION", help="The Hessian's function.")
    ] = None,
    bounds: options.Bounds = None,
    method: options.MethodSpec = None,
    direction: options.DirectionSpec = None,
    step: options.StepSpec = None,
    stop: options.StopSpec = None,
    inject: options.InjectSpecs = None,
    seed: options.Seed = None,
    max_evals: options.MaxEvals = None,
    log: options.LogPath = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue the run in --log.")] = False,
    plugins: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """Minimize a registered problem or your own function.

    A SPEC is name or "name(option=value)"; `thalweg list` shows them all. The exit status is 0 for an
    orderly end, 1 for a failed run, 2 for bad input and 130 after Ctrl-C.
    """
    base, target = options.working_folder(), fixed(log)
    options.load_plugins(plugins)
    start, box = options.read_start(x0), options.read_bounds(bounds)
    with stdout_to_stderr() if as_json else contextlib.nullcontext():
        subject = sources.load(objective, base) if sources.is_source(objective) else objective
        gradient = None if jac is None else sources.load(jac, base)
        hessian = None if hess is None else sources.load(hess, base)
        with progress() as observer:
            result = minimize(
                subject,
                start,
                jac=gradient,
                hess=hessian,
                bounds=box,
                method=method,
                direction=direction,
                step=step,
                stop=stop,
                inject=inject or (),
                max_evals=max_evals,
                seed=seed,
                log=target,
                resume=resume,
                callback=observer,
            )
    conclude(result, as_json=as_json)


def conclude(result: Result[Array], *, as_json: bool) -> None:
    """Print a result, and exit with the status that its ending calls for."""
    if as_json:
        more = ("fun_error", "x_error", "method", "seed")
        print_json({**summary(result), **{name: getattr(result, name) for name in more}})
    else:
        print(printable_lines(repr(result)))
    raise typer.Exit(_EXIT_CODES.get(result.status, ExitCode.FAILED))
