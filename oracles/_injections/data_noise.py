"""Noise on the arrays that define a structured problem."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.oracles._injections.options import is_size


def _as_names(given: Any) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given
    if not (isinstance(names, list | tuple) and names and all(isinstance(name, str) for name in names)):
        raise tw.ConfigError(f"arrays of noisy-data must be a name or a list of names, not {given!r}.")
    return tuple(names)


@attrs.define
class NoisyData(tw.Injection):
    """Add Gaussian error to the arrays that define a problem, once for the whole run.

    Each finite entry a of the named arrays becomes a + absolute·z + relative·|a|·w, with z and w standard
    normal. Infinite entries stay. relative is 0.01 if neither size is given, and otherwise 0 when left out.
    """

    name = "noisy-data"
    needs = ("data",)
    absolute: float = attrs.field(default=0.0, validator=is_size)
    relative: float | None = attrs.field(default=None, validator=attrs.validators.optional(is_size))
    arrays: tuple[str, ...] = attrs.field(default=("A", "b"), converter=_as_names)

    def __attrs_post_init__(self) -> None:
        if self.relative is None:
            self.relative = 0.0 if self.absolute else 0.01

    def distort(self, data: Mapping[str, tw.Array], rng: np.random.Generator) -> Mapping[str, tw.Array]:
        if missing := [name for name in self.arrays if name not in data]:
            raise tw.NotApplicableError(
                f"{self.name} cannot perturb {missing[0]!r}: the problem's arrays are {', '.join(data)}."
            )
        # A stream for each array, so that naming one more leaves the noise on the others as it was.
        seeds = rng.integers(2**63, size=len(data))
        return {
            name: self._spoil(array, np.random.default_rng(seed)) if name in self.arrays else array
            for (name, array), seed in zip(data.items(), seeds, strict=True)
        }

    def _spoil(self, array: tw.Array, rng: np.random.Generator) -> tw.Array:
        # Two independent normal errors sum to one. A finite error leaves an infinite entry as it is.
        spread = np.hypot(self.absolute, (self.relative or 0.0) * np.where(np.isfinite(array), array, 0.0))
        spoiled: tw.Array = array + spread * rng.standard_normal(np.shape(array))
        return spoiled
