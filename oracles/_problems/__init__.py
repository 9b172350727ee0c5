"""The built-in test problems."""

import thalweg as tw

from .._series import Olympus
from .l1 import L1Random
from .mgh import BrownBadlyScaled, BroydenBanded, LinearRank1, Penalty1, Trigonometric, Watson
from .scalar import HorlaCubic, HorlaExponential, HorlaJump, HorlaKink, HorlaQuintic
from .valleys import KimQuadratic, Nurminski, Polyak, Powell, Rosenbrock, Wood
from .vrahatis import Botsaris, Kearfott, Sphere, WeberWerner

__all__ = ["PROBLEMS"]

PROBLEMS: list[type[tw.Problem]] = [
    Rosenbrock,
    Wood,
    Powell,
    Polyak,
    Nurminski,
    KimQuadratic,
    HorlaQuintic,
    HorlaExponential,
    HorlaCubic,
    HorlaKink,
    HorlaJump,
    Sphere,
    Olympus,
    Watson,
    BrownBadlyScaled,
    WeberWerner,
    Kearfott,
    BroydenBanded,
    Trigonometric,
    LinearRank1,
    Penalty1,
    Botsaris,
    L1Random,
]
