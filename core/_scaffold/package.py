"""Fills the templates, and writes them to a new folder."""

import re
import shutil
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from thalweg._contracts.errors import ConfigError, suggest

KINDS = ("direction", "step", "stop", "injection")
_NAME = re.compile(r"[a-z][a-z0-9]*(?:-[a-z0-9]+)*")
_LONGEST = 32


def stress_command(name: str, kind: str) -> str | None:
    """The command that tries a new plugin under imprecision. A step or a stop needs a direction to go with."""
    return {
        "direction": f"thalweg stress {name}",
        "step": f"thalweg stress bfgs --step {name} --baseline bfgs",
        "stop": f"thalweg stress bfgs --stop {name} --baseline bfgs",
    }.get(kind)


def write_package(name: str, kind: str, folder: Path, taken: Mapping[str, str]) -> list[Path]:
    """Write the package and return its files. `taken` says who holds each name that is in use."""
    import jinja2

    if kind not in KINDS:
        raise ConfigError(f"There is no template for the kind {kind!r}. {suggest(kind, KINDS)}")
    if not _NAME.fullmatch(name) or len(name) > _LONGEST:
        raise ConfigError(
            f"A name is up to {_LONGEST} lower-case letters, digits and single hyphens, and starts with a "
            f"letter, as in sign-descent. {name!r:.60} is not."
        )
    if name in taken:
        raise ConfigError(f"The name {name!r} is taken by {taken[name]}.")
    # Both names carry an affix, so that neither can be a keyword or hide another module.
    module, cls = f"thalweg_{name.replace('-', '_')}", name.title().replace("-", "") + kind.title()
    words = {"name": name, "kind": kind, "module": module, "cls": cls, "version": metadata.version("thalweg")}
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    sources = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{module}/__init__.py": f"{kind}.py",
        f"tests/test_{module}.py": "test.py",
    }
    templates.globals["stress"] = stress_command(name, kind)
    texts = {folder / to: templates.get_template(f"{of}.jinja").render(words) for to, of in sources.items()}
    if folder.exists() or folder.is_symlink():
        raise ConfigError(f"{folder} exists already. Choose another folder with --out.")
    made = False
    try:
        folder.mkdir(parents=True)
        made = True
        for path, text in texts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        if made:
            shutil.rmtree(folder, ignore_errors=True)
        raise ConfigError(f"Cannot write {folder}: {error.strerror}.") from None
    return list(texts)
