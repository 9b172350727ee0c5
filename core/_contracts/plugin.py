"""What all plugins share: a name, options, declared needs, and a spec that rebuilds them."""

import copy
import math
from collections.abc import Collection, Mapping
from typing import Any, ClassVar, Self

import attrs
import numpy as np


class Plugin:
    """A named, configurable part. The `__init__` fields of an attrs subclass are its options.

    Keep state in fields with `init=False`. Each run works on a fresh copy.
    """

    name: ClassVar[str] = ""

    @property
    def needs(self) -> Collection[str]:
        """What this plugin asks for: query kinds, "data", or something that a direction `provides`.

        Override it with a tuple, or with a property where the options decide.
        """
        return ()

    @property
    def spec(self) -> str:
        """The text that rebuilds this plugin, with every option spelled out."""
        listed = ", ".join(f"{key}={_literal(value)}" for key, value in options_of(self).items())
        return f"{label(self)}({listed})" if listed else label(self)

    def fresh(self) -> Self:
        """A copy with the same options and no state."""
        if not attrs.has(type(self)):
            return copy.deepcopy(self)
        options = options_of(self).items()
        return type(self)(**{k: v.fresh() if isinstance(v, Plugin) else copy.deepcopy(v) for k, v in options})


def label(plugin: Plugin) -> str:
    """The plugin's name, or its class's when it was never given one."""
    return plugin.name or type(plugin).__name__


def option_fields(cls: type) -> list["attrs.Attribute[Any]"]:
    """The fields of a plugin class that are options, in the order that its constructor takes them."""
    fields = [field for field in attrs.fields(cls) if field.init] if attrs.has(cls) else []
    return sorted(fields, key=lambda field: field.kw_only)


def options_of(plugin: Plugin) -> dict[str, Any]:
    return {field.alias or field.name: getattr(plugin, field.name) for field in option_fields(type(plugin))}


def _literal(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    match value:
        case Plugin():
            return repr(value.spec)
        case float() if not math.isfinite(value):
            return str(value)
        case None | bool() | int() | float() | str():
            return repr(value)
        case list() | tuple():
            return f"[{', '.join(map(_literal, value))}]"
        case Mapping():
            return "{" + ", ".join(f"{_literal(k)}: {_literal(v)}" for k, v in value.items()) + "}"
    # A repr could hold a memory address, which would make two equal configurations differ.
    return f"<{type(value).__name__}>"
