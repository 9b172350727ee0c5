"""Parses specs such as `golden(tol=1e-6)` and `3 * step-size | iterations(100)`. Nothing is evaluated."""

import ast
import functools
import math
import re
from typing import Any, NamedTuple, TypeAlias

from thalweg._contracts.errors import ConfigError
from thalweg._contracts.stop import DEEPEST
from thalweg._registry.catalog import NAME

_LONGEST = 1_000_000
_CONSTANTS = {"inf": math.inf, "nan": math.nan, "true": True, "false": False}
_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_WORDS = re.compile(rf"{_STRING}|(?<![\w.])(?P<name>{NAME.pattern})|[|&]")
_CHAINS = {"|": " or ", "&": " and "}
"""These bind in the same order, and Python reads a chain of them as one list, however long it is."""
_HYPHEN = "·"
"""Stands in for a name's hyphens, since Python allows it inside an identifier."""


class Call(NamedTuple):
    name: str
    positional: tuple[Any, ...]
    options: dict[str, Any]


class Operation(NamedTuple):
    symbol: str
    operands: "tuple[Spec, ...]"
    times: int = 1


Spec: TypeAlias = Call | Operation


@functools.lru_cache(maxsize=256)
def parse(text: str) -> Spec:
    """The tree of a spec. It is shared between callers, who must not change it."""
    if len(text) > _LONGEST:
        raise ConfigError(f"A spec may have at most {_LONGEST:,} characters; this one has {len(text):,}.")
    try:
        return _spec(ast.parse(_WORDS.sub(_as_python, text.strip()), mode="eval").body)
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError) as error:
        why = error.msg if isinstance(error, SyntaxError) else str(error)
        raise ConfigError(f"Cannot read {text!r:.200}: {why}. Write name or name(option=value).") from None


def _as_python(word: re.Match[str]) -> str:
    if word["name"] in ("or", "and"):
        raise ValueError(f"stops combine with | and &, not with {word[0]!r}")
    return word[0].replace("-", _HYPHEN) if word["name"] else _CHAINS.get(word[0], word[0])


def _spec(node: ast.expr, depth: int = 0) -> Spec:
    if depth > DEEPEST:
        raise ValueError(f"it is nested more than {DEEPEST} deep")
    match node:
        case ast.Name(id=name):
            return Call(name.replace(_HYPHEN, "-"), (), {})
        case ast.Call(func=ast.Name(id=name), args=args, keywords=keywords):
            options = {(each.arg or "**").replace(_HYPHEN, "_"): _literal(each.value) for each in keywords}
            if len(options) < len(keywords):
                raise ValueError("an option is given twice")
            return Call(name.replace(_HYPHEN, "-"), tuple(map(_literal, args)), options)
        case ast.BoolOp(op=op, values=values):
            operands = [_spec(each, depth + 1) for each in values]
            return Operation("|" if isinstance(op, ast.Or) else "&", tuple(operands))
        case (
            ast.BinOp(left=ast.Constant(value=int(times)), op=ast.Mult(), right=part)
            | ast.BinOp(left=part, op=ast.Mult(), right=ast.Constant(value=int(times)))
        ):
            return Operation("*", (_spec(part, depth + 1),), times)
    raise ValueError("it does not name a plugin")


def _literal(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=None | int() | float() | str() as value):
            return value
        case ast.Name(id=name) if name in _CONSTANTS:
            return _CONSTANTS[name]
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as op, operand=operand):
            return -_literal(operand) if isinstance(op, ast.USub) else +_literal(operand)
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return [_literal(item) for item in items]
        case ast.Dict(keys=keys, values=values):
            return {key and _literal(key): _literal(value) for key, value in zip(keys, values, strict=True)}
    shown = ast.unparse(node).replace(_HYPHEN, "-")
    raise ValueError(f"{shown:.60} is not a literal (a number, quoted text, a list, True, False or None)")
