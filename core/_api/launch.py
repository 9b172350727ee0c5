"""The path that every entry point shares: from checked inputs to a plan, and from a plan to a result."""

import contextlib
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from thalweg._api.assemble import assemble, choose
from thalweg._api.callbacks import as_observer
from thalweg._api.inputs import (
    Faults,
    as_bounds,
    as_budget,
    as_count,
    as_list,
    as_noise,
    as_seed,
    as_start,
    names_in,
)
from thalweg._api.resume import Resumption
from thalweg._api.subject import Subject
from thalweg._api.warm import as_warm_start
from thalweg._contracts.components import Setting
from thalweg._contracts.errors import ConfigError
from thalweg._contracts.events import Observer
from thalweg._contracts.injection import Injection
from thalweg._contracts.oracle import Problem
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array
from thalweg._log.paths import fixed
from thalweg._log.sinks import Target
from thalweg._log.writer import Writer
from thalweg._loop.execute import execute
from thalweg._loop.gateway import Negated, Source
from thalweg._loop.journal import Journal
from thalweg._loop.plan import Plan
from thalweg._loop.result import Result
from thalweg._loop.stack import Stack, distort, offers_above, start_injections
from thalweg._program.program import check_places
from thalweg._registry.build import build
from thalweg._workers.job import Job
from thalweg._workers.pools import Pool, on_workers
from thalweg._workers.seeding import Reseeded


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
    maximize: bool = False,
    noise: Any = None,
    batch: Any = None,
    warm_start: Any = None,
) -> Plan:
    """Check everything, and report all the faults together. `usual_stop` is for any method that takes a stop."""
    problem, faults = subject.problem, Faults()
    start, names, box, known = faults.attempt(_start, subject, x0), None, None, None
    if start is not None:
        names = names_in(x0)
        faults.attempt(check_places, subject.oracle, x0 if names else start)
        box = faults.attempt(as_bounds, problem.bounds if bounds is None else bounds, start.size, names)
        known = faults.attempt(as_warm_start, warm_start, start.size, names)
    noise, batch = faults.attempt(as_noise, noise), faults.attempt(as_count, batch, "batch") or 1
    choice = choose(faults, method, direction, step, stop)
    injections = tuple(faults.attempt(build, Injection, spec) for spec in as_list(inject))
    budget, seed = faults.attempt(as_budget, max_evals), faults.attempt(as_seed, seed)
    faults.settle()
    offers = offers_above(subject.offers, injections)
    if maximize and (problem.minimum is not None or "data" in offers):
        raise ConfigError(f"{subject.name} is a problem to be minimized, so it cannot take maximize=True.")
    if known is not None and "value" not in offers:
        raise ConfigError(
            f"warm_start gives values, but this oracle offers only {', '.join(sorted(offers))}."
        )
    setting = Setting(start.size, offers, box is not None, step is not None, batch, noise, known is not None)
    parts, default_budget = assemble(choice, setting)
    if usual_stop and stop is None and parts.stop is not None:
        parts, _ = assemble(choice._replace(stop=build(Stop, usual_stop)), setting)
    data = subject.oracle.data
    return Plan(
        objective=subject.name,
        offers=offers,
        joint=subject.objective.joint and offers >= {"value", "gradient"},
        seeded=subject.objective.seeded,
        components=parts,
        injections=injections,
        x0=start if box is None else start.clip(*box),
        bounds=box,
        max_evals=budget or default_budget,
        seed=seed,
        names=names,
        maximize=bool(maximize),
        batch=batch,
        noise=noise,
        warm_start=known,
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
    subject: Subject,
    plan: Plan,
    log: Target | None,
    callback: Any,
    *,
    resume: bool,
    pool: Pool | None = None,
    reseed: bool = False,
) -> Result[Array]:
    """Run a plan on its objective. With `reseed`, the global generators are seeded for each evaluation."""
    observers = [as_observer(each) for each in as_list(callback)]
    registered = isinstance(subject.oracle, Problem)
    objective = subject.objective.named(plan.names) if plan.names and not registered else subject.objective
    start_injections(plan.injections, subject.oracle, plan.seed)
    stack = Stack(objective, plan.injections, plan.seed, plan.joint)
    here = contextlib.nullcontext(Reseeded(stack, plan.seed) if reseed else stack)
    with on_workers(pool, Job(stack, plan.seed)) if pool else here as source:
        result = run_plan(plan, source, fixed(log), observers, resume=resume, registered=registered)
    return attrs.evolve(result, random=True) if stack.drew() else result


def run_plan(
    plan: Plan,
    source: Source,
    log: Target | None,
    observers: Sequence[Observer],
    *,
    resume: bool,
    registered: bool = False,
) -> Result[Array]:
    """Run a plan on any source of answers. `registered` says that the objective is a registered problem."""
    source = Negated(source) if plan.maximize else source
    if log is None:
        return execute(plan, source, Journal(None, observers, maximize=plan.maximize))
    with contextlib.closing(Writer(log)) as writer:
        if resume:
            return Resumption(log, writer, plan, source, registered=registered).go_on(observers)
        return execute(plan, source, Journal(writer, observers, maximize=plan.maximize))
