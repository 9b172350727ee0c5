"""A run's plan, from its log's first line. Names are looked up among installed plugins, and never imported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thalweg._api.inputs import as_bounds
from thalweg._contracts.components import Direction, Method, Setting, Solver, Step
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.events import RunStarted
from thalweg._contracts.injection import Injection
from thalweg._contracts.oracle import Oracle, Problem
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array
from thalweg._loop.plan import Components, Plan, digest, logged_settings
from thalweg._loop.stack import distort
from thalweg._registry.build import build


class Rebuilt:
    """As much of a plan as can be had. `missing` says what could not."""

    def __init__(self, started: RunStarted, given: Oracle | None) -> None:
        self._started, self._config, self._given = started, started.config, given
        self.missing: list[str] = []
        self.wrong_data = False
        self.solver: Solver | None = self._attempt(self._solver) if "solver" in self._config else None
        self.direction: Direction | None = self._part(Direction, "direction")
        self.step: Step | None = self._part(Step, "step")
        self.stop: Stop | None = self._part(Stop, "stop")
        self._then: Components | None = self._attempt(self._later_stages)
        self.data: Mapping[str, Array] | None = None
        if self._config.get("data_digest") is not None:
            self.data = self._attempt(self._data, given)
        elif given is not None:
            self.wrong_data = True

    def again(self, started: RunStarted) -> "Rebuilt":
        """The same for a later leg of the log."""
        return Rebuilt(started, self._given)

    def plan(self, budget: int) -> Plan:
        """Fresh components, with all else as logged. Raises ConfigError if anything is missing."""
        if self.missing:
            raise ConfigError(" ".join(self.missing))
        config, leader = self._config, self.solver or self.direction
        if leader is None or (self.solver is None and (self.step is None or self.stop is None)):
            raise ValueError("it does not name a direction, a step and a stop")
        step, stop = self.step and self.step.fresh(), self.stop and self.stop.fresh()
        x0, bounds = self._started.x0, config["bounds"]
        return Plan(
            objective=config["objective"],
            offers=frozenset(config["offers"]),
            joint=config["joint"],
            seeded=bool(config.get("seeded")),
            components=Components(config["method"], leader.fresh(), step, stop, self._then),
            injections=(),
            x0=x0,
            bounds=bounds and as_bounds(list(zip(*bounds, strict=True)), x0.size),
            max_evals=budget,
            seed=self._started.seed,
            minimum=config["minimum"],
            minimizers=tuple(np.array(point, dtype=np.float64) for point in config["minimizers"]),
            data=self.data,
            **logged_settings(config),
        )

    def _attempt(self, make: Any, *args: Any) -> Any:
        try:
            return make(*args)
        except ConfigError as error:
            self.missing.append(str(error))
        except Exception as error:
            self.missing.append(f"The logged configuration cannot be rebuilt: {error!r}.")
        return None

    def _part(self, contract: type, key: str) -> Any:
        spec = self._config.get(key)
        return None if spec is None else self._attempt(build, contract, spec)

    def _later_stages(self) -> Components | None:
        then = None
        for stage in reversed(self._config.get("then", ())):
            direction, step = build(Direction, stage["direction"]), build(Step, stage["step"])
            then = Components(self._config["method"], direction, step, build(Stop, stage["stop"]), then)
        return then

    def _solver(self) -> Any:
        config = self._config
        setting = Setting(
            self._started.x0.size,
            frozenset(config["offers"]),
            bool(config["bounds"]),
            False,
            config.get("batch", 1),
            config.get("noise"),
            "warm_start" in config,
        )
        return build(Method, config["method"]).recipe(setting).direction

    def _data(self, given: Oracle | None) -> Mapping[str, Array]:
        try:
            data = (given or build(Problem, self._config["objective"])).data
        except ConfigError:
            data = None
        if data is None or digest(data) != self._config["data_digest"]:
            self.wrong_data = given is not None
            raise ConfigError(
                "The log holds only a digest of the problem's data. Give them with --data, or data=."
            )
        return distort(data, [build(Injection, spec) for spec in self._config["inject"]], self._started.seed)
