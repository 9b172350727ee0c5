"""The path that every entry point shares: from checked inputs to a plan, and from a plan to a result."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from thalweg._api.assemble import assemble, choose
from thalweg._api.callbacks import as_observer
from thalweg._api.inputs import Faults, as_bounds, as_budget, as_list, as_seed, as_start
from thalweg._api.resume import Resumption
from thalweg._api.subject import Subject
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.injection import Injection
from thalweg._contracts.oracle import Problem
from thalweg._contracts.parts import Setting
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array
from thalweg._log.paths import fixed
from thalweg._log.sinks import Target
from thalweg._log.writer import Writer
from thalweg._loop.execute import execute
from thalweg._loop.journal import Journal
from thalweg._loop.plan import Plan
from thalweg._loop.result import Result
from thalweg._loop.stack import Stack, distort, offers_above
from thalweg._registry.build import build


def make_plan(
    subject: Subject,
    x0: Any,
    *,
    bounds: Any = None,
    method: Any = None,
    direction: Any = None,
    step: Any = None,
    stop: Any = None,
    usual_stop: str | None = None,
    inject: Any = (),
    max_evals: Any = None,
    seed: Any = None,
) -> Plan:
    """Check everything, and report all the faults together. `usual_stop` is for any method that takes a stop."""
    problem, faults = subject.problem, Faults()
    start = faults.attempt(_start, subject, x0)
    box = (
        None
        if start is None
        else faults.attempt(as_bounds, problem.bounds if bounds is None else bounds, start.size)
    )
    choice = choose(faults, method, direction, step, stop)
    injections = tuple(faults.attempt(build, Injection, spec) for spec in as_list(inject))
    budget, seed = faults.attempt(as_budget, max_evals), faults.attempt(as_seed, seed)
    faults.settle()
    offers = offers_above(subject.offers, injections)
    setting = Setting(start.size, offers, box is not None, step is not None)
    parts, default_budget = assemble(choice, setting)
    if usual_stop and stop is None and parts.stop is not None:
        parts, _ = assemble(choice._replace(stop=build(Stop, usual_stop)), setting)
    data = subject.oracle.data
    return Plan(
        objective=subject.name,
        offers=offers,
        joint=subject.objective.joint and offers >= {"value", "gradient"},
        seeded=subject.objective.seeded,
        parts=parts,
        injections=injections,
        x0=start if box is None else start.clip(*box),
        bounds=box,
        max_evals=budget or default_budget,
        seed=seed,
        minimum=problem.minimum,
        minimizers=tuple(np.array(point, dtype=np.float64) for point in problem.minimizers),
        data=None if data is None else distort(data, injections, seed),
        given_data=data,
    )


def default_starts(subject: Subject) -> Sequence[Sequence[float]]:
    starts, data = subject.problem.starts, subject.oracle.data
    if not len(starts) and data is not None and "x_lower" in data:
        return [[0.0] * data["x_lower"].size]
    return starts


def _start(subject: Subject, x0: Any) -> Array:
    starts = default_starts(subject)
    start = as_start(starts[0] if x0 is None and len(starts) else x0)
    if len(starts) and start.size != len(starts[0]):
        raise ConfigError(f"{subject.name} has {len(starts[0])} variables, but x0 has {start.size}.")
    return start


def launch(
    subject: Subject, plan: Plan, log: Target | None, callback: Any, *, resume: bool, sync_all: bool = False
) -> Result[Array]:
    log = fixed(log)
    observers = [as_observer(each) for each in as_list(callback)]
    stack = Stack(subject.objective, subject.oracle, plan.injections, plan.seed)
    if log is None:
        return execute(plan, stack, Journal(None, observers))
    with contextlib.closing(Writer(log, sync_all=sync_all)) as writer:
        if not resume:
            return execute(plan, stack, Journal(writer, observers))
        return Resumption(log, writer, plan, stack, named=isinstance(subject.oracle, Problem)).go_on(
            observers
        )
