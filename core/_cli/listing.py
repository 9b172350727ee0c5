"""`thalweg list`."""

import itertools
import re
import warnings
from typing import Annotated

import attrs
import typer
from rich.console import Console
from rich.text import Text

from thalweg._cli import options
from thalweg._cli.output import console, print_json, printable, stdout_to_stderr
from thalweg._contracts.errors import ConfigError, PluginWarning, suggest
from thalweg._contracts.hooks import CONTRACTS
from thalweg._registry.catalog import catalog
from thalweg._registry.describe import EXAMPLE_SETTING, Description, Option, describe_all


def list_plugins(
    what: Annotated[
        str | None, typer.Argument(metavar="KIND|NAME", help=f"{', '.join(CONTRACTS)}, or a plugin's name.")
    ] = None,
    places: options.Plugins = None,
    as_json: options.AsJson = False,
) -> None:
    """List the plugins, or show the full help of one."""
    with stdout_to_stderr(), warnings.catch_warnings():
        # The faults are part of the listing.
        warnings.simplefilter("ignore", PluginWarning)
        options.load_plugins(places)
        plugins, faults = describe_all(), catalog().faults
    kind = (what or "").removesuffix("s")
    by_name = what is not None and kind not in CONTRACTS
    if by_name:
        names = [*CONTRACTS, *(each.name for each in plugins)]
        if not (plugins := [each for each in plugins if each.name == what]):
            hint = suggest(str(what), set(names))
            raise ConfigError(" ".join([f"There is no kind or plugin named {what!r}.", hint, *faults]))
    elif kind:
        # Every direction is a method too.
        kinds = (kind, "direction") if kind == "method" else (kind,)
        plugins = [each for each in plugins if each.kind in kinds]
    if as_json:
        print_json({"plugins": [attrs.asdict(each) for each in plugins], "faults": faults})
        return
    out = console()
    (_show_help if by_name else _show_list)(out, plugins)
    if faults:
        out.print("Failed to load", style="bold red")
        for fault in faults:
            _wrapped(out, fault, 2, hang=2)


def _show_list(out: Console, plugins: list[Description]) -> None:
    for kind, group in itertools.groupby(plugins, key=lambda each: each.kind):
        note = " (each is a method too)" if kind == "direction" else ""
        out.print(f"{kind.capitalize()}s{note}", style="bold underline")
        for each in group:
            needs = f"needs {', '.join(each.needs)}; " if each.needs else ""
            origin = printable(f"  ({needs}from {each.package})")
            title = Text.assemble((each.name, "bold cyan"), (origin, "dim"))
            _wrapped(out, title, 2)
            _wrapped(out, each.summary, 6)
            if each.options:
                _wrapped(out, f"options: {', '.join(map(_setting, each.options))}", 6, hang=9)
        out.print()


def _show_help(out: Console, plugins: list[Description]) -> None:
    for each in plugins:
        out.print(
            Text.assemble((each.name, "bold cyan"), f"  ({each.kind}, from {printable(each.package)})\n")
        )
        for paragraph in filter(None, each.doc.split("\n\n")):
            _show_paragraph(out, paragraph)
        if each.options:
            out.print("Options", style="bold")
            for option in each.options:
                _wrapped(out, _setting(option) + (f"  ({option.type})" if option.type else ""), 2, hang=4)
        if each.needs:
            out.print(Text.assemble(("Needs", "bold"), f"\n  {printable(', '.join(each.needs))}"))
        if recipe := each.recipe:
            title = "As a method" if each.kind == "direction" else "Recipe"
            out.print(title + (f", for {EXAMPLE_SETTING}" if recipe.varies else ""), style="bold")
            for role in ("direction", "step", "stop"):
                if spec := getattr(recipe, role):
                    _wrapped(out, f"{role:<11}{spec}", 2, hang=11)
        out.print()


def _show_paragraph(out: Console, paragraph: str) -> None:
    """Refill prose, which was wrapped for source code. Lists and formulas keep their lines."""
    lines = paragraph.splitlines()
    items = lines[:1]
    for before, line in itertools.pairwise(lines):
        if len(before) > 72 and not re.match(r"\s*([-*] |`?[\w, ]{1,24}`?: )", line):
            items[-1] += f" {line.strip()}"
        else:
            items.append(line)
    for item in items:
        indent = len(item) - len(item.lstrip())
        _wrapped(out, item.strip(), 2 + indent, hang=2 if indent or item.startswith("- ") else 0)
    out.print()


def _setting(option: Option) -> str:
    if option.default is None:
        return f"{option.name} ({'required' if option.required else 'computed'})"
    return f"{option.name}={option.default}"


def _wrapped(out: Console, text: str | Text, indent: int, hang: int = 0) -> None:
    text = Text(printable(text)) if isinstance(text, str) else text
    if not text:
        return
    fits = text.cell_len <= out.width - indent
    for i, line in enumerate([text] if fits else text.wrap(out, max(out.width - indent - hang, 20))):
        line.rstrip()
        out.print(Text(" " * (indent + (hang if i else 0))) + line)
