"""Reads a study file, and checks all of it before any run."""

import contextlib
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from thalweg._api import sources
from thalweg._contracts.errors import ConfigError
from thalweg._log.text import encoding_of
from thalweg._study.claims.reader import read_claim
from thalweg._study.entries import Entries
from thalweg._study.fields import COUNT, FLAG, INDEX, POSITIVE, SIZE, TABLE, TEXT, Complaints, Fields, list_of
from thalweg._study.model import FORMAT, MOST_RUNS, Study

_LARGEST_FILE = 4 << 20


def read_study(source: str | os.PathLike[str] | Mapping[str, Any]) -> Study:
    with contextlib.chdir(Path.cwd()):  # The user's files run as they are checked, and may move.
        if isinstance(source, Mapping):
            return _check(source, "The study", "study", Path.cwd())
        path = Path(source)
        return _check(_parse(path), str(path), path.stem, path.resolve().parent)


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise ConfigError(f"Cannot read the study {path}: {error.strerror}.") from None
    if len(raw) > _LARGEST_FILE:
        raise ConfigError(f"{path} is larger than a study file's limit of {_LARGEST_FILE >> 20} MiB.")
    try:
        text = raw.decode(encoding_of(raw[:4]))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"Line {line} of {path} is neither UTF-8 nor UTF-16. Save it as UTF-8.") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        curly = " It has curly quotes, and TOML needs straight ones." if set(text) & set("“”‘’") else ""
        raise ConfigError(f"{path} is not valid TOML: {error}.{curly}") from None


def _check(table: Mapping[str, Any], source: str, name: str, base: Path) -> Study:
    complaints = Complaints(source)
    top = Fields(table, "", complaints)
    if (found := top.take("format", COUNT, FORMAT)) > FORMAT:
        raise ConfigError(f"{source} has format {found}; this Thalweg reads up to {FORMAT}.")
    plugins, files = top.several("plugins", TEXT), top.several("files", TEXT)
    for each in plugins:
        complaints.attempt("plugins", sources.load_plugins, each, base)
    for each in files:
        if not (base / each).is_file():
            complaints.add("files", f"There is no file {base / each}.")
    seeds = top.take("seeds", COUNT | list_of(INDEX), 1)
    seeds = list(dict.fromkeys(map(int, seeds))) if isinstance(seeds, list | tuple) else range(int(seeds))
    entries = Entries(top, base)
    study = Study(
        name=top.take("name", TEXT, name),
        description=top.take("description", TEXT, ""),
        base=base,
        problems=entries.problems,
        methods=entries.methods,
        injections=entries.injections,
        seeds=(0,),
        perturb=top.take("perturb", SIZE, 0.0),
        accuracy=tuple(sorted(set(top.several("accuracy", POSITIVE, [1e-3])), reverse=True)),
        timeout=top.take("timeout", POSITIVE),
        logs=top.take("logs", FLAG, True),
        plugins=tuple(plugins),
        files=tuple(files),
    )
    if (size := max(study.size, 1) * len(seeds)) > MOST_RUNS:
        top.complain(f"The grid is too large: it has {size:,} runs, and the limit is {MOST_RUNS:,}.")
    tables = top.several("claims", TABLE)
    claims = [read_claim(Fields(each, f"claims[{i}]", complaints), study) for i, each in enumerate(tables)]
    top.close()
    complaints.settle()
    return attrs.evolve(study, seeds=tuple(seeds), claims=tuple(each for each in claims if each))
