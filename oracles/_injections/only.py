"""An oracle with some of its queries withheld."""

from collections.abc import Sequence

import attrs

import thalweg as tw

_QUERIES = ("value", "gradient", "hessian", "compare", "partial_sign", "seed")


@attrs.define
class Only(tw.Injection):
    """Offer the named queries, and withhold all others.

    only('value') makes a test problem a plain function. After sign-only, only('compare') leaves comparisons.
    On a simulation, only('value') takes the choice of seeds from the method, so each evaluation gets a new one.
    """

    name = "only"
    queries: str | Sequence[str] = attrs.field(default="value")

    @queries.validator
    def _known(self, _: object, value: object) -> None:
        if not (isinstance(value, str | list | tuple) and value and all(q in _QUERIES for q in self.needs)):
            raise tw.ConfigError(
                f"queries of only must be one or more of {', '.join(_QUERIES)}, not {value!r}."
            )

    @property
    def needs(self) -> tuple[str, ...]:
        return (self.queries,) if isinstance(self.queries, str) else tuple(self.queries)

    def offers(self, inner: frozenset[str]) -> frozenset[str]:
        return frozenset(self.needs)
