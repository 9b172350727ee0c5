"""Writes the study files of a stress test, and never over one that somebody has edited."""

import hashlib
import itertools
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from thalweg._api import sources
from thalweg._contracts.errors import ConfigError
from thalweg._stress.design import StressDesign, StudyFile, literal_sweeps
from thalweg._study.model import FORMAT
from thalweg._study.store import write_file

EXACT = "exact"
"""The label of the runs with no imprecision."""
_PERTURB = 0.1
"""Without it, the seeds would repeat one run wherever nothing is random, as under rounding."""
_SEAL = "# While this checksum fits, `thalweg stress` may replace the file. Once you edit it, it stays: "


def place(stem: str, out: Path) -> Path:
    """The first name that is free, or holds a file just as it was written."""
    paths = (out / f"{stem}{f'-{k}' if k > 1 else ''}.toml" for k in itertools.count(1))
    return next(path for path in paths if not os.path.lexists(path) or _untouched(path))


def results_of(path: Path) -> Path:
    """The folder for a study file's runs."""
    return path.parent if path.stem == "study" else path.with_suffix("")


def write_study(design: StressDesign, sheet: StudyFile, path: Path) -> None:
    try:
        body = _text(design, sheet, path).encode()
    except UnicodeEncodeError as error:
        line = error.object[: error.end].rpartition("\n")[2]
        raise ConfigError(f"A study file is UTF-8, so it cannot hold this: {line!a}.") from None
    write_file(path, body + _seal(body))


def _seal(body: bytes) -> bytes:
    return f"{_SEAL}{hashlib.sha256(body).hexdigest()[:12]}\n".encode()


def _untouched(path: Path) -> bool:
    try:
        body, mark, rest = path.read_bytes().rpartition(_SEAL.encode())
    except OSError:
        return False
    return mark + rest == _seal(body)


def _text(design: StressDesign, sheet: StudyFile, path: Path) -> str:
    request, folder = design.request, path.parent.resolve()
    problems = [
        {key: _source(value, folder) if key in ("objective", "jac") else value for key, value in each.items()}
        for each in sheet.problems
    ]
    plugins = [_from(folder, each) for each in request.plugins]
    literal = literal_sweeps(problems, design.methods)
    if taken := [kind.sweep for kind in sheet.kinds if kind.sweep in literal]:
        raise ConfigError(f"${taken[0]} names a sweep of the study, so no path or spec can contain it.")
    injections = [{"label": EXACT, "inject": design.stack(None)}] + [
        {"label": kind.label, "inject": design.stack(kind.inject.format(f"${kind.sweep}"))}
        for kind in sheet.kinds
    ]
    lines = [
        "# An ordinary study, written by `thalweg stress`. Add problems, methods, levels, seeds or claims, and",
        "# run it again. Finished runs are reused. Paths start from this file's folder, and from there it is:",
        f"#     thalweg study {path.name} --out {results_of(Path(path.name))}",
        "",
        f"format = {FORMAT}",
        f"name = {_toml(f'Stress test of {design.name}')}",
        *([f"plugins = {_toml(plugins)}"] if plugins else []),
        "",
        f"seeds = {request.seeds}",
        f"perturb = {_PERTURB}  # Each seed moves each coordinate of the start by up to this fraction.",
        f"max_evals = {_toml(request.max_evals)}",
        f"accuracy = {request.accuracy!r}  # A run is solved if (f(x) - f*) / (f(x0) - f*) is at most this.",
        "logs = false  # With true, the runs are made again, and each leaves a log for `thalweg show`.",
        "",
        *_listed("problems", problems),
        "# The method under test, and then those that it is set beside.",
        *_listed("methods", design.methods),
        "# Each list is a stack, from the objective outward. $name takes each level under [sweep] in turn.",
        *([] if design.gradients else ["# only('value') keeps the problems' derivatives from every method."]),
        *_listed("inject", injections),
        "# From mild to harsh. A method breaks at the first level at which it solves under half of its runs.",
        "[sweep]",
        *(f"{kind.sweep} = {_toml(kind.levels)}  # {kind.level_is}" for kind in sheet.kinds),
        *(f"{_key(name)} = {_toml(same)}  # Keeps this text as it is." for name, same in literal.items()),
    ]
    return "\n".join([*lines, "", ""])


def _listed(key: str, entries: Any) -> list[str]:
    """An entry that has only its main key is written as that key's value."""
    short = [next(iter(each.values())) if len(each) == 1 else each for each in entries]
    return [f"{key} = [", *(f"    {_toml(each)}," for each in short), "]", ""]


def _source(text: str, folder: Path) -> str:
    if not sources.is_source(text):
        return text
    where, name = sources.split(text)
    return f"{_from(folder, where)}:{name}"


def _from(folder: Path, where: str) -> str:
    """A file or module that is found from the working folder, as it is found from `folder`."""
    path = Path(where if where.endswith(".py") else f"{where}.py").expanduser()
    if not path.is_file():
        return where  # An installed module.
    if path.is_absolute() or path.resolve().anchor != folder.anchor:
        return path.resolve().as_posix()
    return Path(os.path.relpath(path.resolve(), folder)).as_posix()


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, str):
        text = value.replace("\\", "\\\\").replace('"', '\\"')
        return '"' + re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: f"\\u{ord(found[0]):04x}", text) + '"'
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return repr(value)
