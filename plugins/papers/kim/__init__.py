"""Huang's family of quadratically convergent methods, as Kim presents it."""

from thalweg.plugins.papers.kim.family import Dfp, Huang, McCormick, Pearson, Projection, RankOne
from thalweg.plugins.papers.kim.fletcher_reeves import FletcherReeves
from thalweg.plugins.papers.kim.relaxed import Relaxed

PLUGINS: list[type] = [Huang, RankOne, Projection, Dfp, McCormick, Pearson, FletcherReeves, Relaxed]
