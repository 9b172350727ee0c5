"""Importing a package that may not be installed."""

import importlib
from typing import Any

import thalweg as tw


def require(module: str, extra: str) -> Any:
    """The module, or an error that says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise tw.ConfigError(
            f"The {extra} problems need a package that cannot be imported ({error}). "
            f"Install it with: pip install 'thalweg[{extra}]'"
        ) from error
