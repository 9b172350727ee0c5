"""`Program`."""

import math
import numbers
import os
import re
import shlex
import signal
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from thalweg._contracts.errors import ConfigError, EvaluationFailed
from thalweg._contracts.oracle import Oracle
from thalweg._contracts.types import Array
from thalweg._program import folders, places, reading, running

_Path: TypeAlias = str | os.PathLike[str]
_Point: TypeAlias = Array | Mapping[str, float]

_LINES_SHOWN = 10
"""Of stderr, in a failure's message."""


class Program(Oracle):
    """A command as the objective. It is run once for each evaluation, with no shell.

    Each variable fills its `{name}` places, or `{x0}`, `{x1}` and so on if the variables have no names.
    A `{seed}` place makes it a seeded simulation. The value is the last number that it prints.

    With `template`, `output` or `folders`, each evaluation runs in a new folder, which has links to the files
    that the command and the template name. Relative paths start from the folder in which the Program is made.

    Args:
        command: A list of arguments, or a text, which is split as a shell would before any value is filled in.
        template: An input file with places. The program finds a filled copy under the same name.
        input: Another name for the filled copy.
        output: A file that the program writes, which is read in place of what it prints.
        pattern: A regular expression. The value is the number in its last match, or in that match's first group.
        folders: Where to keep each evaluation's folder. Without it they are temporary.
        files: Further files or folders that the program reads, to be linked into each evaluation's folder.
        timeout: Seconds after which the program and all that it started are killed, and the evaluation fails.
    """

    def __init__(
        self,
        command: str | Sequence[_Path],
        *,
        template: _Path | None = None,
        input: _Path | None = None,
        output: _Path | None = None,
        pattern: str | re.Pattern[str] | None = None,
        folders: _Path | None = None,
        files: _Path | Sequence[_Path] = (),
        timeout: float | None = None,
    ) -> None:
        self._home, self._words = Path.cwd(), _split(command)
        self._pattern, self._timeout = _compiled(pattern), _seconds(timeout)
        self._kept = None if folders is None else self._home / _text(folders, "folders")
        self._template, self._codec = "", "utf-8"
        self._input: Path | None = None
        if template is not None:
            self._take_template(_text(template, "template"), input)
        elif input is not None:
            raise ConfigError("input names the filled copy of a template, but there is no template.")
        self._output = None if output is None else self._made_local(_text(output, "output"), "output")
        if self._output and self._output == self._input:
            raise ConfigError("output must differ from the input file, which holds numbers of its own.")
        self._files = [
            _text(each, "files") for each in (files if isinstance(files, list | tuple) else [files])
        ]
        self._check_files()
        self._seeded = places.SEED in places.places_in(self._texts)

    def __repr__(self) -> str:
        return f"Program({shlex.join(self._words)!r})"

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"value", "seed"} if self._seeded else {"value"})

    def value(self, x: _Point) -> float:
        """Run the program at x, a dict or an array. Raises EvaluationFailed if it gives no value."""
        if self._seeded:
            raise ConfigError("This program has a {seed} place, so call simulate(x, seed).")
        return self.simulate(x, 0)

    def simulate(self, x: _Point, seed: int) -> float:
        """The same, with a seed."""
        point = zip(self._names(x), x.values() if isinstance(x, Mapping) else np.ravel(x), strict=True)
        values = {name: repr(float(number)) for name, number in point} | {places.SEED: str(seed)}
        words = [places.fill(word, values) for word in self._words]
        with running.scratch_folder() as scratch:
            records = self._new_kept_folder() or scratch
            folder = self._home
            if self._kept or self._input or self._output:
                folder = records if self._kept else scratch / "work"
                self._furnish(folder, values)
            return self._evaluate(words, folder, (records / "thalweg.out", records / "thalweg.err"), scratch)

    @property
    def _texts(self) -> list[str]:
        return [*self._words, self._template]

    def _names(self, x: Any) -> list[str]:
        """The place of each variable. Raises ConfigError if the places do not suit this point."""
        named = isinstance(x, Mapping)
        names = list(x) if named else places.numbered(np.size(x), self._texts)
        places.check(names, self._texts, named=named)
        return names

    def _paths(self) -> list[Path]:
        """What exists of all that the program is known to read."""
        paths = folders.existing([*folders.mentioned(self._texts), *self._files], self._home)
        return [path for path in paths if path not in (self._input, self._output)]

    def _take_template(self, template: str, name: _Path | None) -> None:
        try:
            raw = (self._home / template).read_bytes()
            self._codec = reading.codec_of(raw)
            self._template = raw.decode(self._codec, errors="surrogateescape")
        except (OSError, UnicodeError) as error:
            raise ConfigError(f"Cannot read the template {template}: {_cause(error)}.") from None
        if name is None and Path(template) not in map(Path, folders.mentioned(self._words)):
            raise ConfigError(
                f"The command does not name the template {template}. Say under which name the program reads "
                "the filled copy: input=NAME, or --input NAME."
            )
        self._input = self._made_local(template if name is None else _text(name, "input"), "input")

    def _made_local(self, path: str, what: str) -> Path:
        """A file of each evaluation's own. One that lies elsewhere is moved, if the command says where it is."""
        if folders.is_inner(path):
            return Path(path)
        name = Path(path).name
        if not folders.is_inner(name) or not any(path in word for word in self._words):
            raise ConfigError(
                f"Each evaluation has its own {what} file, so {path} must be a relative path without '..', "
                "or stand in the command."
            )
        self._words = [word.replace(path, name) for word in self._words]
        return Path(name)

    def _check_files(self) -> None:
        for each in self._files:
            if not folders.is_inner(each) or not (self._home / each).exists():
                raise ConfigError(
                    f"files names {each}, which is not a relative path to a file in {self._home}."
                )

    def _new_kept_folder(self) -> Path | None:
        if self._kept is None:
            return None
        try:
            self._kept.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=self._kept))
        except OSError as error:
            raise ConfigError(f"Cannot make a folder in {self._kept}: {_cause(error)}.") from None

    def _furnish(self, folder: Path, values: Mapping[str, str]) -> None:
        folder.mkdir(exist_ok=True)
        own = [path for path in (self._input, self._output) if path]
        folders.furnish(folder, self._home, list(filter(folders.is_inner, self._paths())), own)
        if self._input:
            filled = places.fill(self._template, values)
            (folder / self._input).write_bytes(filled.encode(self._codec, errors="surrogateescape"))

    def _evaluate(self, words: list[str], folder: Path, streams: tuple[Path, Path], scratch: Path) -> float:
        first, *rest = words
        if os.sep in first or "/" in first:
            first = str(self._home / os.path.expanduser(first))  # noqa: PTH111
        if folder != self._home:
            rest = [folders.anchored(word, self._home) for word in rest]
        status = None
        try:
            status = running.run([first, *rest], folder, streams, scratch, self._timeout)
        except OSError as error:
            what = f"could not be started: {_cause(error)}"
        else:
            source = folder / self._output if self._output else streams[0]
            if status != 0:
                what = _ending(status, self._timeout)
            elif not source.is_file():
                what = f"did not write {self._output or source}"
            elif (value := reading.value_in(source, self._pattern)) is not None:
                return value
            else:
                what = f"wrote no number in {self._output}" if self._output else "printed no number"
                what += f" that the pattern {self._pattern.pattern} finds" if self._pattern else ""
        raise self._failure(words, what, status, folder, streams)

    def _failure(
        self, words: list[str], what: str, status: int | None, folder: Path, streams: tuple[Path, Path]
    ) -> EvaluationFailed:
        stdout, stderr = map(reading.tail, streams)
        reason = f"The program {what}. The command was: {shlex.join(words):.500}"
        if self._kept:
            reason += f"\nIts folder is {folder}."
        for name, text in (("stdout", stdout if status == 0 or not stderr else ""), ("stderr", stderr)):
            if text:
                reason += "\n  ".join([f"\nIts {name} ended with:", *text.splitlines()[-_LINES_SHOWN:]])
        details = {"exit_status": status, "stderr": stderr}
        return EvaluationFailed(reason, details | ({"folder": str(folder)} if self._kept else {}))


