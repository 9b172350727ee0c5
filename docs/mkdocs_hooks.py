"""What the site needs beyond mkdocs.yml. MkDocs calls these functions by their names."""

import re
import shutil
from pathlib import Path

from mkdocs.plugins import event_priority

ROOT = Path(__file__).parent.parent
PACKAGES = {"core": "thalweg", "oracles": "thalweg/oracles"}


@event_priority(100)  # Before mkdocstrings looks for the folder.
def on_config(config):
    """Copy the source as the wheel lays it out, since mkdocstrings cannot follow the package-dir mapping."""
    source = ROOT / "build/source"
    shutil.rmtree(source, ignore_errors=True)
    for folder, package in PACKAGES.items():
        shutil.copytree(ROOT / folder, source / package, ignore=shutil.ignore_patterns("__pycache__"))


def on_page_content(html, **_):
    """GitHub needs a backslash before a bar in a table's code span, and Python-Markdown would show it."""
    return re.sub(r"<td.*?</td>", lambda cell: cell[0].replace("\\|", "|"), html)
