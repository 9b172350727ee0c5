"""Every example in the README and the docs runs, and every link leads somewhere."""

import contextlib
import importlib
import os
import re
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from thalweg._cli import main
from thalweg._pages import figures
from thalweg._registry.catalog import catalog

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=\"([^\"]+)\")?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def needs_a_shell(command):
    """Whether the command is more than plain and quoted words."""
    return not re.fullmatch(r"""(?:[\w .,:=/+-]|'[^']*'|"[^"$`\\]*")*""", command)


def forget_modules(folder):
    """Unload the modules that came from this folder, and return them."""
    files = {name: getattr(each, "__dict__", {}).get("__file__") for name, each in list(sys.modules.items())}
    return {name: sys.modules.pop(name) for name, file in files.items() if str(file).startswith(str(folder))}


def status_in_this_process(command, installed):
    """This saves a second of imports. As in a new process, the command sees only the `installed` plugins."""
    folder = Path.cwd()
    hidden = forget_modules(folder)
    with pytest.MonkeyPatch.context() as patch, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("default")
        patch.setattr(sys, "path", list(sys.path))
        patch.setattr(sys, "dont_write_bytecode", True)  # A page may rewrite a file within a second.
        for kind, named in installed.items():
            patch.setitem(catalog().entries, kind, dict(named))
        with pytest.raises(SystemExit) as ended:
            main(shlex.split(command)[1:])
    forget_modules(folder)
    sys.modules.update(hidden)
    return ended.value.code


@every_page
def test_the_examples_run(page, tmp_path, monkeypatch):
    """A block with a title is a file of that name. A command may fail if its line ends in `# exit N`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    # A report renders each figure as PNG and again as PDF. Once is enough here.
    export = figures.export
    monkeypatch.setattr(
        figures, "export", lambda f, kind, **k: b"" if kind == "pdf" else export(f, kind, **k)
    )
    namespace = {"__name__": "__main__"}
    installed = {kind: dict(named) for kind, named in catalog().entries.items()}
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "console":
            for command, status in re.findall(r"^\$ (thalweg .*?)(?: +# exit (\d+))?$", text, re.MULTILINE):
                # The README's commands stand for all others in testing the installed script.
                if page == ROOT / "README.md" or needs_a_shell(command):
                    found = subprocess.run(command, shell=True, check=False).returncode
                else:
                    found = status_in_this_process(command, installed)
                assert found == int(status or 0), command


@pytest.mark.parametrize("page", sorted(ROOT.glob("*.md")), ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    """`make docs` checks the links of the manual. These pages are outside it."""
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{target.name} has no heading for #{anchor}."


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_api_page_has_every_public_name_once():
    listed = re.findall(r"^::: (\S+)$", prose(ROOT / "docs/api.md"), re.MULTILINE)
    public = {}
    for module in map(importlib.import_module, ["thalweg", "thalweg.oracles", "thalweg.testing"]):
        for name in module.__all__:  # An object that two modules export is listed under the first.
            public.setdefault(id(getattr(module, name)), f"{module.__name__}.{name}")
    assert sorted(listed) == sorted(public.values())
