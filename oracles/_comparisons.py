"""An oracle for objectives that can be ranked but not measured."""

from collections.abc import Callable

import thalweg as tw


class Comparisons(tw.Oracle):
    """An objective known only through `compare(x, y)`, the sign of f(x) - f(y): -1, 0 or 1.

    `partial_sign(x, i)`, if given, returns the sign of ∂f/∂xᵢ. Without it the run derives that sign from
    comparisons. Either function may return NaN when it has no answer.
    """

    _takes_floats = True
    """It only passes points on, so `minimize_scalar` may give it floats, as it does any plain function."""

    def __init__(
        self,
        compare: Callable[[tw.Array, tw.Array], float],
        partial_sign: Callable[[tw.Array, int], float] | None = None,
    ) -> None:
        if not callable(compare):
            raise tw.ConfigError(f"compare must be a function of two points, not {compare!r}.")
        if partial_sign is not None and not callable(partial_sign):
            raise tw.ConfigError(
                f"partial_sign must be a function of a point and an index, not {partial_sign!r}."
            )
        self._compare = compare
        self._partial_sign = partial_sign

    @property
    def offers(self) -> frozenset[str]:
        return super().offers - {"partial_sign"} if self._partial_sign is None else super().offers

    def compare(self, x: tw.Array, y: tw.Array) -> float:
        return self._compare(x, y)

    def partial_sign(self, x: tw.Array, i: int) -> float:
        if self._partial_sign is None:
            raise NotImplementedError("These Comparisons were given no partial_sign function.")
        return self._partial_sign(x, i)
