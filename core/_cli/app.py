"""The table of subcommands, and what is done around each of them."""

from collections.abc import Callable
from importlib import metadata
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from thalweg._cli.ask_tell import ask, tell
from thalweg._cli.audit import audit
from thalweg._cli.check_plugin import check_plugin
from thalweg._cli.diff import diff
from thalweg._cli.errors import reported
from thalweg._cli.listing import list_plugins
from thalweg._cli.new_plugin import new_plugin
from thalweg._cli.options import join_numbers
from thalweg._cli.reproduce import reproduce
from thalweg._cli.show import show
from thalweg._cli.solve import solve
from thalweg._cli.stress import stress
from thalweg._cli.study import study

_COMMANDS: dict[str, Callable[..., None]] = {
    "solve": solve,
    "ask": ask,
    "tell": tell,
    "stress": stress,
    "study": study,
    "reproduce": reproduce,
    "audit": audit,
    "show": show,
    "diff": diff,
    "list": list_plugins,
    "new-plugin": new_plugin,
    "check-plugin": check_plugin,
}


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, join_numbers(args))

    def invoke(self, ctx: Any) -> Any:
        with reported(as_json=bool(ctx.params.get("as_json")), is_run=self.name == "solve"):
            return super().invoke(ctx)


app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name, _function in _COMMANDS.items():
    # The parser would take a negative VALUE for an unknown option.
    _summary = " ".join(
        (_function.__doc__ or "").partition("\n\n")[0].split()
    )  # Given whole, it is not cut short.
    app.command(
        _name, cls=_Command, short_help=_summary, context_settings={"ignore_unknown_options": _name == "tell"}
    )(_function)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"thalweg {metadata.version('thalweg')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Minimize functions that cannot be measured exactly."""
