"""Huang's family of quadratically convergent methods, as Kim presents it."""

from thalweg.plugins._huang.family import Dfp, Huang, McCormick, Pearson, Projection, RankOne
from thalweg.plugins._huang.fletcher_reeves import FletcherReeves
from thalweg.plugins._huang.relaxed import Relaxed

PLUGINS: list[type] = [Huang, RankOne, Projection, Dfp, McCormick, Pearson, FletcherReeves, Relaxed]
