"""`thalweg diff`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import attrs
import typer

from thalweg._cli import options
from thalweg._cli.errors import ExitCode
from thalweg._cli.layout import BAD, DOUBTFUL, GOOD, Cell, Screen
from thalweg._cli.output import print_json
from thalweg._inspect.diff import Change, Course, Diff, Parting, diff_logs
from thalweg._inspect.reading import words

_PLURALS = {"question": "queries", "answer": "values", "iterate": "iterates"}


def diff(
    a: Annotated[Path, typer.Argument(metavar="A", help="A log.", readable=False)],
    b: Annotated[Path, typer.Argument(metavar="B", help="Another log.", readable=False)],
    as_json: options.AsJson = False,
) -> None:
    """Show how two runs differ, and where they first diverge. Exits with 1 if they differ."""
    found = diff_logs(a, b)
    if as_json:
        print_json({"a": str(a), "b": str(b), "same": found.same, **attrs.asdict(found)})
    else:
        screen = Screen()
        screen.line(f"A: {a}")
        screen.line(f"B: {b}")
        screen.line()
        for line in _lines(found):
            screen.line(line, "" if line.startswith(" ") else "bold")
        screen.line()
        screen.line(*_verdict(found))
    raise typer.Exit(ExitCode.OK if found.same else ExitCode.FAILED)


def _lines(found: Diff) -> Iterator[str]:
    for damage in found.damage:
        yield f"{damage} Only the lines before it are compared."
    if all(found.maximize):
        yield "Both runs maximize."
    yield from _changes("Setup", found.setup)
    yield from _course("evaluation", found.evaluations)
    yield from _course("iteration", found.iterations)
    yield from _changes("Result", found.result)


def _verdict(found: Diff) -> Cell:
    if found.damage:
        return Cell("The runs cannot be compared in full.", BAD)
    return Cell("The runs are the same.", GOOD) if found.same else Cell("The runs differ.", DOUBTFUL)


def _changes(title: str, changes: list[Change]) -> Iterator[str]:
    yield f"{title}:" if changes else f"{title}: the same"
    width = max((len(change.name) for change in changes), default=0)
    for change in changes:
        yield from _change(change, "  ", width)


def _change(change: Change, indent: str, width: int) -> Iterator[str]:
    yield f"{indent}{change.name:<{width}}  A: {words(change.a, exact=True)}"
    yield f"{indent}{'':<{width}}  B: {words(change.b, exact=True)}"


def _course(noun: str, course: Course) -> Iterator[str]:
    a, b = course.counts
    if course.first is None:
        yield f"{noun.capitalize()}s: the same ({a:,})"
        return
    yield f"{noun.capitalize()}s: {a:,} in A, {b:,} in B"
    yield from _parting(noun, course.first)
    if course.first_real is None:
        yield "  No difference goes beyond the last digits."
    elif course.first_real is not course.first:
        yield from _parting(noun, course.first_real)


def _parting(noun: str, parting: Parting) -> Iterator[str]:
    a, b = parting.lines
    if parting.change is None:
        ended, other = "AB" if a is None else "BA"
        yield f"  {ended} has no {noun} {parting.number:,}; {other} goes on at line {a or b}."
        return
    what = _PLURALS[parting.what]
    how = " in the last digits" if parting.last_digits else ""
    size = "" if parting.relative is None else f" (relative {parting.relative:.2g})"
    yield f"  At {noun} {parting.number:,} (line {a} of A, {b} of B) the {what} differ{how}{size}:"
    yield from _change(parting.change, "    ", len(parting.change.name))
