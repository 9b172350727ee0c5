"""Parses specs such as `golden(tol=1e-6)` and `3 * step-size | iterations(100)`. Nothing is evaluated."""

import ast
import functools
import math
import re
from typing import Any, NamedTuple, TypeAlias

from thalweg._contracts.errors import ConfigError
from thalweg._registry.catalog import NAME

_LONGEST = 1_000_000
_CONSTANTS = {"inf": math.inf, "nan": math.nan, "true": True, "false": False}
_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_WORDS = re.compile(rf"{_STRING}|(?<![\w.])(?P<name>{NAME.pattern})")
_HYPHEN = "·"
"""Stands in for a name's hyphens, since Python allows it inside an identifier."""


class Call(NamedTuple):
    name: str
    positional: tuple[Any, ...]
    options: dict[str, Any]


class Operation(NamedTuple):
    symbol: str
    left: "Spec | int"
    right: "Spec"


Spec: TypeAlias = Call | Operation


@functools.lru_cache(maxsize=256)
def parse(text: str) -> Spec:
    """The tree of a spec. It is shared between callers, who must not change it."""
    if len(text) > _LONGEST:
        raise ConfigError(f"A spec may have at most {_LONGEST:,} characters; this one has {len(text):,}.")
    source = _WORDS.sub(lambda m: m[0].replace("-", _HYPHEN) if m["name"] else m[0], text.strip())
    try:
        return _spec(ast.parse(source, mode="eval").body)
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError) as error:
        why = error.msg if isinstance(error, SyntaxError) else str(error)
        raise ConfigError(f"Cannot read {text!r:.200}: {why}. Write name or name(option=value).") from None


def _spec(node: ast.expr) -> Spec:
    match node:
        case ast.Name(id=name):
            return Call(name.replace(_HYPHEN, "-"), (), {})
        case ast.Call(func=ast.Name(id=name), args=args, keywords=keywords):
            options = {(each.arg or "**").replace(_HYPHEN, "_"): _literal(each.value) for each in keywords}
            if len(options) < len(keywords):
                raise ValueError("an option is given twice")
            return Call(name.replace(_HYPHEN, "-"), tuple(map(_literal, args)), options)
        case ast.BinOp(left=left, op=ast.BitOr() | ast.BitAnd() as op, right=right):
            return Operation("|" if isinstance(op, ast.BitOr) else "&", _spec(left), _spec(right))
        case (
            ast.BinOp(left=ast.Constant(value=int(times)), op=ast.Mult(), right=part)
            | ast.BinOp(left=part, op=ast.Mult(), right=ast.Constant(value=int(times)))
        ):
            return Operation("*", times, _spec(part))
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