def check_places(oracle: Oracle, start: Any) -> None:
    """Refuse a program whose places do not suit this start, before a log has its first line."""
    if isinstance(oracle, Program):
        oracle._names(start)


def _ending(status: int | None, timeout: float | None) -> str:
    if status is None:
        return f"timed out after {timeout:g} s"
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"ended with exit status {status}"


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def _text(given: Any, what: str) -> str:
    text = os.fspath(given) if isinstance(given, os.PathLike) else given
    if not isinstance(text, str) or "\0" in text:
        raise ConfigError(f"{what} must be given as text or as a path, not {given!r:.60}.")
    return text


def _split(command: Any) -> list[str]:
    if isinstance(command, list | tuple):
        words = [_text(word, "Each argument of the command") for word in command]
    else:
        lexer = shlex.shlex(_text(command, "The command"), posix=True)
        lexer.whitespace_split, lexer.commenters = True, ""
        lexer.escape = "" if os.name == "nt" else lexer.escape  # There a backslash is part of a path.
        try:
            words = list(lexer)
        except ValueError as error:
            raise ConfigError(f"Cannot split the command {command!r:.80}: {error}.") from None
    if not words or not words[0]:
        raise ConfigError("The command is empty.")
    return words


def _compiled(pattern: Any) -> re.Pattern[str] | None:
    if pattern is None or (isinstance(pattern, re.Pattern) and isinstance(pattern.pattern, str)):
        return pattern
    try:
        return re.compile(_text(pattern, "pattern"), re.MULTILINE)
    except re.error as error:
        raise ConfigError(f"The pattern {pattern!r:.80} is not a regular expression: {error}.") from None


def _seconds(timeout: Any) -> float | None:
    if timeout is None or timeout == math.inf:
        return None
    if isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not float(timeout) > 0:
        raise ConfigError(f"timeout must be a number of seconds above 0, not {timeout!r:.60}.")
    return float(timeout)
