"""Write docs/reference.md from the registry: `python docs/generate_reference.py`."""

import itertools
import re
from pathlib import Path

from thalweg._contracts.hooks import CONTRACTS
from thalweg._registry.describe import Description, describe_all

PAGE = Path(__file__).with_name("reference.md")
OPENING = """\
# Plugin reference

<!-- Do not edit. Run `python docs/generate_reference.py`. -->

This page lists every built-in plugin. `thalweg list NAME` prints the full help of one, and `thalweg list` also shows
the plugins that you have installed. You choose a plugin by its name, and set its options as in `"wolfe(c2=0.5)"`.

An *oracle* is whatever answers queries about the objective, and an *injection* is simulated imprecision laid over an
oracle. The tables have these columns:

- **Options** gives each option with its default. `thalweg list NAME` says what the options mean.
- **Needs** gives what the plugin relies on at those defaults. This is a kind of query, which the run may
  [derive](oracles.md#derived-queries) from the kinds that the oracle offers, or the state of a particular direction.
- **Runs with** gives the components that a method uses unless you replace them: its direction, its step and its stop.
"""
GUIDES = {
    "method": "A method combines a direction, a step and a stop, or wraps another package's solver. "
    "[Name one](solving.md#naming-plugins) in `method=`.",
    "direction": "A direction proposes where to search from the current point. "
    "Its name also works as a method, which runs with the step and the stop shown.",
    "step": "A step chooses how far to move along a direction.",
    "stop": "A stop decides when a run is over. `a | b` holds when either stop does, `a & b` when both do, "
    "and `3 * a` when `a` has held for three iterations in a row.",
    "injection": "Name an injection in `inject=`. [The guide](oracles.md#injections) shows how to combine them.",
    "problem": "Name a problem in place of an objective. [Test problems](problems.md) gives their sizes and minima.",
    "problem_set": "A [study](study-format.md) may list a set in place of the problems that it holds.",
    "check": "An [audit](audit.md) runs these checks on every log that they apply to, "
    "besides those that the run's own components bring.",
    "paper": "`thalweg reproduce NAME` [tests the claims of a paper](papers.md).",
}


def _prose(text: str) -> str:
    """Outside code spans, a docstring's stars and brackets are mathematics and not markup."""
    pieces = text.split("`")
    pieces[::2] = [re.sub(r"([*_<\[])", r"\\\1", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def _options(plugin: Description) -> str:
    return ", ".join(
        f"`{each.name}` ({'required' if each.required else 'computed'})"
        if each.default is None
        else f"`{each.name}={each.default}`"
        for each in plugin.options
    )


def _components(plugin: Description) -> str:
    recipe = plugin.recipe
    if recipe is None:
        return ""
    if recipe.varies:
        return "chosen for each run"
    direction = recipe.direction if plugin.kind == "method" else None
    return ", ".join(f"`{spec}`" for spec in (direction, recipe.step, recipe.stop) if spec)


def _table(plugins: list[Description]) -> list[str]:
    columns = {
        "Name": [f"`{each.name}`" for each in plugins],
        "Summary": [_prose(each.summary) for each in plugins],
        "Options": [_options(each) for each in plugins],
        "Needs": [", ".join(each.needs) for each in plugins],
        "Runs with": [_components(each) for each in plugins],
    }
    used = {title: cells for title, cells in columns.items() if any(cells)}
    rows = [list(used), ["---"] * len(used), *zip(*used.values(), strict=True)]
    return ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows]


def render() -> str:
    own = [each for each in describe_all() if each.package == "thalweg"]
    kinds = {kind: list(group) for kind, group in itertools.groupby(own, lambda each: each.kind)}
    titles = {kind: f"{kind.replace('_', ' ').capitalize()}s" for kind in CONTRACTS if kind in kinds}
    links = (f"[{title}](#{title.lower().replace(' ', '-')})" for title in titles.values())
    lines = [OPENING, " · ".join(links)]
    for kind, title in titles.items():
        guide = GUIDES.get(kind, "See [the hooks](hooks.md).")
        lines += ["", f"## {title}", "", guide, "", *_table(kinds[kind])]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
