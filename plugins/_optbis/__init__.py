"""The sign-only method of Vrahatis, Androulakis and Manoussakis, and its baselines."""

from thalweg.plugins._optbis.direction import SignedCoordinate
from thalweg.plugins._optbis.methods import ArmijoDescent, BfgsExact, FrExact, Optbis, PrExact
from thalweg.plugins._optbis.step import LevelBisection
from thalweg.plugins._optbis.sweep import SweepSize

PLUGINS: list[type] = [
    *(SignedCoordinate, LevelBisection, SweepSize, Optbis),
    *(ArmijoDescent, FrExact, PrExact, BfgsExact),
]
