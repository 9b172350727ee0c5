"""Turns whatever names a plugin (a spec, a class or an instance) into a fresh instance."""

import copy
import numbers
import types
import typing
from collections.abc import Sequence
from typing import Any, TypeVar, cast

import attrs

from thalweg._contracts.components import Direction, Method, Solver
from thalweg._contracts.errors import ConfigError, suggest
from thalweg._contracts.hooks import CONTRACTS
from thalweg._contracts.plugin import Plugin, option_fields
from thalweg._contracts.stop import Both, Either, Stop
from thalweg._registry.catalog import catalog
from thalweg._registry.syntax import Call, Spec, parse

_P = TypeVar("_P", bound=Plugin)
_KINDS = {contract: kind for kind, contract in CONTRACTS.items()}


def build(contract: type[_P], spec: object) -> _P:
    """A fresh plugin of one kind, such as `build(Step, "golden(tol=1e-6)")`.

    `spec` is a text, a class or an instance. Asked for a Method, this may return a Direction or a Solver.
    """
    kind = _KINDS[contract]
    fitting = (Method, Direction, Solver) if contract is Method else contract
    if isinstance(spec, str):
        return cast(_P, _from_tree(kind, parse(spec)))
    if isinstance(spec, type) and issubclass(spec, fitting):
        return cast(_P, instantiate(spec, Call(spec.name or spec.__name__, (), {})))
    if isinstance(spec, fitting):
        return cast(_P, spec.fresh())
    raise ConfigError(f"The {kind} must be a name or a thalweg.{contract.__name__}, not {spec!r:.60}.")


def _from_tree(kind: str, tree: Spec) -> Any:
    if isinstance(tree, Call):
        return instantiate(catalog().find(kind, tree.name), tree)
    if CONTRACTS[kind] is not Stop:
        raise ConfigError(f"Only stops combine with {tree.symbol}; a {kind} is one name.")
    stops = [_from_tree(kind, each) for each in tree.operands]
    if tree.symbol == "*":
        return tree.times * stops[0]
    return (Either if tree.symbol == "|" else Both)._join(*stops)


def instantiate(cls: type[Plugin], call: Call) -> Plugin:
    """Check every option of a call, report all its faults together, and make the plugin."""
    fields = {field.alias or field.name: field for field in option_fields(cls)}
    given = dict(zip(fields, call.positional, strict=False))
    faults = [f"{key!r} is given twice." for key in given if key in call.options]
    if len(call.positional) > len(fields):
        faults.append(f"It takes at most {len(fields)} options.")
    given = copy.deepcopy(given | call.options) if given or call.options else {}
    for key, value in given.items():
        if key not in fields:
            faults.append(f"It has no option {key!r}. {suggest(key, fields)}")
        elif not _fits(value, fields[key].type):
            faults.append(f"Its {key!r} must be {type_name(fields[key].type)}, not {value!r:.60}.")
        elif fields[key].type in (float, float | None) and type(value) is int:
            given[key] = float(value)
    missing = (key for key, field in fields.items() if field.default is attrs.NOTHING and key not in given)
    faults += [f"It needs the option {key!r}." for key in missing]
    if not faults:
        try:
            return cls(**given)
        except (TypeError, ValueError) as error:
            faults.append(f"{str(error.args[0] if error.args else error).rstrip('.')}.")
    raise ConfigError(f"Cannot set up {call.name!r}. {' '.join(faults)}")


def _fits(value: object, hint: Any) -> bool:
    """Whether a literal fits a simple annotation. Any other annotation is left to the class's validators."""
    origin = typing.get_origin(hint)
    if origin in (typing.Union, types.UnionType):
        return any(_fits(value, each) for each in typing.get_args(hint))
    if origin is typing.Literal:
        return value in typing.get_args(hint)
    if origin is Sequence:
        return isinstance(value, list) and all(_fits(item, typing.get_args(hint)[0]) for item in value)
    if hint in (int, float):
        number = numbers.Integral if hint is int else numbers.Real
        return type(value) is not bool and isinstance(value, number)
    return isinstance(value, hint) if hint in (str, bool, type(None)) else True


def type_name(hint: Any) -> str:
    """An annotation in words, for messages and listings."""
    origin = typing.get_origin(hint)
    if origin in (typing.Union, types.UnionType):
        return " or ".join(map(type_name, typing.get_args(hint)))
    if origin is typing.Literal:
        return " or ".join(map(repr, typing.get_args(hint)))
    if origin is Sequence:
        return f"a list of {type_name(typing.get_args(hint)[0])}"
    return "None" if hint is type(None) else str(getattr(origin or hint, "__name__", hint))
