"""Validators for the options that injections share."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, TypeAlias

import attrs

import thalweg as tw

Validator: TypeAlias = Callable[[tw.Injection, "attrs.Attribute[Any]", Any], None]


def number(wanted: str, holds: Callable[[Any], bool]) -> Validator:
    """Accept the real numbers for which `holds` is true, and say what was `wanted` of anything else."""

    def validate(injection: tw.Injection, option: "attrs.Attribute[Any]", value: Any) -> None:
        if isinstance(value, bool) or not isinstance(value, Real) or not holds(value):
            raise tw.ConfigError(f"{option.name} of {injection.name} must be {wanted}, not {value!r}.")

    return validate


is_size = number("a finite number, 0 or more", lambda value: 0 <= value < math.inf)
is_positive = number("a finite number above 0", lambda value: 0 < value < math.inf)
is_probability = number("a probability, from 0 to 1", lambda value: 0 <= value <= 1)


def is_unit(injection: tw.Injection, option: "attrs.Attribute[Any]", value: Any) -> None:
    if value not in ("absolute", "start"):
        raise tw.ConfigError(f"unit of {injection.name} must be 'absolute' or 'start', not {value!r}.")
