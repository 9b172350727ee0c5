"""Checks that say why a run went as it did."""

from thalweg.plugins.checks.diagnostics.comparisons import Contradictions
from thalweg.plugins.checks.diagnostics.convergence import FalseConvergence
from thalweg.plugins.checks.diagnostics.gradient import Gradient
from thalweg.plugins.checks.diagnostics.noise import Noise, NoiseFloor
from thalweg.plugins.checks.diagnostics.recorded import DifferenceStep, DroppedPoint
from thalweg.plugins.checks.diagnostics.spending import Repeats, Spending
from thalweg.plugins.checks.diagnostics.truth import ChangedDecisions, WrongSigns

PLUGINS: list[type] = [
    *(Gradient, Noise, NoiseFloor, Contradictions, Repeats, Spending),
    *(WrongSigns, ChangedDecisions, FalseConvergence, DifferenceStep, DroppedPoint),
]
