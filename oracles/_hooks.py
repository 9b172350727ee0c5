"""Registers the built-in problems and injections, through the same hooks as any other package.

Each hook imports its own classes, so that a run on the user's own function pays for none.
"""

import thalweg as tw


@tw.hookimpl
def thalweg_problems() -> list[type[tw.Problem]]:
    from thalweg.oracles._problems import PROBLEMS

    return [*PROBLEMS]


@tw.hookimpl
def thalweg_injections() -> list[type[tw.Injection]]:
    from thalweg.oracles._injections import INJECTIONS
    from thalweg.oracles._series import TruncatedSeries

    return [*INJECTIONS, TruncatedSeries]


@tw.hookimpl
def thalweg_problem_sets() -> list[type[tw.ProblemSet]]:
    from thalweg.oracles._problems import SETS

    return [*SETS]
