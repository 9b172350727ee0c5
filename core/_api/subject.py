"""What is to be minimized, from any of the forms that `objective` may take."""

from typing import Any, NamedTuple

from thalweg._contracts.errors import ConfigError
from thalweg._contracts.oracle import Oracle, Problem
from thalweg._loop.objective import Objective
from thalweg._registry.build import build


class Subject(NamedTuple):
    name: str
    oracle: Oracle
    """What injections may inspect. For a plain function, a bare Oracle."""
    objective: Objective

    @property
    def offers(self) -> frozenset[str]:
        return self.objective.offers | {"data", "seed"}.intersection(self.oracle.offers)

    @property
    def problem(self) -> Problem:
        """The registered problem, or else one about which nothing is known."""
        return self.oracle if isinstance(self.oracle, Problem) else Problem()


def as_args(args: Any) -> tuple[Any, ...]:
    return args if isinstance(args, tuple) else (args,)


def as_subject(objective: Any, args: Any = (), jac: Any = None, hess: Any = None) -> Subject:
    args = as_args(args)
    if isinstance(objective, str | Problem) or (
        isinstance(objective, type) and issubclass(objective, Problem)
    ):
        objective = build(Problem, objective)
    if isinstance(objective, Oracle):
        return _from_oracle(objective, args, jac, hess)
    if not callable(objective):
        raise ConfigError(
            f"The objective must be a function, an Oracle or a problem's name: {objective!r:.60}."
        )
    calls = {"value": objective}
    for kind, keyword, given in (("gradient", "jac", jac), ("hessian", "hess", hess)):
        if callable(given):
            calls[kind] = given
        elif not _means_differences(given) and not (given is True and keyword == "jac"):
            raise ConfigError(f"{keyword} must be a function or None (or True, for jac), not {given!r:.60}.")
    name = getattr(objective, "__qualname__", type(objective).__name__)
    return Subject(name, Oracle(), Objective(calls, args, joint=jac is True))


def _means_differences(given: Any) -> bool:
    return given is None or given is False or (isinstance(given, str) and given in ("2-point", "3-point"))


def _from_oracle(oracle: Oracle, args: tuple[Any, ...], jac: Any, hess: Any) -> Subject:
    seeded = "seed" in oracle.offers
    takes_args = seeded and not isinstance(oracle, Problem)
    if (args and not takes_args) or jac not in (None, False) or hess not in (None, False):
        raise ConfigError("args, jac and hess go with a plain function. An oracle or a problem has its own.")
    name = oracle.spec if isinstance(oracle, Problem) else type(oracle).__name__
    if not oracle.offers:
        raise ConfigError(f"The oracle {name} defines no query: value, gradient, compare or partial_sign.")
    if seeded and "value" not in oracle.offers:
        raise ConfigError(f'The oracle {name} offers "seed", so it must offer "value" too.')
    withheld = {kind for kind, given in (("gradient", jac), ("hessian", hess)) if given is False}
    offered = frozenset(oracle.offers) - withheld - {"data", "seed"}
    calls = {kind: getattr(oracle, "simulate" if seeded and kind == "value" else kind) for kind in offered}
    return Subject(name, oracle, Objective(calls, args, seeded=seeded))
