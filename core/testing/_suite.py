"""Runs every check on one plugin."""

import traceback
from typing import Any, NamedTuple

from thalweg._api.subject import as_subject
from thalweg._contracts.errors import ConfigError, suggest
from thalweg._contracts.hooks import CONTRACTS, is_of_kind
from thalweg._contracts.oracle import Problem
from thalweg._contracts.plugin import Plugin
from thalweg._registry.build import build
from thalweg._registry.catalog import NAME, catalog
from thalweg.testing._bench import find_bench
from thalweg.testing._checks import CHECKS, Broken, Inapplicable

KINDS = ("direction", "step", "stop", "method", "injection")


class CheckRow(NamedTuple):
    check: str
    outcome: str
    message: str


class Report(NamedTuple):
    kind: str
    plugin: str
    rows: list[CheckRow]

    @property
    def ok(self) -> bool:
        return all(row.outcome != "failed" for row in self.rows)

    def headline(self) -> str:
        return f"The {self.kind} {self.plugin} {'conforms' if self.ok else 'DOES NOT CONFORM'}"

    def lines(self) -> list[tuple[str, str]]:
        return [(row.outcome.replace("_", " "), f"{row.check}: {row.message}") for row in self.rows]


def check_plugin(
    plugin: str | Plugin | type[Plugin], *, kind: str | None = None, problem: str | Problem | None = None
) -> dict[str, str]:
    """Assert that a direction, step, stop, method or injection keeps its contract.

    Args:
        plugin: A name, `"name(option=value)"`, a class or an instance. It need not be registered.
        kind: Which plugin is meant, where several kinds share a name.
        problem: The problem to run on. The default is a quadratic, if the plugin accepts one.

    Returns:
        For each check, "passed" or "not_applicable".

    Raises:
        AssertionError: A check failed. The message is the whole report.
        ConfigError: There is no such plugin or problem.
    """
    __tracebackhide__ = True
    report = examine(plugin, kind, problem)
    if not report.ok:
        lines = (f"{outcome:>14}  {text}" for outcome, text in report.lines())
        raise AssertionError("\n".join([report.headline(), *lines]))
    return {row.check: row.outcome for row in report.rows}


def examine(spec: Any, kind: str | None, problem: Any) -> Report:
    if kind is not None and kind not in KINDS:
        raise ConfigError(f"The suite has no checks for the kind {kind!r}. {suggest(kind, KINDS)}")
    kind = kind or _kind_of(spec)
    plugin = build(CONTRACTS[kind], spec)
    if problem is not None:
        as_subject(problem)  # A wrong name is the caller's fault, and not the plugin's.
    try:
        bench = find_bench(kind, plugin, problem)
    except Exception as error:
        rest = [CheckRow(check.__name__, "not_checked", "It has to run first.") for check in CHECKS]
        return Report(kind, plugin.spec, [CheckRow("runs", "failed", _explain(error)), *rest])
    partners = [f"{role} {part}" for role, part in bench.setup.items() if isinstance(part, str)]
    rows = [CheckRow("runs", "passed", f"On {', with the '.join([bench.subject.name, *partners])}.")]
    for check in CHECKS:
        try:
            rows.append(CheckRow(check.__name__, "passed", check(bench)))
        except Inapplicable as why:
            rows.append(CheckRow(check.__name__, "not_applicable", str(why)))
        except Exception as error:
            rows.append(CheckRow(check.__name__, "failed", _explain(error)))
    return Report(kind, plugin.spec, rows)


def _kind_of(spec: Any) -> str:
    if not isinstance(spec, str):
        cls = spec if isinstance(spec, type) else type(spec)
        for kind in KINDS:
            if is_of_kind(cls, kind):
                return kind
        raise ConfigError(f"The suite checks a {', '.join(KINDS[:-1])} or injection, not {spec!r:.60}.")
    name = found.group() if (found := NAME.search(spec)) else spec
    entries = catalog().entries
    kinds = [kind for kind in KINDS if name in entries[kind]]
    if len(kinds) > 1:
        raise ConfigError(f"{name!r} is a {' and a '.join(kinds)}. Say which with --kind, or kind=.")
    if not kinds:
        hint = suggest(name, {each for kind in KINDS for each in entries[kind]})
        missing = f"There is no {', '.join(KINDS[:-1])} or injection named {name!r}."
        raise ConfigError(" ".join([missing, hint, *catalog().faults]))
    return kinds[0]


def _explain(error: BaseException) -> str:
    """The message, and the last line of the author's own code that an exception passed through."""
    text = str(error) if isinstance(error, Broken) else f"{type(error).__name__}: {error}"
    places = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in traceback.walk_tb((error.__cause__ or error).__traceback__)
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in ("thalweg", "numpy", "scipy")
    ]
    return text + "".join(places[-1:])
