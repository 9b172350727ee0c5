"""Test problems, models of imprecision, and adapters for your own oracles.

Problems and injections are chosen by name. What is exported here serves to describe an objective.
"""

from thalweg import Program
from thalweg.oracles._comparisons import Comparisons
from thalweg.oracles._seeded import Seeded
from thalweg.oracles._series import Series, SeriesObjective

__all__ = ["Comparisons", "Program", "Seeded", "Series", "SeriesObjective"]
