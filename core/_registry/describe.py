"""What there is to say about each registered plugin, as plain data for listings and references."""

import inspect
from typing import Any

import attrs

from thalweg._contracts.components import Direction, Method, Recipe, Setting, Solver, Step
from thalweg._contracts.plugin import Plugin, _literal, label, option_fields
from thalweg._contracts.stop import Stop
from thalweg._registry.build import build, type_name
from thalweg._registry.catalog import Registration, catalog

_EXAMPLE = Setting(n=2, offers=frozenset({"value", "gradient"}), bounded=False, custom_step=False)
EXAMPLE_SETTING = "two unbounded variables with values and gradients"


@attrs.frozen
class Option:
    name: str
    type: str | None
    default: str | None
    """As it is written in a spec. None if the option is required or its default is computed."""
    required: bool


@attrs.frozen
class Composition:
    """The parts of a method, as specs. An outside solver has no step or stop."""

    direction: str
    step: str | None
    stop: str | None
    varies: bool
    """Whether the method picks its parts for each run. Then these are its picks for EXAMPLE_SETTING."""


@attrs.frozen
class Description:
    kind: str
    name: str
    summary: str
    doc: str
    options: tuple[Option, ...]
    needs: tuple[str, ...]
    """With the default options. Those of a method whose parts are fixed include its parts'."""
    package: str
    recipe: Composition | None
    """For a method, and for a direction used as one."""


def describe_all() -> list[Description]:
    """Every registered plugin, by kind and then by name."""
    kinds = catalog().entries.items()
    return [describe(kind, entries[name]) for kind, entries in kinds for name in sorted(entries)]


def describe(kind: str, entry: Registration) -> Description:
    cls = entry.cls
    # Not inspect.getdoc, which would pass the contract's docstring off as the plugin's.
    doc = inspect.cleandoc(cls.__doc__ or "")
    declared: Any = cls.needs
    needs = set(map(str, declared)) if isinstance(declared, tuple | list | set | frozenset) else set()
    recipe = None
    try:
        plugin = cls()
        needs = set(plugin.needs)
        if isinstance(plugin, Method | Direction | Solver):
            recipe, needs_of_parts = _compose(plugin)
            needs |= needs_of_parts
    except (Exception, SystemExit):
        # A plugin with a required option, or a faulty one, is still listed with what its class declares.
        pass
    return Description(
        kind=kind,
        name=cls.name,
        summary=" ".join(doc.partition("\n\n")[0].split()),
        doc=doc,
        options=tuple(map(_option, option_fields(cls))),
        needs=tuple(sorted(map(str, needs))),
        package=entry.package,
        recipe=recipe,
    )


def _option(field: "attrs.Attribute[Any]") -> Option:
    default: Any = field.default
    required = default is attrs.NOTHING
    if hasattr(default, "takes_self"):
        try:
            default = attrs.NOTHING if default.takes_self else default.factory()
        except (Exception, SystemExit):
            default = attrs.NOTHING  # One faulty plugin must not take the whole listing with it.
    return Option(
        name=field.alias or field.name,
        type=None if field.type is None else type_name(field.type),
        default=None if default is attrs.NOTHING else _literal(default),
        required=required,
    )


def _compose(method: Method | Direction | Solver) -> tuple[Composition, set[str]]:
    """A method's parts, and what they are sure to need."""
    if isinstance(method, Direction):
        return Composition(label(method), method.default_step, method.default_stop, False), set()
    varies = type(method).recipe not in (Method.recipe, Solver.recipe)
    recipe: Recipe = method.recipe(_EXAMPLE)
    if isinstance(recipe.direction, Solver):
        solver = recipe.direction
        return Composition(solver.spec, None, None, varies), set(solver.needs)
    direction = build(Direction, recipe.direction)
    step, stop = recipe.step or direction.default_step, recipe.stop or direction.default_stop
    needs = {*direction.needs, *build(Step, step).needs, *build(Stop, stop).needs} - set(direction.provides)
    return Composition(_text(recipe.direction), _text(step), _text(stop), varies), set() if varies else needs


def _text(part: str | Plugin) -> str:
    return part if isinstance(part, str) else part.spec
