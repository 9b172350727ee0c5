"""The entry point through which the built-in plugins arrive, as anyone else's would."""

import importlib
from collections.abc import Iterator

import thalweg as tw
from thalweg.plugins.auto import Auto
from thalweg.plugins.basic.directions.adam import Adam
from thalweg.plugins.basic.directions.bfgs import Bfgs
from thalweg.plugins.basic.directions.conjugate import PolakRibiere
from thalweg.plugins.basic.directions.lbfgs import Lbfgs
from thalweg.plugins.basic.directions.nelder_mead import BestVertex, NelderMead, SimplexSize
from thalweg.plugins.basic.directions.newton import Newton
from thalweg.plugins.basic.directions.spsa import Spsa
from thalweg.plugins.basic.directions.steepest_descent import SteepestDescent
from thalweg.plugins.basic.steps.armijo import Armijo
from thalweg.plugins.basic.steps.fixed import Fixed
from thalweg.plugins.basic.steps.spsa_gain import SpsaGain
from thalweg.plugins.basic.steps.wolfe import Wolfe
from thalweg.plugins.basic.stops.distance import DistanceF, DistanceX
from thalweg.plugins.basic.stops.limits import Iterations, WallTime
from thalweg.plugins.basic.stops.progress import GradientNorm, StepSize, ValueChange

_PLUGINS: list[type] = [
    Auto,
    *(SteepestDescent, Bfgs, Lbfgs, Newton, PolakRibiere),
    *(Armijo, Wolfe, Fixed),
    *(Spsa, SpsaGain, Adam, NelderMead, BestVertex, SimplexSize),
    *(GradientNorm, StepSize, ValueChange, DistanceX, DistanceF, Iterations, WallTime),
]
_FAMILIES = [
    "auto.gradients",
    "auto.values",
    "auto.comparisons",
    "papers.horla",
    "papers.vrahatis",
    "papers.l1",
    "papers.kim",
    "papers.manh_tri",
    "baselines",
]
"""Packages that list their classes in PLUGINS. A search for a name imports them in this order until it is
found, so those that the default method uses belong first."""


def _of(contract: type | tuple[type, ...], *only_here: str) -> Iterator[type]:
    yield from (cls for cls in _PLUGINS if issubclass(cls, contract))
    for family in (*only_here, *_FAMILIES):
        module = importlib.import_module(f"thalweg.plugins.{family}")
        yield from (cls for cls in module.PLUGINS if issubclass(cls, contract))


@tw.hookimpl
def thalweg_methods() -> Iterator[type]:
    return _of((tw.Method, tw.Solver))


@tw.hookimpl
def thalweg_directions() -> Iterator[type]:
    return _of(tw.Direction)


@tw.hookimpl
def thalweg_steps() -> Iterator[type]:
    return _of(tw.Step)


@tw.hookimpl
def thalweg_stops() -> Iterator[type]:
    return _of(tw.Stop)


@tw.hookimpl
def thalweg_checks() -> Iterator[type]:
    return _of(tw.Check, "checks.diagnostics", "checks.postconditions")


@tw.hookimpl
def thalweg_papers() -> Iterator[type]:
    return _of(tw.Paper, *(f"papers.{name}.paper" for name in ("manh_tri", "l1", "kim", "horla", "vrahatis")))
