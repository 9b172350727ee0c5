"""`thalweg solve`."""

import contextlib
from typing import Annotated, Any

import typer

from thalweg._api import sources
from thalweg._api.minimize import minimize
from thalweg._cli import options
from thalweg._cli.errors import ExitCode
from thalweg._cli.layout import Screen, command
from thalweg._cli.outcomes import ORDERLY, run_rows
from thalweg._cli.output import print_json, stdout_to_stderr
from thalweg._cli.progress import progress
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.status import Status
from thalweg._contracts.types import Array
from thalweg._log.paths import fixed
from thalweg._loop.execute import summary
from thalweg._loop.result import Result
from thalweg._program.program import Program


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def solve(
    objective: Annotated[
        str | None,
        typer.Argument(metavar="OBJECTIVE", help="A problem, file.py:function or module:function."),
    ] = None,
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
    maximize: options.Maximize = False,
    noise: options.Noise = None,
    warm_start: options.WarmStart = None,
    workers: Annotated[
        int | None,
        _option("--workers", "N", "The number of evaluations to run at once, or -1 for all cores."),
    ] = None,
    batch: Annotated[
        int | None,
        _option("--batch", "N", "The number of points proposed together. The default is --workers."),
    ] = None,
    run: Annotated[
        str | None,
        _option("--run", "COMMAND", "A program as the objective, with a {name} for each variable."),
    ] = None,
    template: Annotated[
        str | None, _option("--template", "FILE", "The program's input file, with {name} placeholders.")
    ] = None,
    input_name: Annotated[
        str | None, _option("--input", "NAME", "Another name for the filled template.")
    ] = None,
    output: Annotated[
        str | None, _option("--output", "FILE", "The file to which the program writes its value.")
    ] = None,
    pattern: Annotated[
        str | None,
        _option(
            "--pattern", "REGEX", "Finds the value in the program's output. The default is the last number."
        ),
    ] = None,
    folders: Annotated[str | None, _option("--folders", "DIR", "Keep each evaluation's folder here.")] = None,
    files: Annotated[
        list[str] | None,
        _option("--file", "FILE", "Link this into each evaluation's folder. Repeat it for more."),
    ] = None,
    timeout: Annotated[
        float | None, _option("--timeout", "SECONDS", "Kill an evaluation after this long.")
    ] = None,
    plugins: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """Minimize a registered problem, your own function, or a program.

    A SPEC is name or "name(option=value)"; `thalweg list` shows them all. The exit status is 0 for an
    orderly end, 1 for a failed run, 2 for bad input and 130 after Ctrl-C.
    """
    base, target = options.working_folder(), fixed(log)
    earlier = fixed(warm_start)
    start, box = options.read_start(x0), options.read_bounds(bounds)
    if (objective is None) == (run is None):
        raise ConfigError(
            "Missing OBJECTIVE, or --run COMMAND."
            if run is None
            else f"Give OBJECTIVE or --run, not both. "
            f"If {objective!r:.60} is part of the command, put the whole command in quotes."
        )
    subject: Any = _program(
        run,
        template=template,
        input=input_name,
        output=output,
        pattern=pattern,
        folders=folders,
        files=files,
        timeout=timeout,
    )
    if run is not None and (jac or hess):
        raise ConfigError("--jac and --hess go with a function. A program gives only values.")
    options.load_plugins(plugins)
    with stdout_to_stderr() if as_json else contextlib.nullcontext():
        if objective is not None:
            subject = sources.load(objective, base) if sources.is_source(objective) else objective
        gradient = None if jac is None else sources.load(jac, base)
        hessian = None if hess is None else sources.load(hess, base)
        with progress(max_evals, target if resume else None) as observer:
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
                maximize=maximize,
                noise=options.read_noise(noise),
                workers=workers,
                batch=batch,
                warm_start=earlier,
            )
    if as_json:
        more = ("fun_error", "x_error", "method", "seed", "params")
        print_json({**summary(result), **{name: getattr(result, name) for name in more}})
    else:
        _print(result, log, plugins)
    if result.status is Status.INTERRUPTED:
        raise typer.Exit(ExitCode.INTERRUPTED)
    raise typer.Exit(ExitCode.OK if result.status in ORDERLY else ExitCode.FAILED)


def _program(line: str | None, **settings: Any) -> Program | None:
    given = {name: value for name, value in settings.items() if value is not None}
    if line is None:
        if given:
            raise ConfigError(f"--{next(iter(given)).replace('files', 'file')} goes with --run.")
        return None
    return Program(line, **given)


def _print(result: Result[Array], log: str | None, plugins: list[str] | None) -> None:
    screen = Screen()
    screen.rows(run_rows(result._rows(), result.status))
    if log is not None and result.status is Status.INTERRUPTED:
        screen.line()
        screen.paragraph("To continue the run, give the same command with --resume.")
    elif log is not None:
        screen.suggest("To summarize and audit the run", command("show", log, plugins=plugins))
