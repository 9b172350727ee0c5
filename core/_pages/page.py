"""Fills a template, and writes the page without harming another file."""

import os
import re
from pathlib import Path
from typing import Any

import jinja2

from thalweg._contracts.errors import ConfigError

_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype html|html)", re.IGNORECASE)
# Controls, surrogates and the marks that reorder text would hide or disguise what a user wrote.
_UNSEEN = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def render(package: str, template: str, /, **context: Any) -> str:
    """Fill a template of `package`, which may extend `base.jinja`. Every value is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name, "") for name in (package, __package__)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template).render(context)
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], page)


def check_target(path: Path) -> None:
    """Refuse a path that holds anything but a page."""
    try:
        if not path.exists():
            return
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(1024)
            if not head or _HTML.match(head):
                return
    except OSError as error:
        raise ConfigError(f"Cannot write {path}: {error.strerror}.") from None
    raise ConfigError(f"{path} exists and is not an HTML page, so it was left alone. Choose another name.")


def write_page(path: Path, page: str) -> None:
    """Replace the file in one step, so that a reload or a full disk never meets half a page."""
    check_target(path)
    target = path.resolve()
    draft = target.with_name(f".thalweg-{os.urandom(8).hex()}.tmp")
    try:
        file = draft.open("xb")
        try:
            with file:
                file.write(page.encode())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ConfigError(f"Cannot write {path}: {error.strerror}.") from None
