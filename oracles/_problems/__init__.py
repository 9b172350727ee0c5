"""The built-in test problems."""

import thalweg as tw

from .._series import Olympus
from .l1 import L1Random
from .mgh import BrownBadlyScaled, BroydenBanded, LinearRank1, Penalty1, Trigonometric, Watson
from .mgh_fits import Bard, GaussianFit, KowalikOsborne, Meyer, Osborne1, Osborne2
from .mgh_fixed import (
    Beale,
    BiggsExp6,
    Box3d,
    BrownDennis,
    FreudensteinRoth,
    Gulf,
    HelicalValley,
    JennrichSampson,
    PowellBadlyScaled,
)
from .mgh_sets import Mgh, MghLarge
from .mgh_sized import Chebyquad, LinearFullRank, LinearRank1Zero, Penalty2, VariablyDimensioned
from .mgh_systems import (
    BrownAlmostLinear,
    BroydenTridiagonal,
    DiscreteBoundary,
    DiscreteIntegral,
    ExtendedPowell,
    ExtendedRosenbrock,
)
from .outside.bbob import Bbob, BbobAll
from .outside.cutest import Cutest, CutestSmall
from .outside.simopt import SimOpt, SimOptSet
from .scalar import HorlaCubic, HorlaExponential, HorlaJump, HorlaKink, HorlaQuintic
from .simulations import Circuit, Controller, Development, HeldOut, Likelihood
from .valleys import KimQuadratic, Nurminski, Polyak, Powell, Rosenbrock, Wood
from .vrahatis import Botsaris, Kearfott, Sphere, WeberWerner

__all__ = ["PROBLEMS", "SETS"]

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
    Bard,
    GaussianFit,
    Meyer,
    KowalikOsborne,
    Osborne1,
    Osborne2,
    FreudensteinRoth,
    PowellBadlyScaled,
    Beale,
    JennrichSampson,
    HelicalValley,
    Gulf,
    Box3d,
    BrownDennis,
    BiggsExp6,
    Penalty2,
    VariablyDimensioned,
    LinearFullRank,
    LinearRank1Zero,
    Chebyquad,
    ExtendedRosenbrock,
    ExtendedPowell,
    BrownAlmostLinear,
    DiscreteBoundary,
    DiscreteIntegral,
    BroydenTridiagonal,
    Circuit,
    Likelihood,
    Controller,
    SimOpt,
    Cutest,
    Bbob,
]

SETS: list[type[tw.ProblemSet]] = [Mgh, MghLarge, Development, HeldOut, SimOptSet, CutestSmall, BbobAll]
