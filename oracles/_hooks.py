"""Registers the built-in problems and injections, through the same hooks as any other package."""

import thalweg as tw
from thalweg.oracles._injections import INJECTIONS
from thalweg.oracles._problems import PROBLEMS
from thalweg.oracles._problems.mgh_sets import Mgh, MghLarge
from thalweg.oracles._series import TruncatedSeries


@tw.hookimpl
def thalweg_problems() -> list[type[tw.Problem]]:
    return [*PROBLEMS]


@tw.hookimpl
def thalweg_injections() -> list[type[tw.Injection]]:
    return [*INJECTIONS, TruncatedSeries]


@tw.hookimpl
def thalweg_problem_sets() -> list[type[tw.ProblemSet]]:
    return [Mgh, MghLarge]
