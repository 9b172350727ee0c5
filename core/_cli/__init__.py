"""The `thalweg` command. Each subcommand is one module, registered in `app`."""

from collections.abc import Sequence


def main(args: Sequence[str] | None = None) -> None:
    """Run the command and exit with its status."""
    from thalweg._cli.app import app

    app(args=args, prog_name="thalweg")
