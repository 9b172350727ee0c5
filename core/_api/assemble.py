"""Picks a run's direction, step and stop, and checks that they can work together on this oracle."""

import contextlib
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from thalweg._api.inputs import Faults
from thalweg._contracts.components import Direction, Method, Recipe, Setting, Solver, Step
from thalweg._contracts.errors import NotApplicableError, PluginError, suggest
from thalweg._contracts.plugin import Plugin, label
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import KINDS
from thalweg._loop.evaluator import answerable
from thalweg._loop.plan import DEFAULT_METHOD, Components
from thalweg._registry.build import build
from thalweg._registry.catalog import catalog

_FROM_ORACLE = {*KINDS, "data", "seed"}
"""Any other need is state that a direction provides."""


class Choice(NamedTuple):
    """The plugins that the caller named. None leaves the choice to the method."""

    method: Method | Direction | Solver | None
    direction: Direction | None
    step: Step | None
    stop: Stop | None


def choose(faults: Faults, method: Any, direction: Any, step: Any, stop: Any) -> Choice:
    def named(contract: Any, spec: Any) -> Any:
        return None if spec is None else faults.attempt(build, contract, spec)

    return Choice(named(Method, method), named(Direction, direction), named(Step, step), named(Stop, stop))


def assemble(choice: Choice, setting: Setting) -> tuple[Components, int]:
    """The components to run, and the budget that applies if the caller gave none."""
    method = choice.method or choice.direction or build(Method, DEFAULT_METHOD)
    recipe = _recipe(method, setting)
    components = _parts(method, recipe, choice)
    for stage in components.stages():
        if faults := _unmet(stage, setting.offers):
            raise NotApplicableError(
                " ".join([*faults, *_providers(stage, setting.offers), _alternatives(stage, setting)])
            )
    # The default is far more than a method that is getting anywhere needs. It only ends a hopeless run.
    return components, recipe.max_evals or 100_000 + 1_000 * setting.n


def _recipe(method: Method | Direction | Solver, setting: Setting) -> Recipe:
    return Recipe(method) if isinstance(method, Direction) else method.recipe(setting)


def _parts(method: Plugin, recipe: Recipe, choice: Choice) -> Components:
    if isinstance(recipe.direction, Solver):
        if choice.direction or choice.step or choice.stop:
            raise NotApplicableError(
                f"{label(method)!r} keeps its own loop: it takes no direction, step or stop."
            )
        return Components(method.spec, recipe.direction, None, None)
    direction = choice.direction or (
        method if isinstance(method, Direction) else build(Direction, recipe.direction)
    )
    # A direction that stands in for a method brings its own defaults, and a replaced one keeps the method's.
    defaults = method if isinstance(method, Direction) else direction
    step = choice.step or build(Step, recipe.step or defaults.default_step)
    stop = choice.stop or build(Stop, recipe.stop or defaults.default_stop)
    then = None
    if recipe.then is not None and not choice.direction and (recipe.then.keep or not choice.step):
        then = _parts(method, recipe.then, choice._replace(step=None))
    if then is not None and isinstance(then.direction, Solver):
        raise PluginError(
            f"The method {label(method)!r} hands over to a Solver, which only a first stage can be."
        )
    return Components(
        label(method) if isinstance(method, Direction) else method.spec, direction, step, stop, then
    )


def _available(components: Components, offers: Collection[str]) -> frozenset[str]:
    return answerable(offers).union(getattr(components.direction, "provides", ()))


def _unmet(components: Components, offers: Collection[str]) -> list[str]:
    available = _available(components, offers)
    roles = {"direction": components.direction, "step": components.step, "stop": components.stop}
    faults, states = [], []
    for role, component in roles.items():
        if component is None or not (missing := set(component.needs) - available):
            continue
        who = f"The {role} {component.name or component.spec!r}"
        if queries := sorted(missing & _FROM_ORACLE):
            faults.append(f"{who} needs {' and '.join(queries)}.")
        states += [
            f"{who} needs {need}, which no oracle offers. {suggest(need, _FROM_ORACLE)}"
            if component is components.direction
            else f"{who} needs {need}, which {label(components.direction)!r} does not provide."
            for need in sorted(missing - _FROM_ORACLE)
        ]
    if faults:
        faults.append(f"This oracle offers only {', '.join(sorted(offers))}.")
    return faults + states


def _providers(components: Components, offers: Collection[str]) -> list[str]:
    """Name the directions that have the shared state which the step or the stop lacks."""
    needs = {
        need
        for component in (components.step, components.stop)
        if component is not None
        for need in component.needs
    }
    if not (missing := needs - _available(components, offers) - _FROM_ORACLE):
        return []
    names = _search(
        "direction", lambda name: missing <= set(getattr(catalog().find("direction", name), "provides", ()))
    )
    return [f"These directions do: {', '.join(names)}."] if names else []


def _alternatives(components: Components, setting: Setting) -> str:
    """Name what would work in place of the first component that does not."""
    available = _available(components, setting.offers)
    kind, contract = next(
        (kind, contract)
        for kind, contract, component in (
            ("method", Method, components.direction),
            ("step", Step, components.step),
            ("stop", Stop, components.stop),
        )
        if component is not None and not set(component.needs) <= available
    )
    fitting = _search(kind, lambda name: _fits(contract, name, available, setting))
    return f"These {kind}s would work: {', '.join(fitting)}." if fitting else f"No registered {kind} fits."


def _search(kind: str, suits: Callable[[str], bool]) -> list[str]:
    """The names of the plugins that suit. A faulty one does not, and raises only in a run that names it."""
    names = []
    for name in sorted(catalog().named(kind)):
        with contextlib.suppress(Exception, SystemExit):
            if suits(name):
                names.append(name)
    return names


def _fits(contract: Any, name: str, available: frozenset[str], setting: Setting) -> bool:
    plugin = build(contract, name)
    if contract is not Method:
        return set(plugin.needs) <= available
    components = _parts(plugin, _recipe(plugin, setting), Choice(None, None, None, None))
    return not any(_unmet(stage, setting.offers) for stage in components.stages())
