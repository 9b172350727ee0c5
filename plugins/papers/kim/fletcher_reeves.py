"""Kim's Algorithm III."""

import attrs

import thalweg as tw
from thalweg.plugins.basic.directions.conjugate import Conjugate
from thalweg.plugins.basic.directions.restarts import Period, period


@attrs.define
class FletcherReeves(Conjugate, tw.Auditable):
    """Conjugate gradients with β = gᵀg / g_prevᵀg_prev: the member of Huang's family that needs no matrix.

    It restarts every `restart_every` iterations, and when |gᵀd| < `restart_slope` or d is not downhill.
    """

    name = "fletcher-reeves"

    restart_every: Period = period("n+1")

    def beta(self, gradient: tw.Array, before: tw.Array) -> float:
        return float(gradient.dot(gradient) / before.dot(before))
