"""The kinds of imprecision that a stress test tries, each with its levels from mild to harsh."""

from typing import NamedTuple


class Kind(NamedTuple):
    name: str
    """Also the name of its sweep, with underscores."""
    inject: str
    """A spec, in which `{}` stands for the level."""
    levels: tuple[float, ...]
    level_is: str

    @property
    def sweep(self) -> str:
        return self.name.lower().replace("-", "_").replace(" ", "_")

    @property
    def label(self) -> str:
        """Of its entry in the study file, and so the family of its injections."""
        return f"{self.name} ${self.sweep}"


# Five levels each, since every level costs a few seconds of `auto`. Forward differences fail near the mildest
# noise. The others close in on the accuracy asked for, beyond which a method has to average.
_NOISE = (1e-8, 1e-5, 1e-3, 1e-2, 1e-1)

ADDITIVE = Kind("additive", "gaussian({}, unit='start')", _NOISE, "sd / (f(x0) - f*)")
HEAVY = Kind("heavy-tailed", "heavy-tailed({}, unit='start')", _NOISE, "scale / (f(x0) - f*)")
GRADIENTS = Kind("noisy gradients", "noisy-gradient(relative={})", (0.01, 0.1, 0.3, 1, 3), "error / gradient")
SIGNS = Kind("flipped signs", "sign-only(flip={})", (0.01, 0.05, 0.1, 0.2, 0.4), "fraction flipped")
SERIES = Kind("truncated series", "truncated-series(tol={})", (1e-6, 1e-3, 1e-2, 0.1, 1), "bound on the tail")
KINDS = (
    ADDITIVE,
    Kind("relative", "relative({})", (1e-6, 1e-3, 1e-2, 0.1, 0.5), "sd / f(x)"),
    HEAVY,
    Kind("rounding", "round({})", (8, 5, 3, 2, 1), "digits kept"),
    Kind("NaN", "nan({})", (0.01, 0.05, 0.2, 0.5, 0.8), "fraction lost"),
    GRADIENTS,
    SIGNS,
    SERIES,
)


def in_absolute_units(kind: Kind, size: float) -> Kind:
    """An additive kind for objectives that do not know their own scale. Its levels are multiples of `size`."""
    return kind._replace(
        inject=kind.inject.replace(", unit='start'", ""),
        levels=tuple(float(f"{level * size:.6g}") for level in kind.levels),
        level_is=f"{kind.level_is.partition(' / ')[0]}, in units of f",
    )
