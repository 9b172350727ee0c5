"""The checks. Each returns what it saw if the plugin passed, and else raises Broken or Inapplicable."""

import contextlib
import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from thalweg._audit.audit import audit_log
from thalweg._contracts.check import Severity
from thalweg._contracts.components import Component
from thalweg._contracts.events import Evaluation
from thalweg._contracts.hooks import CONTRACTS, is_of_kind
from thalweg._contracts.plugin import label
from thalweg._contracts.status import Status
from thalweg._contracts.types import KINDS
from thalweg._log.integrity import Scan
from thalweg._log.sinks import MemoryLog
from thalweg._registry.catalog import LOCAL, catalog
from thalweg.testing._bench import Bench
from thalweg.testing._watch import class_state, watching

_LEAN = ({"value"}, {"gradient"}, {"compare"}, {"partial_sign"})
_SHARE = 0.1
_LONG_BUDGET = 2000


class Broken(Exception):
    """The plugin fails this check."""


class Inapplicable(Exception):
    """The check has nothing to examine in this plugin."""


def _trace(bench: Bench, log: MemoryLog | None = None, **changes: Any) -> list[bytes]:
    """Every question and answer of a run, and its result, bit for bit."""
    log = log or MemoryLog()
    result = bench.run(log=log, **changes)
    asked = [each for each in Scan(log, lambda *_: None) if isinstance(each, Evaluation)]
    numbers = [part for each in asked for part in (each.x, each.answer)]
    numbers += [*(each.x for each in result.history), result.x]
    return [*(np.asarray(each, np.float64).tobytes() for each in numbers), result.status.encode()]


def _classes(bench: Bench) -> set[type]:
    return {type(bench.plugin), *(map(type, bench.plan().components) if bench.kind == "method" else ())}


def _left(bench: Bench, x: Any) -> float:
    """The fraction of the start's true error that is left at x. With no known minimum, any gain counts as all."""
    if not bench.measurable:
        raise Inapplicable("The problem gives no values to measure progress by.")
    first, last = (bench.subject.oracle.value(point) for point in (bench.start, x))
    if bench.minimum is None or first <= bench.minimum:
        return 0.0 if last < first else 1.0
    return max(last - bench.minimum, 0.0) / (first - bench.minimum)


def needs(bench: Bench) -> str:
    ran = []
    for kinds in dict.fromkeys(map(frozenset, (*_LEAN, set(bench.plugin.needs).intersection(KINDS)))):
        if not (calls := bench.calls(kinds)):
            continue
        offered = " and ".join(sorted(calls))
        try:
            if any(not attrs.evolve(bench, setup=setup).refusal(calls) for setup in bench.setups):
                ran.append(offered)
        except Exception as error:
            raise Broken(f"It accepts an oracle with only {offered}, and then fails: {error!r}") from error
    if not ran:
        raise Inapplicable("It and the components run with it accept no oracle that offers less.")
    return f"It ran on each restricted oracle that it accepts: {'; '.join(ran)}."


def deterministic(bench: Bench) -> str:
    if _trace(bench) != _trace(bench):
        raise Broken("Two runs with one seed differ. Draw only from the run's rng, and keep state on self.")
    return "Two runs with one seed agree bit for bit."


def isolated(bench: Bench) -> str:
    classes = _classes(bench)
    held, first = class_state(classes) | bench.pristine, _trace(bench)
    bench.run(x0=bench.start + 0.37, seed=2)
    if changed := [key for key, value in class_state(classes).items() if held.get(key) != value]:
        raise Broken(f"A run changed {changed[0]}. Keep state in a field with init=False and a factory.")
    if _trace(bench) != first:
        raise Broken("A run differs once another has come before it. Is there state outside the instance?")
    return "Another run in between changes nothing."


def inputs(bench: Bench) -> str:
    with watching(_classes(bench)) as changes:
        bench.run()
    if changes:
        raise Broken(f"{changes[0]} Work on a copy.")
    return "The arrays that it was given are unchanged."


