"""The sign-only method of Vrahatis, Androulakis and Manoussakis, and its baselines."""

from thalweg.plugins.papers.vrahatis.direction import SignedCoordinate
from thalweg.plugins.papers.vrahatis.methods import ArmijoDescent, BfgsExact, FrExact, Optbis, PrExact
from thalweg.plugins.papers.vrahatis.step import LevelBisection
from thalweg.plugins.papers.vrahatis.sweep import SweepSize

PLUGINS: list[type] = [
    *(SignedCoordinate, LevelBisection, SweepSize, Optbis),
    *(ArmijoDescent, FrExact, PrExact, BfgsExact),
]
