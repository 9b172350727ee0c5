"""The `thalweg` command. Each subcommand is one module, registered in `app`."""

import sys
from collections.abc import Sequence


def main(args: Sequence[str] | None = None) -> None:
    """Run the command and exit with its status."""
    import typer

    from thalweg._cli.errors import reported
    from thalweg._cli.output import escape_unencodable

    escape_unencodable()
    try:
        # Not standalone: Typer would print a wrong argument as it is, and exit with 1 after a crash.
        with reported(as_json=False):
            from thalweg._cli.app import app

            code = app(args=args, prog_name="thalweg", standalone_mode=False)
    except typer.Exit as ending:
        code = ending.exit_code
    sys.exit(int(code or 0))
