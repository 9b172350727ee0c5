"""`thalweg new-plugin`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from thalweg._cli.output import printable
from thalweg._registry.catalog import catalog
from thalweg._scaffold.package import KINDS, stress_command, write_package


def new_plugin(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The plugin's name, such as sign-descent.")],
    kind: Annotated[str, typer.Option("--kind", metavar="KIND", help=f"{', '.join(KINDS)}.")] = "direction",
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="A new folder. The default is thalweg-NAME.")
    ] = None,
) -> None:
    """Write a small package with a working plugin, its entry point and its tests."""
    folder = out or Path(f"thalweg-{name}")
    # A name that is free in every kind needs no --kind later.
    taken = {
        each: f"the {role} from {entry.package}"
        for role, entries in catalog().entries.items()
        for each, entry in entries.items()
    }
    for path in write_package(name, kind, folder, taken):
        print(printable(f"Wrote {path}"))
    steps = [f"cd {shlex.quote(str(folder))}", 'pip install -e ".[test]"']
    steps += filter(None, [stress_command(name, kind), f"thalweg check-plugin {name}"])
    print("\nNext:", *map(printable, steps), sep="\n  ")
