"""The Moré-Garbow-Hillstrom collection as problem sets."""

import attrs

import thalweg as tw

# In the paper's order. Each name has its number of variables.
# fmt: off
_FIXED = {
    "rosenbrock": 2, "freudenstein-roth": 2, "powell-badly-scaled": 2, "brown-badly-scaled": 2, "beale": 2,
    "jennrich-sampson": 2, "helical-valley": 3, "bard": 3, "gaussian": 3, "meyer": 3, "gulf": 3, "box-3d": 3,
    "powell": 4, "wood": 4, "kowalik-osborne": 4, "brown-dennis": 4, "osborne-1": 5, "biggs-exp6": 6,
    "osborne-2": 11,
}
_SIZED = {
    "watson": 6, "extended-rosenbrock": 10, "extended-powell": 8, "penalty-1": 10, "penalty-2": 10,
    "variably-dimensioned": 10, "trigonometric": 10, "brown-almost-linear": 10, "discrete-boundary": 10,
    "discrete-integral": 10, "broyden-tridiagonal": 10, "broyden-banded": 10, "linear-full-rank": 10,
    "linear-rank-1": 10, "linear-rank-1-zero": 10, "chebyquad": 8,
}
# fmt: on


@attrs.define
class Mgh(tw.ProblemSet):
    """The 35 problems of Moré, Garbow and Hillstrom, in their order, with 2 to 11 variables.

    max_n: leave out the problems that have more variables than this.
    """

    name = "mgh"
    max_n: int = attrs.field(default=12)

    @max_n.validator
    def _leaves_some(self, _: object, max_n: object) -> None:
        if not isinstance(max_n, int) or max_n < 2:
            raise tw.ConfigError(f"mgh: max_n must be a whole number of at least 2, not {max_n!r}.")

    @property
    def problems(self) -> tuple[str, ...]:
        sizes = _FIXED | {f"{name}(n={n})": n for name, n in _SIZED.items()}
        return tuple(spec for spec, n in sizes.items() if n <= self.max_n)


@attrs.define
class MghLarge(tw.ProblemSet):
    """Eight problems of Moré, Garbow and Hillstrom with 20 to 50 variables and known minima."""

    name = "mgh-large"
    problems = (
        "extended-rosenbrock(n=20)",
        "extended-powell(n=20)",
        "penalty-1(n=30)",
        "variably-dimensioned(n=20)",
        "discrete-boundary(n=20)",
        "discrete-integral(n=50)",
        "broyden-tridiagonal(n=50)",
        "broyden-banded(n=40)",
    )
