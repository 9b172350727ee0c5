"""Reads the three lists of a study file: problems, methods and injections."""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs
import numpy as np

from thalweg._api.inputs import as_bounds, names_in
from thalweg._api.launch import default_starts
from thalweg._api.sources import is_source
from thalweg._contracts.components import Direction, Method, Step
from thalweg._contracts.errors import ConfigError, suggest
from thalweg._contracts.injection import Injection
from thalweg._contracts.oracle import ProblemSet
from thalweg._contracts.stop import Stop
from thalweg._program.program import check_places
from thalweg._registry.build import build
from thalweg._registry.catalog import NAME, catalog
from thalweg._study.fields import (
    BUDGET,
    COUNT,
    FLAG,
    LIMIT,
    NUMBER,
    POSITIVE,
    TABLE,
    TEXT,
    Fields,
    Form,
    list_of,
    one_of,
)
from thalweg._study.model import AxisEntry, InjectEntry, MethodEntry, ProblemEntry
from thalweg._study.subjects import subject_of, truth_of
from thalweg._study.sweeps import MOST_ENTRIES, Sweeps

_E = TypeVar("_E", bound=AxisEntry)
_PARTS = {"method": Method, "direction": Direction, "step": Step, "stop": Stop}
_BY_NAME = Form(
    "a table of numbers", lambda value: TABLE.fits(value) and value and all(map(NUMBER.fits, value.values()))
)
_POINT = list_of(NUMBER) | NUMBER | _BY_NAME
_COMMAND = TEXT | list_of(Form("text", lambda value: isinstance(value, str)))
_PROGRAM = {
    **dict.fromkeys(("template", "input", "output", "pattern", "folders"), TEXT),
    "files": list_of(TEXT) | TEXT,
    "timeout": POSITIVE,
}
_STARTS = one_of("first", "all") | COUNT


def _name(spec: str) -> str:
    return found[0] if (found := NAME.match(spec.strip())) else ""


class Entries:
    def __init__(self, top: Fields, base: Path) -> None:
        self._top, self._base = top, base
        self._sweeps = Sweeps(top.take("sweep", TABLE, {}), top)
        sets = top.take("sets", TABLE, {})
        named = Fields(sets, "sets", top.complaints)
        self._sets = {name: named.several(name, TEXT | TABLE) for name in sets}
        self._defaults = {
            "starts": top.take("starts", _STARTS, "first"),
            "max_evals": top.take("max_evals", BUDGET),
        }
        self._stop = top.take("stop", TEXT)
        if self._stop:
            top.complaints.attempt("stop", build, Stop, self._stop)
        self.problems = self._read("problems", "objective", self._problems, required=True)
        self.methods = self._read("methods", "method", self._method, required=True)
        self.injections = self._read("inject", "inject", self._injection, required=False)
        self._sweeps.close()

    def _read(
        self, key: str, main: str, make: Callable[[Fields], Iterator[_E]], *, required: bool
    ) -> tuple[_E, ...]:
        form = TEXT | TABLE | list_of(TEXT) if key == "inject" else TEXT | TABLE
        listed = self._top.several(key, form, () if required else ["exact"], required=required)
        # An entry of a set keeps the set's name as its family, so that a claim can name them all.
        raws = [
            (f"{key}[{i}]", raw, None) if not self._is_set(key, raw) else (f"sets.{raw}[{j}]", member, raw)
            for i, raw in enumerate(listed)
            for j, member in enumerate(self._sets[raw] if self._is_set(key, raw) else [raw])
        ]
        if sum(self._sweeps.count(raw) for _, raw, _ in raws) > MOST_ENTRIES:
            self._top.complain(f"The grid is too large: {key!r} may have at most {MOST_ENTRIES:,} entries.")
            self._top.complaints.settle()
        found: dict[str, _E] = {}
        for place, raw, family in raws:
            table = raw if isinstance(raw, Mapping) else {main: raw}
            for filled, sweep in self._sweeps.expand(table, place):
                fields = Fields(filled, place, self._top.complaints)
                label = fields.take("label", TEXT)
                for entry in make(fields):
                    entry = _labelled(entry, label, family or _describe(table), table, sweep)
                    if found.setdefault(entry.label, entry) is not entry:
                        fields.complain(f"{entry.label!r} is listed twice. Remove one, or give it a label.")
                fields.close()
        return tuple(found.values())

    def _is_set(self, key: str, raw: Any) -> bool:
        return key == "problems" and isinstance(raw, str) and raw in self._sets

    def _injection(self, fields: Fields) -> Iterator[InjectEntry]:
        specs = fields.several("inject", TEXT, required=True)
        for spec in specs:
            fields.complaints.attempt(fields.place, build, Injection, spec)
        yield InjectEntry(label=" + ".join(specs), family="", inject=tuple(specs))

    def _method(self, fields: Fields) -> Iterator[MethodEntry]:
        parts = {key: fields.take(key, TEXT) for key in _PARTS}
        label, name = _describe(parts) or "auto", _name(parts["method"] or "")
        if name in catalog().named("step") and name not in catalog().named("method") and not parts["step"]:
            parts |= {"method": "axis", "step": parts["method"]}  # As `minimize_scalar` reads it.
        for key, spec in parts.items():
            if spec:
                fields.complaints.attempt(fields.place, build, _PARTS[key], spec)
        yield MethodEntry(label=label, family="", **parts)

    def _problems(self, fields: Fields) -> Iterator[ProblemEntry]:
        program = _program(fields)
        spec = fields.take("objective", TEXT, required=program is None)
        if program and spec:
            fields.complain("Give 'objective' or 'run', not both.")
        x0, starts = fields.take("x0", _POINT), fields.take("starts", _STARTS | list_of(_POINT))
        if x0 is not None and starts is not None:
            fields.complain("Give 'x0' or 'starts', not both.")
        budget = fields.take("max_evals", BUDGET, self._defaults["max_evals"])
        entry = ProblemEntry(
            label="",
            family="",
            objective="",
            **{key: fields.take(key, TEXT) for key in ("jac", "hess", "true")},
            bounds=fields.take("bounds", list_of(LIMIT | list_of(LIMIT)) | TABLE),
            program=program,
            minimum=fields.take("minimum", NUMBER),
            scalar=fields.take("scalar", FLAG, False),
            stop=fields.take("stop", TEXT, self._stop),
            max_evals=int(budget) if isinstance(budget, float) else budget,
        )
        if entry.stop and entry.stop != self._stop:
            fields.complaints.attempt(fields.place, build, Stop, entry.stop)
        wanted = [x0] if x0 is not None else starts or self._defaults["starts"]
        if program:
            members = [spec := _command_text(program["command"])]
        else:
            members = (spec and fields.complaints.attempt(fields.place, self._members, spec)) or []
        for member in members:
            named = attrs.evolve(entry, label=member, objective=member, family=spec if member != spec else "")
            # One that is faulty still counts as listed, so that the claims on it can be checked.
            yield fields.complaints.attempt(fields.place, self._complete, named, wanted) or named

    def _members(self, spec: str) -> list[str]:
        name, sets, problems = _name(spec), catalog().named("problem_set"), catalog().named("problem")
        if name in sets and not is_source(spec):
            return list(build(ProblemSet, spec).problems)
        if name and name not in problems and not is_source(spec):
            raise ConfigError(
                f"There is no problem or set named {name!r}. {suggest(name, [*problems, *sets, *self._sets])}"
            )
        return [spec]

    def _complete(self, entry: ProblemEntry, wanted: Any) -> ProblemEntry:
        subject = subject_of(entry, self._base)
        truth_of(entry, subject, self._base)
        own = default_starts(subject)
        if not isinstance(wanted, list | tuple):
            wanted = own[: None if wanted == "all" else 1 if wanted == "first" else int(wanted)]
        names, wanted = _in_one_order(wanted)
        if names and entry.scalar:
            raise ConfigError("A scalar function takes a float, so its start cannot have a name.")
        starts = tuple(tuple(np.atleast_1d(np.array(each, dtype=float)).tolist()) for each in wanted)
        if not starts:
            key = "run" if entry.program else "objective"
            raise ConfigError(
                f'It has no start of its own. Write {{{key} = "{entry.objective}", x0 = [...]}}.'
            )
        n = len(own[0]) if len(own) else len(starts[0])
        if any(len(each) != n for each in starts):
            raise ConfigError(f"Every start of {entry.objective} must have {n} numbers.")
        as_bounds(entry.bounds, n, names)
        entry = attrs.evolve(entry, names=names)
        check_places(subject.oracle, entry.point(starts[0]))
        minimum = subject.problem.minimum if entry.minimum is None and entry.bounds is None else entry.minimum
        return attrs.evolve(entry, starts=starts, minimum=None if minimum is None else float(minimum))


