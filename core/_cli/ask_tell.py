"""`thalweg ask` and `thalweg tell`. The log is all that lasts from one command to the next."""

import contextlib
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from thalweg._adapters.ask_tell import AskTell, OpenQuery
from thalweg._cli import options
from thalweg._cli.layout import Screen, command
from thalweg._cli.outcomes import run_rows
from thalweg._cli.output import print_json, printable
from thalweg._contracts.errors import ConfigError, LogBusyError, LogError
from thalweg._contracts.types import Json
from thalweg._loop.execute import summary

_LOCK_SECONDS = 120
"""How long to wait for the log. Jobs of a queue may finish together, and each holds it while the run replays."""

Log = Annotated[str, typer.Argument(metavar="LOG", help="The run's log, which is its whole state.")]


def ask(
    log: Log,
    x0: options.Start = None,
    count: Annotated[
        int | None, typer.Option("--count", metavar="N", min=1, help="The most queries to print.")
    ] = None,
    bounds: options.Bounds = None,
    maximize: options.Maximize = False,
    noise: options.Noise = None,
    warm_start: options.WarmStart = None,
    method: options.MethodSpec = None,
    seed: options.Seed = None,
    max_evals: options.MaxEvals = None,
    plugins: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """Print the points that are to be measured next.

    With --x0 it starts the log if there is none, and the first --count sets how many points are open at
    once. A query is printed again until `thalweg tell` has given its value.
    """
    options.load_plugins(plugins)
    setup: Json = {"bounds": options.read_bounds(bounds), "noise": options.read_noise(noise)}
    setup |= {"maximize": maximize, "warm_start": warm_start, "method": method, "seed": seed}
    if x0 is not None and not Path(log).exists():
        setup["batch"] = count
    with _opened(log, options.read_start(x0), max_evals=max_evals, **setup) as run:
        queries = run.ask(count or 1)
        if as_json:
            print_json({"queries": [_as_json(query) for query in queries], **_state(run)})
        elif queries:
            for query in queries:
                print(f"{query.id}  {printable(_in_words(query))}")
            if sys.stdout.isatty():  # A script that reads the queries gets nothing else.
                tell_it = command("tell", log, str(queries[0].id), "VALUE", plugins=plugins)
                Screen().suggest("To report what you measured", tell_it)
        else:
            _print_ending(run, log, plugins)


def tell(
    log: Log,
    query: Annotated[int, typer.Argument(metavar="ID", help="The number that `thalweg ask` printed.")],
    value: Annotated[str, typer.Argument(metavar="VALUE", help="What was measured, or nan if that failed.")],
    correct: Annotated[
        bool, typer.Option("--correct", help="Replace an earlier value. The log keeps both.")
    ] = False,
    plugins: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """Report the value measured for a query of `thalweg ask`. Queries can be told in any order."""
    options.load_plugins(plugins)
    try:
        answer = [float(word) for word in value.split()] if " " in value.strip() else float(value)
    except ValueError:
        raise ConfigError(f"VALUE must be a number such as -1.5e-3, or nan, not {value!r:.60}.") from None
    with _opened(log, None) as run:
        (run.correct if correct else run.tell)(answer, query)
        if as_json:
            print_json(_state(run))
        elif run.result:
            _print_ending(run, log, plugins)
        else:
            screen = Screen()
            screen.line(f"Recorded {answer} for query {query}.")
            screen.suggest("To see what to measure next", command("ask", log, plugins=plugins))


def _print_ending(run: AskTell, log: str, plugins: list[str] | None) -> None:
    screen = Screen()
    screen.line("The run has ended.", "bold")
    if result := run.result:
        screen.rows(run_rows(result._rows(), result.status))
    screen.suggest("To summarize and audit the run", command("show", log, plugins=plugins))


@contextlib.contextmanager
def _opened(log: str, x0: Any, **setup: Any) -> Iterator[AskTell]:
    if x0 is None and not Path(log).exists():
        raise LogError(f"There is no log {log}. `thalweg ask` starts one if you give it --x0.")
    deadline = time.monotonic() + _LOCK_SECONDS
    while True:
        try:
            run = AskTell(x0, log=log, resume=True, **setup)
            break
        except LogBusyError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)
    with run:
        yield run


def _state(run: AskTell) -> Json:
    return {"nevals": run.nevals, "x": run.x, "fun": run.fun, "result": run.result and summary(run.result)}


def _as_json(query: OpenQuery) -> Json:
    fields = {"id": query.id, **query._asdict(), "params": query.params}
    return {name: value for name, value in fields.items() if value is not None}


def _in_words(query: OpenQuery) -> str:
    """A point in the form that --x0 takes, at full precision."""
    named = query.params and [f"{name}={value!r}" for name, value in query.params.items()]
    point = ",".join(named or map(repr, query.x.tolist()))
    if query.y is not None:
        return f"compare {point} with {','.join(map(repr, query.y.tolist()))}"
    kind = "" if query.kind == "value" else f"{query.kind}{'' if query.i is None else f' {query.i}'} at "
    return kind + point
