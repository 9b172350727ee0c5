"""Noise on gradients. Values and Hessians pass through untouched."""

import math
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.oracles._injections.options import is_size, is_unit
from thalweg.oracles._injections.units import gradient_scale


@attrs.define
class NoisyGradient(tw.Injection):
    """Add absolute, relative and systematic error to every gradient.

    In n variables the method sees g + (absolute·z + relative·‖g‖·w)/√n + bias·u. z and w are fresh standard
    normal vectors, and u is a random unit vector that is fixed for the run, so each option is the root mean
    square norm of its part of the error. Options left out are 0, except that relative is 0.01 when there
    would otherwise be no error. With unit="start", absolute and bias are multiples of a test problem's
    ‖∇f(x0)‖.
    """

    name = "noisy-gradient"
    needs = ("gradient",)
    absolute: float = attrs.field(default=0.0, validator=is_size)
    relative: float | None = attrs.field(default=None, validator=attrs.validators.optional(is_size))
    bias: float = attrs.field(default=0.0, validator=is_size)
    unit: str = attrs.field(default="absolute", validator=is_unit)
    _unit_size: float = attrs.field(default=1.0, init=False, repr=False)
    _bias_seed: int = attrs.field(default=0, init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.relative is None:
            self.relative = 0.0 if self.absolute or self.bias else 0.01

    def start(self, oracle: tw.Oracle, position: int, rng: np.random.Generator) -> None:
        if self.unit == "start":
            self._unit_size = gradient_scale(oracle, self.name)
        # The dimension is not known yet, so keep the seed of u rather than u.
        self._bias_seed = int.from_bytes(rng.bytes(16))

    def offers(self, inner: frozenset[str]) -> frozenset[str]:
        # The oracle's own signs would see through the noise. The run reads them off the noisy gradient.
        return inner - {"partial_sign"}

    def perturb(self, query: tw.Query, seen: Any, rng: np.random.Generator) -> Any:
        if query.kind != "gradient":
            return seen
        n = len(seen)
        spread = self.absolute * self._unit_size
        with np.errstate(over="ignore", invalid="ignore"):
            if self.relative:
                # Two independent normal errors sum to one. A failed component must not spoil the others.
                norm = np.hypot.reduce(seen[np.isfinite(seen)], initial=0.0)
                spread = math.hypot(spread, self.relative * norm)
            error = spread / math.sqrt(n) * rng.standard_normal(n)
            if self.bias:
                u = np.random.default_rng(self._bias_seed).standard_normal(n)
                error += self.bias * self._unit_size * u / np.linalg.norm(u)
            return seen + error