def nan(bench: Bench) -> str:
    spoiled = 0

    def ask(call: Callable[..., Any], fails: Callable[[int], bool], *question: Any) -> Any:
        nonlocal spoiled
        if not fails(bench.asked):
            return call(*question)
        spoiled += 1
        return call(*question) * math.nan

    failures: dict[str, Callable[[int], bool]] = {"at every fourth evaluation": lambda call: call % 4 == 0}
    failures |= {f"from call {k} on": functools.partial(operator.le, k) for k in (2, 3, 6)}
    for when, fails in failures.items():
        before = spoiled
        try:
            result = bench.run({k: functools.partial(ask, call, fails) for k, call in bench.calls().items()})
        except Exception as error:
            raise Broken(f"With NaN {when}, it raised {error!r}") from error
        if not np.isfinite(result.x).all():
            raise Broken(f"With NaN {when}, the run returned x = {result.x}.")
        misled = result.success and spoiled > before and bench.kind != "injection"
        if misled and bench.measurable and _left(bench, result.x) > _SHARE:
            raise Broken(f"With NaN {when}, it claimed convergence far from the minimum: {result.message}")
    if not spoiled:
        raise Inapplicable("Its runs make too few evaluations to meet a NaN.")
    return "Its runs end cleanly with both transient and lasting NaN values."


def budget(bench: Bench) -> str:
    whole = bench.run().nevals
    if not (caps := sorted({cap for cap in (1, 2, 3, 5, 8, whole // 2, whole - 1) if 0 < cap < whole})):
        raise Inapplicable("Its run needs one evaluation at most.")
    for cap in caps:
        try:
            result = bench.run(max_evals=cap)
        except Exception as error:
            raise Broken(f"With max_evals={cap}, it raised {error!r}") from error
        if result.status is not Status.MAX_EVALS:
            raise Broken(f"With max_evals={cap}, it ended as {result.status}. Does it catch BaseException?")
    return f"Cut short at {len(caps)} budgets, it ends as max_evals."


@contextlib.contextmanager
def _registered(bench: Bench) -> Iterator[None]:
    """An audit finds plugins by name, so one that is not registered is, for the moment."""
    cls = type(bench.plugin)
    kind = next(kind for kind in CONTRACTS if is_of_kind(cls, kind))
    entries = catalog().entries[kind]
    before = dict(entries)
    if fault := catalog().add(kind, cls, LOCAL):
        raise Broken(fault)
    try:
        yield
    finally:
        entries.clear()
        entries.update(before)


def _audit(bench: Bench, log: MemoryLog, names: list[str]) -> dict[str, str]:
    oracle = bench.subject.oracle
    with _registered(bench):
        report = audit_log(log, data=None if oracle.data is None else oracle, checks=names)
    for each in report.findings:
        unread = each.severity is Severity.NOT_CHECKED
        crashed = unread and each.message.startswith("The check itself failed")
        if each.severity is Severity.ERROR or crashed or (unread and each.check == "replay"):
            raise Broken(f"The audit's {each.check} says: {each.message}")
    return dict(report.outcomes)


def replay(bench: Bench) -> str:
    whole, part = MemoryLog(), MemoryLog()
    unbroken = _trace(bench, whole)
    _audit(bench, whole, ["replay"])
    bench.run(log=part, max_evals=max(bench.run().nevals // 2, 1))
    if _trace(bench, part, resume=True) != unbroken:
        raise Broken("A resumed run differs from an unbroken one. Does a value depend on earlier queries?")
    return "Its log replays, and a resumed run equals an unbroken one."


def promises(bench: Bench) -> str:
    parts = bench.plan().components if bench.kind == "method" else None
    own = [parts.direction, parts.step, parts.stop] if parts else [bench.plugin]
    shipped = itertools.chain.from_iterable(part.checks() for part in own if isinstance(part, Component))
    if not (names := sorted(set(map(label, shipped)))):
        raise Inapplicable("It ships no checks of its own.")
    bench.run(log=(log := MemoryLog()))
    outcomes = _audit(bench, log, names)
    if not (held := [name for name in names if outcomes.get(name) in ("passed", "warned")]):
        raise Inapplicable("Its own checks found nothing to examine in this run.")
    return f"Its own checks find no error: {', '.join(held)}."


def progress(bench: Bench) -> str:
    if bench.kind == "injection":
        raise Inapplicable("An injection may rightly prevent progress.")
    result = bench.run()
    if result.status is Status.MAX_EVALS and _left(bench, result.x) > _SHARE:
        result = bench.run(max_evals=_LONG_BUDGET)
    if bench.kind == "stop" and not result.success:
        raise Inapplicable(f"It made no claim of convergence: the run ended as {result.status}.")
    left = _left(bench, result.x)
    seen = f"{left:.1e} of the error is left" if bench.minimum is not None else "f fell"
    if not left <= _SHARE:
        seen = seen if bench.minimum is not None else "f did not fall"
        raise Broken(f"After {result.nevals} evaluations {seen}, and the run ended as {result.status}.")
    return f"After {result.nevals} evaluations {seen}."


CHECKS = (needs, deterministic, isolated, inputs, nan, budget, replay, promises, progress)
