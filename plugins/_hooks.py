"""The entry point through which the built-in plugins arrive, as anyone else's would."""

import thalweg as tw
from thalweg.plugins import _cleft, _diagnosis, _huang, _l1, _optbis, _papers, _peers, _promises, _scalar
from thalweg.plugins._auto import Auto
from thalweg.plugins._directions.bfgs import Bfgs
from thalweg.plugins._directions.conjugate import PolakRibiere
from thalweg.plugins._directions.lbfgs import Lbfgs
from thalweg.plugins._directions.newton import Newton
from thalweg.plugins._directions.steepest_descent import SteepestDescent
from thalweg.plugins._steps.armijo import Armijo
from thalweg.plugins._steps.fixed import Fixed
from thalweg.plugins._steps.wolfe import Wolfe
from thalweg.plugins._stops.distance import DistanceF, DistanceX
from thalweg.plugins._stops.limits import Iterations, WallTime
from thalweg.plugins._stops.progress import GradientNorm, StepSize, ValueChange

_PLUGINS: list[type] = [
    Auto,
    *_diagnosis.PLUGINS,
    *_papers.PLUGINS,
    *_promises.PLUGINS,
    *_peers.PLUGINS,
    *(_huang.PLUGINS + _cleft.PLUGINS + _scalar.PLUGINS + _optbis.PLUGINS + _l1.PLUGINS),
    *(SteepestDescent, Bfgs, Lbfgs, Newton, PolakRibiere),
    *(Armijo, Wolfe, Fixed),
    *(GradientNorm, StepSize, ValueChange, DistanceX, DistanceF, Iterations, WallTime),
]


def _of(contract: type) -> list[type]:
    return [cls for cls in _PLUGINS if issubclass(cls, contract)]


@tw.hookimpl
def thalweg_methods() -> list[type]:
    return _of(tw.Method)


@tw.hookimpl
def thalweg_directions() -> list[type]:
    return _of(tw.Direction)


@tw.hookimpl
def thalweg_steps() -> list[type]:
    return _of(tw.Step)


@tw.hookimpl
def thalweg_stops() -> list[type]:
    return _of(tw.Stop)


@tw.hookimpl
def thalweg_checks() -> list[type]:
    return _of(tw.Check)


@tw.hookimpl
def thalweg_papers() -> list[type]:
    return _of(tw.Paper)
