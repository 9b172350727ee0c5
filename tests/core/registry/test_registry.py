import math
import os
import subprocess
import sys
import textwrap

import attrs
import pytest
from support import builtin

import thalweg as tw
from thalweg._contracts.hooks import CONTRACTS

REQUIRED_OPTIONS = {"bbob": "(8)", "cutest": "('ROSENBR')", "simopt": "('EXAMPLE-1')"}


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind in CONTRACTS for name in builtin(kind)])
def test_every_spec_rebuilds_its_plugin(kind, name):
    plugin = tw.build(CONTRACTS[kind], name + REQUIRED_OPTIONS.get(name, ""))
    assert tw.build(CONTRACTS[kind], plugin.spec).spec == plugin.spec
    assert type(plugin).__doc__


def test_options_are_literals():
    step = tw.build(tw.Step, " wolfe(1e-3, max-step=inf, frugal=True) ")
    assert (step.c1, step.max_step, step.frugal) == (1e-3, math.inf, True)
    assert tw.build(tw.Stop, "distance-x(to=(-1, 2e-3))").to == [-1, 0.002]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("wolf", "Did you mean 'wolfe'"),
        ("bfgs", "registered as: direction"),
        ("wolfe(max_stp=1)", "Did you mean 'max_step'"),
        ("wolfe(c1='a', max_trials=1.5)", "'c1' must be float.*'max_trials' must be int"),
        ("wolfe(c1=2)", "'c1' must be < 1"),
        ("wolfe(c1=nan)", "'c1' must be > 0"),
        ("wolfe(c1=0.5, c2=0.1)", "c1 must not exceed c2"),
        ("wolfe(c1=len('ab'))", "not a literal"),
        ("wolfe(0.1, c1=0.1)", "given twice"),
        ("wolfe(", "Cannot read"),
        ("", "Cannot read"),
        ("wolfe | armijo", "Only stops combine"),
    ],
)
def test_a_wrong_spec_says_what_is_wrong(spec, words):
    with pytest.raises(tw.ConfigError, match=words):
        tw.build(tw.Step, spec)


def test_register_refuses_a_used_name_but_lets_a_notebook_cell_run_again():
    def cell(plugin_name, length):
        @tw.register
        @attrs.define
        class Mine(tw.Step):
            name = plugin_name
            size: float = length

    cell("mine", 1.0)
    cell("mine", 2.0)
    assert tw.build(tw.Step, "mine").size == 2
    with pytest.raises(tw.PluginError, match="'wolfe' of Mine is taken already"):
        cell("wolfe", 1.0)


PACKAGES = {
    "crashes": "import no_such_module",
    "misshapen": "@tw.hookimpl\ndef thalweg_steps(): return 3\n@tw.hookimpl\ndef thalweg_stops(): return [int]",
    "misspelt": "@tw.hookimpl\ndef thalweg_step(): return []",
    "a_squatter": "class S(tw.Step): name = 'wolfe'\n@tw.hookimpl\ndef thalweg_steps(): return [S]",
    "sound": """
        class S(tw.Step):
            name = 'tenth'
            def choose(self, line): return 0.1
        @tw.hookimpl
        def thalweg_steps(): return [S]
    """,
}


def test_broken_packages_are_named_and_break_nothing_else(tmp_path):
    for name, source in PACKAGES.items():
        (tmp_path / f"{name}.py").write_text("import thalweg as tw\n" + textwrap.dedent(source))
        info = tmp_path / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[thalweg]\n{name} = {name}\n")
    script = (
        "import thalweg as tw\n"
        "for step in ('wolfe', 'tenth'):\n"
        "    print(tw.minimize(lambda x: x @ x, 1, direction='steepest-descent', step=step).success)"
    )
    env = {**os.environ, "PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "True"]
    for words in [
        "crashes failed to import",
        "misshapen gave no list",
        "misshapen returned",
        "misspelt has a wrong",
    ]:
        assert words in done.stderr
    assert "a_squatter is partly left out" in done.stderr
    assert "sound" not in done.stderr
