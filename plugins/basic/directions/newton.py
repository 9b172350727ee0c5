"""Newton's direction, made a descent direction whatever the Hessian."""

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import fraction, state


@attrs.define
class Newton(tw.Direction, tw.Auditable):
    """Solve ∇²f·d = -∇f, with the Hessian's eigenvalues replaced by their sizes where it is indefinite.

    That keeps the direction downhill and pushes it away from saddles. The Hessian is first scaled to a unit
    diagonal, and no eigenvalue counts as smaller than `floor` times the largest.
    """

    name = "newton"
    needs = ("gradient", "hessian")

    floor: float = fraction(1e-12)
    _scaled: bool = state(True)
    _distrusted: bool = state(False)

    @property
    def scaled(self) -> bool:
        return self._scaled

    def propose(self, run: tw.Run) -> tw.Array:
        gradient = run.gradient(run.x)
        distrusted, self._distrusted, self._scaled = self._distrusted, False, False
        if distrusted:
            return -gradient
        free = np.arange(run.n) if run.binding is None else np.flatnonzero(~run.binding)
        hessian = run.hessian(run.x)[np.ix_(free, free)]
        if not (np.isfinite(hessian).all() and hessian.any()):
            run.note("gradient_fallback", reason="the Hessian is zero or not finite")
            return -gradient
        diagonal = np.abs(hessian.diagonal())
        units = np.sqrt(np.where(diagonal > 0, diagonal, np.abs(hessian).max()))
        eigenvalues, axes = np.linalg.eigh((hessian + hessian.T) / 2 / units / units[:, None])
        sizes = np.maximum(np.abs(eigenvalues), self.floor * np.abs(eigenvalues).max())
        if (sizes != eigenvalues).any():
            run.note("hessian_modified", least_eigenvalue=eigenvalues[0])
        step = np.zeros(run.n)
        step[free] = -axes @ (axes.T @ (gradient[free] / units) / sizes) / units
        self._scaled = True
        return step

    def restart(self, run: tw.Run) -> None:
        self._distrusted = True
