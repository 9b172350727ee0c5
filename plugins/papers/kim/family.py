"""The general update (Kim's equation 42), and its named settings."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins._options import non_negative, state
from thalweg.plugins.basic.directions.restarts import Period, is_due, period

_VANISHING = 1e-8
"""A cosine below this makes a denominator, or a slope, mostly rounding."""


@attrs.define(kw_only=True)
class _Family(tw.Direction):
    needs = ("gradient",)
    # The family's theory assumes exact searches, and DFP is known to suffer from loose ones.
    default_step = "wolfe(c2=0.1)"
    constants: ClassVar[tuple[float, float, float, float, float]]

    h0: float | Sequence[float] | Sequence[Sequence[float]] = 1.0
    restart_every: Period = period(None)
    restart_slope: float = non_negative(0.0)
    safeguard: bool = True
    _first: tw.Array = state()
    _matrix: tw.Array = state()
    _last: tuple[tw.Array, tw.Array] | None = state()
    _age: int = state(0)

    def coefficients(self) -> tuple[float, float, float, float, float]:
        """ρ, C₁, C₂, K₁ and K₂."""
        return self.constants

    def start(self, run: tw.Run) -> None:
        self._first = _initial_matrix(self.h0, run.n)
        self._matrix = self._first.copy()

    def propose(self, run: tw.Run) -> tw.Array:
        gradient = run.gradient(run.x)
        if self._last is not None:
            self._update(run.x - self._last[0], gradient - self._last[1])
        step: tw.Array = -gradient @ self._matrix
        if self._age and (reason := self._reason_to_restart(run, gradient, step)):
            run.note("restart", reason=reason)
            self.restart(run)
            step = -gradient @ self._matrix
        self._last, self._age = (run.x, gradient), self._age + 1
        # The paper's step may be negative. Turning the direction round is the same, and suits any search.
        return -step if step @ gradient > 0 else step

    def restart(self, run: tw.Run) -> None:
        self._matrix, self._last, self._age = self._first.copy(), None, 0

    def finish(self, run: tw.Run) -> None:
        run.report(H=self._matrix)

    def _update(self, dx: tw.Array, dg: tw.Array) -> None:
        rho, c1, c2, k1, k2 = self.coefficients()
        left, right = self._matrix @ dg, dg @ self._matrix
        y, z = c1 * dx + c2 * right, k1 * dx + k2 * right
        terms = [(rho * dx, y), (-left, z)] if rho else [(-left, z)]
        if all(self._is_clear_of_zero(row, dg) for _, row in terms):
            for column, row in terms:
                self._matrix += np.outer(column, row / (row @ dg))

    def _is_clear_of_zero(self, a: tw.Array, b: tw.Array) -> bool:
        least = _VANISHING * np.linalg.norm(a) * np.linalg.norm(b) if self.safeguard else 0.0
        return bool(least < abs(a @ b) < math.inf)

    def _reason_to_restart(self, run: tw.Run, gradient: tw.Array, step: tw.Array) -> str | None:
        if is_due(self.restart_every, self._age, run.n):
            return "periodic"
        if not abs(gradient @ step) >= self.restart_slope:
            return "the slope is below restart_slope"
        if not self._is_clear_of_zero(gradient, step):
            return "the direction is perpendicular to the gradient"
        return None


def _initial_matrix(h0: object, n: int) -> tw.Array:
    try:
        given = np.array(h0, dtype=np.float64)
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.shape not in ((), (n,), (n, n)) or not np.isfinite(given).all():
        raise tw.ConfigError(f"h0 must be a finite number, {n} diagonal entries or an {n} × {n} matrix.")
    matrix = given if given.ndim == 2 else np.eye(n) * given
    eigenvalues = np.linalg.eigvalsh(matrix + matrix.T)
    if not eigenvalues[0] * eigenvalues[-1] > 0:
        raise tw.ConfigError("The symmetric part of h0 must be positive or negative definite.")
    return matrix


@attrs.define
class Huang(_Family, tw.Auditable):
    """Huang's general update: H += ρ·Δx·yᵀ/(yᵀΔg) - HΔg·zᵀ/(zᵀΔg), with the direction -Hᵀg.

    Here y = c1·Δx + c2·HᵀΔg and z = k1·Δx + k2·HᵀΔg. The default constants give DFP.

    `h0` is the first H: a multiple of the identity, a diagonal or a matrix with a definite symmetric part.
    H returns to it every `restart_every` iterations, and when |gᵀd| < `restart_slope`. With `safeguard`, an
    update whose denominator is lost in rounding is skipped, and a direction with no slope restarts.
    The last H is in the result's `info["H"]`.
    """

    name = "huang"

    rho: float = 1.0
    c1: float = 1.0
    c2: float = 0.0
    k1: float = 0.0
    k2: float = 1.0

    def __attrs_post_init__(self) -> None:
        if not (self.k1 or self.k2):
            raise ValueError("k1 and k2 must not both be 0")
        if self.rho and not (self.c1 or self.c2):
            raise ValueError("c1 and c2 must not both be 0, unless rho is")

    def coefficients(self) -> tuple[float, float, float, float, float]:
        return self.rho, self.c1, self.c2, self.k1, self.k2


@attrs.define
class RankOne(_Family, tw.Auditable):
    """The symmetric rank-one update, Kim's Algorithm I: `huang(1, 1, -1, 1, -1)`, with its options."""

    name = "rank-one"
    constants = (1, 1, -1, 1, -1)


@attrs.define
class Projection(_Family, tw.Auditable):
    """The projection update, Kim's Algorithm II: `huang(0, 0, 0, 0, 1)`, with its options.

    H loses a dimension at each step and is 0 after n, so it restarts then.
    """

    name = "projection"
    constants = (0, 0, 0, 0, 1)

    restart_every: Period = period("n")


@attrs.define
class Dfp(_Family, tw.Auditable):
    """The Davidon-Fletcher-Powell update: `huang(1, 1, 0, 0, 1)`, with its options."""

    name = "dfp"
    constants = (1, 1, 0, 0, 1)


@attrs.define
class McCormick(_Family, tw.Auditable):
    """McCormick's unsymmetric update: `huang(1, 1, 0, 1, 0)`, with its options."""

    name = "mccormick"
    constants = (1, 1, 0, 1, 0)


@attrs.define
class Pearson(_Family, tw.Auditable):
    """Pearson's unsymmetric update: `huang(1, 0, 1, 0, 1)`, with its options."""

    name = "pearson"
    constants = (1, 0, 1, 0, 1)
