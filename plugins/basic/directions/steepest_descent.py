"""Cauchy's direction."""

import attrs

import thalweg as tw


@attrs.define
class SteepestDescent(tw.Direction, tw.Auditable):
    """Move against the gradient: d = -∇f."""

    name = "steepest-descent"
    needs = ("gradient",)
    default_step = "armijo"

    def propose(self, run: tw.Run) -> tw.Array:
        return -run.gradient(run.x)
