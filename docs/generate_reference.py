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

Every built-in plugin, with its options at their defaults. `thalweg list NAME` prints the full help of one, and
`thalweg list` includes those that you have installed. "Needs" is what a plugin asks for with those defaults: a
query, which the run may [derive](oracles.md#derived-queries) from others, or the state of a particular direction.
"""
GUIDES = {
    "method": "A recipe of a direction, a step and a stop. See [solving](solving.md#naming-plugins).",
    "direction": "Each is also a method, with the step and the stop shown.",
    "step": "Each chooses how far to move along a direction.",
    "stop": "They combine as `a | b`, `a & b` and `3 * a`.",
    "injection": "See [oracles and injections](oracles.md#injections).",
    "problem": "See [test problems](problems.md).",
    "problem_set": "A [study](study-format.md) may list one in place of its problems.",
    "check": "An [audit](audit.md) runs these on every log, besides the checks that the run's parts bring.",
    "paper": "See [the papers on trial](papers.md).",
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


def _parts(plugin: Description) -> str:
    recipe = plugin.recipe
    if recipe is None:
        return ""
    if recipe.varies:
        return "chosen for each run"
    parts = [recipe.direction] if plugin.kind == "method" else []
    return ", ".join(f"`{part}`" for part in [*parts, recipe.step, recipe.stop] if part)


def _table(plugins: list[Description]) -> list[str]:
    columns = {
        "Name": [f"`{each.name}`" for each in plugins],
        "Summary": [_prose(each.summary) for each in plugins],
        "Options": [_options(each) for each in plugins],
        "Needs": [", ".join(each.needs) for each in plugins],
        "Runs with": [_parts(each) for each in plugins],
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
