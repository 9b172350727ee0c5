"""`thalweg check-plugin`."""

from typing import Annotated

import typer

from thalweg._cli import options
from thalweg._cli.errors import ExitCode
from thalweg._cli.layout import Screen
from thalweg._cli.outcomes import print_findings
from thalweg._cli.output import print_json, stdout_to_stderr


def check_plugin(
    spec: Annotated[
        str, typer.Argument(metavar="SPEC", help="A direction, step, stop, method or injection.")
    ],
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", help="The plugin's kind, if several have its name."),
    ] = None,
    problem: Annotated[
        str | None,
        typer.Option("--problem", metavar="SPEC", help="The problem to run on. The default is a quadratic."),
    ] = None,
    plugins: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """Test whether a plugin keeps its contract. Exits with 1 if a check fails."""
    from thalweg.testing._suite import examine

    options.load_plugins(plugins)
    with stdout_to_stderr():
        report = examine(spec, kind, problem)
    if as_json:
        checks = [row._asdict() for row in report.rows]
        print_json({"ok": report.ok, "kind": report.kind, "plugin": report.plugin, "checks": checks})
    else:
        print_findings(Screen(), report.headline(), report.lines(), ok=report.ok)
    raise typer.Exit(ExitCode.OK if report.ok else ExitCode.FAILED)
