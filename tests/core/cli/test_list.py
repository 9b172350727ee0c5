import json
from importlib import metadata

import pytest

from thalweg._registry import catalog

PLUGIN = '''
import attrs, thalweg as tw
@attrs.define
class Mine(tw.Step):
    """Uses x[i] and [/bold]."""
    name = "mine"
    needs = ("gradient",)
    size: float
    tries: int = 3
@attrs.define
class Whole(tw.Method):
    name = "whole"
    direction = "bfgs"
    step = "mine(size=1)"
@tw.hookimpl
def thalweg_steps(): return [Mine]
@tw.hookimpl
def thalweg_methods(): return [Whole]
'''


@pytest.fixture
def stranger(folder, monkeypatch):
    (folder / "strange.py").write_text(PLUGIN)
    info = folder / "strange-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: strange\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[thalweg]\ngood = strange\nbad = not_there\n")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(catalog, "_catalog", None)


def test_version(command):
    assert command("--version").out == f"thalweg {metadata.version('thalweg')}\n"


def test_everything_is_listed_within_80_columns(command):
    out = command("list").out
    assert all(f"\n  {name}  (" in out for each in catalog.catalog().entries.values() for name in each)
    assert max(map(len, out.splitlines())) <= 80


def test_a_strangers_plugins_and_faults(command, stranger):
    ran = command("list", "steps")
    assert "mine  (needs gradient; from strange)\n      Uses x[i] and [/bold]." in ran.out
    assert "size (required), tries=3" in ran.out and "rosenbrock" not in ran.out
    assert "'bad' of strange" in ran.out.partition("Failed to load")[2]
    assert "tries=3  (int)" in command("list", "mine").out
    [whole] = json.loads(command("list", "whole", "--json").out)["plugins"]
    assert (whole["recipe"]["step"], whole["doc"]) == ("mine(size=1)", "")
    assert "gradient" in whole["needs"]


def test_a_plugin_warning_is_one_line(command, stranger):
    ran = command("solve", "rosenbrock")
    assert (ran.code, ran.err.count("\n")) == (0, 1)
    assert ran.err.startswith("Warning: The plugin 'bad'")


def test_an_unknown_name(command):
    ran = command("list", "rosenbrok")
    assert ran.code == 2 and "'rosenbrock'" in ran.err
