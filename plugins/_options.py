"""Option fields whose range is checked where they are declared."""

from typing import Any

import attrs
from attrs import validators


def positive(default: Any) -> Any:
    """An option above 0, or None."""
    return attrs.field(default=default, validator=validators.optional(validators.gt(0)))


def non_negative(default: Any) -> Any:
    return attrs.field(default=default, validator=validators.optional(validators.ge(0)))


def fraction(default: Any) -> Any:
    """An option strictly between 0 and 1, or None."""
    return attrs.field(default=default, validator=validators.optional([validators.gt(0), validators.lt(1)]))


def state(default: Any = None) -> Any:
    """A field that is no option. A callable default is called for each run."""
    return attrs.field(
        init=False, repr=False, default=attrs.Factory(default) if callable(default) else default
    )
