"""A resolved configuration: with the oracle's answers, it decides the whole run."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from thalweg._contracts.components import Direction, Solver, Step
from thalweg._contracts.injection import Injection
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array, Json
from thalweg._log.codec import plain
from thalweg._log.mirror import negated
from thalweg._loop.past import Past

DEFAULT_METHOD = "auto"
USUAL: Json = {"names": None, "maximize": False, "batch": 1, "noise": None, "warm_start": None}
"""The settings that a log's configuration leaves out while they have these values."""


@attrs.frozen(eq=False)
class Components:
    """The plugins that a run drives. A solver has no step, and may have no stop."""

    method: str
    direction: Direction | Solver
    step: Step | None
    stop: Stop | None
    then: "Components | None" = None

    def stages(self) -> list["Components"]:
        return [self, *(self.then.stages() if self.then else ())]

    @property
    def use_fun(self) -> bool:
        """Whether a part of this stage may read `run.fun`, so that the loop must measure each iterate."""
        others = (component for component in (self.step, self.stop) if component is not None)
        return self.direction.uses_fun or any("value" in component.needs for component in others)

    def __iter__(self) -> Iterator[Direction | Solver | Step | Stop]:
        """Every component once: stages may share a stop."""
        components = (
            component for stage in self.stages() for component in (stage.direction, stage.step, stage.stop)
        )
        return iter({id(component): component for component in components if component is not None}.values())

    def fresh(self) -> "Components":
        """The same components, without the state of any run."""
        copies: dict[int, Any] = {id(component): component.fresh() for component in self}
        then = None
        for stage in reversed(self.stages()):
            direction, step, stop = (
                copies.get(id(component)) for component in (stage.direction, stage.step, stage.stop)
            )
            assert direction is not None
            then = Components(self.method, direction, step, stop, then)
        assert then is not None
        return then

    def specs(self) -> Json:
        return {
            "solver" if isinstance(self.direction, Solver) else "direction": self.direction.spec,
            "step": self.step and self.step.spec,
            "stop": self.stop and self.stop.spec,
        }


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    objective: str
    offers: frozenset[str]
    joint: bool
    components: Components
    injections: tuple[Injection, ...]
    x0: Array
    bounds: tuple[Array, Array] | None
    max_evals: int
    seed: int
    names: tuple[str, ...] | None = None
    maximize: bool = False
    batch: int = 1
    noise: float | bool | None = None
    warm_start: tuple[Array, Array] | None = None
    """Points, one to a row, and their values in the user's sign, as they were given."""
    past: Past | None = None
    """What the run inherits, if it begins again in the middle of a log."""
    seeded: bool = False
    """Whether the objective takes a seed. A method may choose the seeds only if "seed" is also on offer."""
    minimum: float | None = None
    minimizers: tuple[Array, ...] = ()
    data: Mapping[str, Array] | None = None
    given_data: Mapping[str, Array] | None = None
    """The data before the injections."""

    def config(self) -> Json:
        """The plan as the log records it, beside the seed and the start."""
        components = self.components
        return {
            "objective": self.objective,
            "offers": sorted(self.offers),
            "joint": self.joint,
            **({"seeded": True} if self.seeded else {}),
            "method": components.method,
            **components.specs(),
            "then": [stage.specs() for stage in components.stages()[1:]],
            "inject": [injection.spec for injection in self.injections],
            "bounds": self.bounds and list(self.bounds),
            "max_evals": self.max_evals,
            "minimum": self.minimum,
            "minimizers": list(self.minimizers),
            "data_digest": None if self.given_data is None else digest(self.given_data),
            **{name: value for name, usual in USUAL.items() if (value := getattr(self, name)) != usual},
        }

    def after(self, past: Past) -> "Plan":
        """The plan of a method that begins again. With nothing to inherit, it begins as it did at first."""
        return attrs.evolve(
            self,
            components=self.components.fresh(),
            past=past if past.evaluations or past.iterations else None,
        )

    def params(self, x: Array) -> dict[str, float] | None:
        return None if self.names is None else dict(zip(self.names, x.tolist(), strict=True))

    def known(self) -> tuple[Array, Array]:
        """The finite values inside the bounds that were paid for before the method began, and their points."""
        points, values = self.warm_start or (np.empty((0, self.x0.size)), np.empty(0))
        usable = np.isfinite(values)
        if self.bounds is not None:
            usable &= ((self.bounds[0] <= points) & (points <= self.bounds[1])).all(axis=1)
        known = points[usable], negated(values[usable]) if self.maximize else values[usable]
        return joined(known, self.past.known) if self.past else joined(known)


def logged_settings(config: Json) -> Json:
    """The settings in `USUAL`, from a log's configuration and in the form that a plan has them."""
    settings = {name: config.get(name, usual) for name, usual in USUAL.items()}
    if settings["names"] is not None:
        settings["names"] = tuple(plain(settings["names"]))  # A variable may be called "NaN".
    if settings["warm_start"] is not None:
        settings["warm_start"] = tuple(np.array(each, dtype=np.float64) for each in settings["warm_start"])
    return settings


def joined(*data: tuple[Array, Array]) -> tuple[Array, Array]:
    """Several pairs of points and values as one, read-only."""
    points, values = (np.concatenate(each) for each in zip(*data, strict=True))
    points.flags.writeable = values.flags.writeable = False
    return points, values


def digest(data: Mapping[str, Array]) -> str:
    """A SHA-256 of named arrays that is the same on every machine."""
    state = hashlib.sha256()
    for name in sorted(data):
        state.update(f"{name}{data[name].shape}".encode())
        state.update(np.ascontiguousarray(data[name], dtype="<f8").ravel().data)
    return state.hexdigest()