def _program(fields: Fields) -> dict[str, Any] | None:
    """The arguments of the entry's Program, if it has one."""
    command = fields.take("run", _COMMAND)
    given = {key: value for key, form in _PROGRAM.items() if (value := fields.take(key, form)) is not None}
    if command is None and given:
        fields.complain(f"{next(iter(given))!r} goes with 'run', which names a program.")
    return None if command is None else {"command": command, **given}


def _command_text(command: Any) -> str:
    return shlex.join(map(str, command)) if isinstance(command, list | tuple) else str(command)


def _in_one_order(starts: Any) -> tuple[tuple[str, ...] | None, Any]:
    """The variables' names, if the starts give them, and the starts as lists in that order."""
    if not any(isinstance(each, Mapping) for each in starts):
        return None, starts
    names = names_in(starts[0])
    if names is None or any(set(names_in(each) or ()) != set(names) for each in starts):
        raise ConfigError("Every start must name the same variables.")
    return names, [[each[name] for name in names] for each in starts]


def _describe(table: Mapping[str, Any]) -> str:
    """An entry in a few words."""
    if "run" in table:
        return _command_text(table["run"])
    for key in ("objective", "inject"):
        if key in table:
            return (
                " + ".join(map(str, table[key])) if isinstance(table[key], list | tuple) else str(table[key])
            )
    return " + ".join(str(table[key]) for key in _PARTS if table.get(key))


def _labelled(
    entry: _E, label: str | None, family: str, table: Mapping[str, Any], sweep: dict[str, Any]
) -> _E:
    member = bool(entry.family)  # Of a registered set, whose label names them all.
    template = table["label"] if label and not member else _describe(table)
    shown = re.findall(r"\$(\w+)", template)
    hidden = ", ".join(f"{name}={value}" for name, value in sweep.items() if name not in shown)
    text = (label if label and not member else entry.label) + (f" [{hidden}]" if hidden else "")
    if member:
        return attrs.evolve(entry, label=text, family=label or family, sweep=sweep)
    return attrs.evolve(entry, label=text, family=template if label and sweep else family, sweep=sweep)
