"""Registers the built-in problems and injections, through the same hooks as any other package."""

import thalweg as tw
from thalweg.oracles._injections import INJECTIONS


@tw.hookimpl
def thalweg_injections() -> list[type[tw.Injection]]:
    return [*INJECTIONS]
