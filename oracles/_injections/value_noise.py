"""Noise on values. Derivatives pass through untouched."""

import hashlib
from typing import Any

import attrs
import numpy as np

import thalweg as tw
from thalweg.oracles._injections.options import is_positive, is_size, is_unit
from thalweg.oracles._injections.units import value_scale


@attrs.define
class ValueNoise(tw.Injection):
    """Replaces each value with `noisy(...)`."""

    needs = ("value",)

    def offers(self, inner: frozenset[str]) -> frozenset[str]:
        # The oracle's own comparisons would see through the noise. The run compares noisy values instead.
        return inner - {"compare"}

    def perturb(self, query: tw.Query, seen: Any, rng: np.random.Generator) -> Any:
        return self.noisy(float(seen), query.x, rng) if query.kind == "value" else seen

    def noisy(self, value: float, x: tw.Array, rng: np.random.Generator) -> float:
        raise NotImplementedError


@attrs.define
class AdditiveNoise(ValueNoise):
    """Adds `error(...)`, measured in `unit`. Subclasses declare `unit` again, to put it after their level."""

    unit: str = "absolute"
    _unit_size: float = attrs.field(default=1.0, init=False, repr=False)

    def start(self, oracle: tw.Oracle, position: int, rng: np.random.Generator) -> None:
        if self.unit == "start":
            self._unit_size = value_scale(oracle, self.name)

    def noisy(self, value: float, x: tw.Array, rng: np.random.Generator) -> float:
        return value + self._unit_size * float(self.error(x, rng))

    def error(self, x: tw.Array, rng: np.random.Generator) -> float:
        raise NotImplementedError


@attrs.define
class Gaussian(AdditiveNoise):
    """Add fresh normal noise to every value.

    The method sees f + sigma·z, with z standard normal. The default sigma leaves three decimals, enough
    to spoil finite differences. With unit="start", sigma is a multiple of a test problem's f(x0) - f*.
    """

    name = "gaussian"
    sigma: float = attrs.field(default=1e-3, validator=is_size)
    unit: str = attrs.field(default="absolute", validator=is_unit)

    def error(self, x: tw.Array, rng: np.random.Generator) -> float:
        return self.sigma * rng.standard_normal()


@attrs.define
class Uniform(AdditiveNoise):
    """Add fresh bounded noise to every value.

    The error is uniform between -width/2 and width/2. The default matches rounding to three decimals.
    With unit="start", width is a multiple of a test problem's f(x0) - f*.
    """

    name = "uniform"
    width: float = attrs.field(default=1e-3, validator=is_size)
    unit: str = attrs.field(default="absolute", validator=is_unit)

    def error(self, x: tw.Array, rng: np.random.Generator) -> float:
        return self.width * (rng.random() - 0.5)


@attrs.define
class HeavyTailed(AdditiveNoise):
    """Add fresh noise with occasional large outliers to every value.

    The method sees f + scale·t, with t from Student's distribution with df degrees of freedom. df=1 is
    Cauchy's; the default 2 has a mean but no variance. The default scale matches gaussian's sigma. With
    unit="start", scale is a multiple of a test problem's f(x0) - f*.
    """

    name = "heavy-tailed"
    scale: float = attrs.field(default=1e-3, validator=is_size)
    df: float = attrs.field(default=2.0, validator=is_positive)
    unit: str = attrs.field(default="absolute", validator=is_unit)

    def error(self, x: tw.Array, rng: np.random.Generator) -> float:
        return self.scale * rng.standard_t(self.df)


@attrs.define
class Deterministic(AdditiveNoise):
    """Add noise that is a fixed function of x, so that asking again does not help.

    The method sees f + sigma·z(x). z is standard normal, independent between any two points however
    close, and drawn anew for each seed. The default sigma matches gaussian's. With unit="start", sigma
    is a multiple of a test problem's f(x0) - f*.
    """

    name = "deterministic"
    sigma: float = attrs.field(default=1e-3, validator=is_size)
    unit: str = attrs.field(default="absolute", validator=is_unit)
    _key: bytes = attrs.field(default=b"", init=False, repr=False)

    def start(self, oracle: tw.Oracle, position: int, rng: np.random.Generator) -> None:
        super().start(oracle, position, rng)
        self._key = rng.bytes(16)

    def error(self, x: tw.Array, rng: np.random.Generator) -> float:
        # Adding 0.0 turns -0.0 into 0.0: one point, so one error.
        digest = hashlib.blake2b((x + 0.0).astype("<f8").tobytes(), key=self._key, digest_size=16).digest()
        return self.sigma * np.random.default_rng(int.from_bytes(digest)).standard_normal()


@attrs.define
class Relative(ValueNoise):
    """Add fresh normal noise in proportion to each value.

    The method sees f·(1 + sigma·z), with z standard normal, so the noise fades where f nears 0. The
    default sigma leaves about three significant digits.
    """

    name = "relative"
    sigma: float = attrs.field(default=1e-3, validator=is_size)

    def noisy(self, value: float, x: tw.Array, rng: np.random.Generator) -> float:
        # A large draw would otherwise turn the +inf outside a domain into -inf.
        return value * (1 + self.sigma * rng.standard_normal()) if np.isfinite(value) else value
