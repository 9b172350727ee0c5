"""Checks that say why a run went as it did."""

from thalweg.plugins._diagnosis.comparisons import Contradictions
from thalweg.plugins._diagnosis.convergence import FalseConvergence
from thalweg.plugins._diagnosis.gradient import Gradient
from thalweg.plugins._diagnosis.noise import Noise, NoiseFloor
from thalweg.plugins._diagnosis.recorded import DifferenceStep, DroppedPoint
from thalweg.plugins._diagnosis.spending import Repeats, Spending
from thalweg.plugins._diagnosis.truth import ChangedDecisions, WrongSigns

PLUGINS: list[type] = [
    *(Gradient, Noise, NoiseFloor, Contradictions, Repeats, Spending),
    *(WrongSigns, ChangedDecisions, FalseConvergence, DifferenceStep, DroppedPoint),
]
