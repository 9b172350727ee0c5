"""OPTBIS, and the four methods that its paper measures it against."""

from typing import Literal

import attrs

import thalweg as tw
from thalweg.plugins.papers.vrahatis.direction import SignedCoordinate
from thalweg.plugins.papers.vrahatis.options import PerCoordinate
from thalweg.plugins.papers.vrahatis.step import ARMIJO, LevelBisection
from thalweg.plugins.papers.vrahatis.sweep import SweepSize


@attrs.define
class Optbis(tw.Method):
    """Vrahatis's OPTBIS: coordinate sweeps that use only the signs of differences and partial derivatives.

    `h`, `gamma`, `delta` and `monotone` go to the step `level-bisection`; `zeta`, `fallback`, `armijo_steps`
    and `max_sweeps` to the direction `signed-coordinate`; `tol` to the stop `sweep-size`. The printed
    algorithm is `optbis(h=..., delta=..., fallback="armijo", monotone=False)`.
    """

    name = "optbis"

    h: PerCoordinate | None = None
    gamma: PerCoordinate | str = 0.5
    zeta: PerCoordinate | str = 1.0
    delta: PerCoordinate | None = None
    tol: float = 1e-8
    max_sweeps: int | None = None
    fallback: Literal["widen", "armijo"] = "widen"
    armijo_steps: int = 5
    monotone: bool = True

    def __attrs_post_init__(self) -> None:
        self._components()  # The components check their own options.

    def recipe(self, setting: tw.Setting) -> tw.Recipe:
        return self._components()

    def _components(self) -> tw.Recipe:
        return tw.Recipe(
            SignedCoordinate(self.zeta, self.fallback, self.armijo_steps, self.max_sweeps),
            LevelBisection(self.h, self.gamma, self.delta, self.monotone),
            SweepSize(self.tol),
        )


@attrs.define
class ArmijoDescent(tw.Method):
    """Armijo's steepest descent: halve a step of 1 until it gains half of what the slope promises."""

    name = "armijo-descent"
    direction = "steepest-descent"
    step = ARMIJO


@attrs.define
class FrExact(tw.Method):
    """Fletcher and Reeves's conjugate gradients, with Brent's line minimization."""

    name = "fr-exact"
    direction = "fletcher-reeves"
    step = "brent"


@attrs.define
class PrExact(tw.Method):
    """Polak and Ribière's conjugate gradients, with β left unclipped and Brent's line minimization."""

    name = "pr-exact"
    direction = "polak-ribiere(plus=False)"
    step = "brent"


@attrs.define
class BfgsExact(tw.Method):
    """BFGS with Brent's line minimization."""

    name = "bfgs-exact"
    direction = "bfgs"
    step = "brent"
