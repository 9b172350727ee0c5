"""The options that subcommands share, and the readers of their text."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar

import typer

from thalweg._api import sources
from thalweg._cli.output import stdout_to_stderr
from thalweg._contracts.errors import ConfigError

_T = TypeVar("_T")
_Pair: TypeAlias = tuple[float | None, float | None]


def _spec(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="SPEC", help=text)


AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on stdout.")]
"""Name the parameter `as_json`, so that an error is reported as JSON too."""
Start = Annotated[
    str | None, typer.Option("--x0", metavar="NUMBERS", help="The start, such as -1.2,1 or gain=0.5,lag=30.")
]
Bounds = Annotated[
    str | None,
    typer.Option(
        "--bounds", metavar="LO:HI,...", help="A pair for each variable, one for all, or gain=0:20."
    ),
]
Maximize = Annotated[bool, typer.Option("--maximize", help="Find the largest value instead.")]
Noise = Annotated[
    str | None,
    typer.Option(
        "--noise", metavar="SD|yes", help="The noise's standard deviation, or yes if it is unknown."
    ),
]
WarmStart = Annotated[
    str | None, typer.Option("--warm-start", metavar="FILE", help="Earlier evaluations: a log or a CSV file.")
]
MethodSpec = Annotated[str | None, _spec("--method", "A method or a direction. The default is auto.")]
DirectionSpec = Annotated[str | None, _spec("--direction", "Replaces the method's direction.")]
StepSpec = Annotated[str | None, _spec("--step", "Replaces the method's step.")]
StopSpec = Annotated[str | None, _spec("--stop", "Replaces the method's stop. Stops combine: a | b, a & b.")]
InjectSpecs = Annotated[list[str] | None, _spec("--inject", "Imprecision to simulate. Repeat it for more.")]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="The seed of every random draw.")]
MaxEvals = Annotated[
    int | None,
    typer.Option("--max-evals", metavar="N", help="The most evaluations to spend, of all kinds together."),
]
LogPath = Annotated[str | None, typer.Option("--log", metavar="FILE", help="Log the run to this new file.")]
Data = Annotated[
    str | None,
    typer.Option(
        "--data", metavar="FILE.py:NAME", help="The run's L1Problem, or a function that returns it."
    ),
]
Plugins = Annotated[
    list[str] | None,
    typer.Option("--plugin", metavar="FILE.py|MODULE", help="Load plugins from here. Repeat it for more."),
]
Out = Annotated[str, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", metavar="N", help="The number of runs to do at once. The default is one for each core."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster.")
]
Logs = Annotated[bool | None, typer.Option("--logs/--no-logs", help="Keep each run's log, or not.")]
StrictClaims = Annotated[bool, typer.Option("--strict", help="Exit with status 1 if a claim is refuted.")]

_NUMERIC = re.compile(r"(?:[-+\d.,\[\]()\s]|(?<=[\d.])e|inf|nan)+", re.IGNORECASE)


def working_folder() -> Path:
    """Where a command's relative paths start. Take it before loading a user's file, which may change it."""
    try:
        return Path.cwd()
    except OSError:
        return Path()  # The folder was deleted, and absolute paths still work.


def load_plugins(places: list[str] | None) -> None:
    base = working_folder()
    for place in places or ():
        with stdout_to_stderr():
            sources.load_plugins(place, base)


def join_numbers(args: list[str]) -> list[str]:
    """Make one word of the numbers after --x0, which the parser would take for options and arguments."""
    joined: list[str] = []
    for word in args:
        in_start = joined[-2:-1] == ["--x0"] or (joined and joined[-1].startswith("--x0="))
        if in_start and word != "--" and _NUMERIC.fullmatch(word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def read_start(text: str | None) -> list[float] | dict[str, float] | None:
    if text is None:
        return None
    inner = text.strip()
    if inner[:1] + inner[-1:] in ("[]", "()"):
        inner = inner[1:-1]
    try:
        return _read_items(inner, float, "--x0")
    except ValueError as error:
        raise _refusal(
            error, f"--x0 must be numbers, such as -1.2,1 or gain=0.5,lag=30, not {text!r:.60}."
        ) from None


def read_bounds(text: str | None) -> list[_Pair] | dict[str, _Pair] | None:
    def pair(item: str) -> _Pair:
        low, high = item.split(":")
        return float(low) if low else None, float(high) if high else None

    try:
        return None if text is None else _read_items(text, pair, "--bounds")
    except ValueError as error:
        form = "LO:HI pairs, such as -2:2,0: (an empty side is open) or gain=0:20"
        raise _refusal(error, f"--bounds must be {form}, not {text!r:.60}.") from None


def read_noise(text: str | None) -> float | bool | None:
    if text is None or text.lower() in ("yes", "true"):
        return None if text is None else True
    try:
        return float(text)
    except ValueError:
        raise ConfigError(f"--noise must be a standard deviation, or yes, not {text!r:.60}.") from None


def _refusal(error: ValueError, usual: str) -> ConfigError:
    return error if isinstance(error, ConfigError) else ConfigError(usual)


def _read_items(text: str, read: Callable[[str], _T], flag: str) -> list[_T] | dict[str, _T]:
    """A list, or a dict if the items are NAME=VALUE."""
    if "=" not in text:
        return [read(item) for item in _items(text)]
    named: dict[str, _T] = {}
    for item in text.strip().removesuffix(",").split(","):
        name, value = (part.strip() for part in item.split("="))
        if name in named:
            raise ConfigError(f"{flag} names {name!r} twice.")
        named[name] = read(value)
    return named


def _items(text: str) -> list[str]:
    return re.split(r"\s*,\s*|\s+", text.strip().removesuffix(",").strip())
