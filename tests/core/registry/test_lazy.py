"""The built-ins are imported only as far as a run needs them, and that changes no outcome."""

import subprocess
import sys
import types

import pytest

import thalweg as tw
from thalweg._registry.catalog import Catalog, catalog

FIRST_SOLVE = """
import sys, thalweg as tw
assert tw.minimize(lambda x: (x - 1) @ (x - 1), [0.0, 3.0]).success
print(*sys.modules)
"""


def step(name):
    return type(name.title(), (tw.Step,), {"name": name})


def own(steps):
    """A catalog in which `steps` is Thalweg's own hook."""
    module = types.ModuleType("own")
    module.thalweg_steps = tw.hookimpl(steps)
    made = Catalog()
    assert made.add_hooks(module, "own", "thalweg") == []
    return made


def test_a_first_solve_imports_nothing_that_it_does_not_use():
    done = subprocess.run([sys.executable, "-c", FIRST_SOLVE], capture_output=True, text=True, check=True)
    unused = {"scipy", "structlog", "matplotlib", "thalweg.oracles._problems", "thalweg.oracles._injections"}
    unused |= {f"thalweg.plugins.{family}" for family in ("baselines", "checks.diagnostics", "papers.l1")}
    assert not unused & set(done.stdout.split())


def test_every_name_is_found_whichever_is_asked_for_first():
    for kind in catalog().entries:
        for name, entry in catalog().named(kind).items():
            if entry.package == "thalweg":
                fresh = Catalog()
                for module in ("thalweg.oracles._hooks", "thalweg.plugins._hooks"):
                    fresh.add_hooks(sys.modules[module], module, "thalweg")
                assert fresh.find(kind, name) is entry.cls


def test_a_built_in_that_is_not_read_yet_keeps_its_name():
    first = step("first")
    made = own(lambda: [first])
    assert "taken already (thalweg)" in made.add("step", step("first"), "stranger")
    assert made.find("step", "first") is first


def test_an_interrupted_import_loses_no_plugin():
    first, second, interrupts = step("first"), step("second"), [KeyboardInterrupt]

    def steps():
        yield first
        if interrupts:
            raise interrupts.pop()
        yield second

    made = own(steps)
    assert made.find("step", "first") is first
    with pytest.raises(KeyboardInterrupt):
        made.find("step", "second")
    assert made.find("step", "second") is second


def test_a_family_that_fails_to_import_is_reported():
    def steps():
        yield step("first")
        raise ImportError("broken")

    with pytest.warns(tw.PluginWarning, match="broken"), pytest.raises(tw.ConfigError, match="broken"):
        own(steps).find("step", "second")
