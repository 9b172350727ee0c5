"""The manual keeps up with the code: the reference is fresh, and every hook has docs and a test."""

import json
import re
import runpy
import types
from pathlib import Path

import numpy as np
import pytest
from support import bowl, bowl_gradient
from typer.testing import CliRunner

import thalweg as tw
from thalweg._cli.app import app
from thalweg._contracts.hooks import CONTRACTS, Hooks
from thalweg._registry.catalog import catalog

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/hooks.md").read_text(encoding="utf-8")
HOOKS = [name for name in vars(Hooks) if name.startswith("thalweg_")]


def section(title):
    found = re.search(rf"^#+ {re.escape(title)}\n(.*?)(?=^#|\Z)", PAGE, re.MULTILINE | re.DOTALL)
    assert found, f"docs/hooks.md needs a section {title}."
    return found[1]


def unmentioned(names, text):
    return [name for name in names if name[0] != "_" and not re.search(rf"`{name}[`(]", text)]


def test_the_reference_is_fresh():
    generator = runpy.run_path(ROOT / "docs/generate_reference.py")
    fresh = generator["PAGE"].read_text(encoding="utf-8") == generator["render"]()
    assert fresh, "docs/reference.md is stale. Run `python docs/generate_reference.py`."


@pytest.mark.parametrize("hook", HOOKS)
def test_a_hook_has_docs_for_each_member_of_its_contract(hook):
    contract, text = CONTRACTS[hook.removeprefix("thalweg_")[:-1]], section(f"`{hook}`")
    assert f"`tw.{contract.__name__}`" in text
    assert unmentioned(vars(contract), text) == []


@pytest.mark.parametrize("hook", HOOKS)
def test_a_hook_has_a_test(hook):
    assert f"test_{hook}" in globals(), f"Add test_{hook} to this file."


@pytest.fixture
def install(request):
    """Offer a class through the hook that the test is named after, as an installed package would."""
    hook = request.node.name.removeprefix("test_")

    def add(cls):
        module = types.SimpleNamespace(**{hook: tw.hookimpl(lambda: [cls])})
        assert catalog().add_hooks(module, "stranger", "stranger") == []

    return add


def descend(**options):
    """From 0, where the gradient of `bowl` is (0, 11)."""
    usual = {"direction": "steepest-descent", "step": "fixed(0.125)", "stop": "iterations(1)"}
    return tw.minimize(bowl, [0, 0], jac=bowl_gradient, **usual | options)


def test_every_member_of_run_and_line_has_docs():
    lines = []

    class Keep(tw.Step):
        def choose(self, line):
            lines.append(line)
            return 0.1

    descend(step=Keep())
    assert unmentioned(dir(lines[0]), section("Line")) == []
    assert unmentioned(dir(lines[0].run), section("Run")) == []


def test_thalweg_directions(install):
    @install
    class East(tw.Direction):
        name = "mine"

        def propose(self, run):
            return np.array([8.0, 0.0])

    assert descend(direction="mine").x.tolist() == [1, 0]


def test_thalweg_steps(install):
    @install
    class Sixteenth(tw.Step):
        name = "mine"

        def choose(self, line):
            return 1 / 16

    assert descend(step="mine").x.tolist() == [0, -11 / 16]


def test_thalweg_stops(install):
    @install
    class Third(tw.Stop):
        name = "mine"

        def check(self, run):
            return run.iteration == 3 and "three will do"

    result = descend(stop="mine")
    assert (result.nit, result.success, result.message) == (3, True, "three will do")


def test_thalweg_methods(install):
    @install
    class Once(tw.Method):
        name, direction, step, stop = "mine", "steepest-descent", "fixed(0.25)", "iterations(1)"

    assert tw.minimize(bowl, [0, 0], jac=bowl_gradient, method="mine").x.tolist() == [0, -2.75]


def test_thalweg_injections(install):
    @install
    class Doubled(tw.Injection):
        name = "mine"

        def perturb(self, query, seen, rng):
            return 2 * seen

    assert descend(inject="mine").x.tolist() == [0, -2.75]


def test_thalweg_problems(install):
    @install
    class Bowl(tw.Problem):
        name, starts = "mine", ((0.0, 0.0),)

        def value(self, x):
            return bowl(x)

    assert tw.minimize("mine").x == pytest.approx([1, -2], abs=1e-5)


def test_thalweg_problem_sets(install, tmp_path):
    @install
    class Pair(tw.ProblemSet):
        name, problems = "mine", ("beale", "wood")

    study = {"problems": ["mine"], "methods": ["bfgs"], "max_evals": 5}
    result = tw.run_study(study, tmp_path, workers=1, report=False)
    assert [run.problem for run in result.runs] == ["beale", "wood"]


def test_thalweg_observers(install):
    @install
    class Impatient(tw.Observer):
        name, events = "mine", ("iteration",)

        def observe(self, event):
            if event.iteration == 2:
                raise StopIteration

    result = descend(stop="iterations(9)", callback="mine")
    assert (result.status, result.nit) == ("stopped", 2)


def test_thalweg_checks(install):
    @install
    class NoGradients(tw.Check):
        name = "mine"

        def observe(self, audit, event):
            if isinstance(event, tw.Evaluation) and event.kind == "gradient":
                audit.error("A gradient was used.", event.line)

    descend(log=(log := tw.MemoryLog()))
    report = tw.audit_log(log)
    assert [each.lines for each in report.findings if each.check == "mine"] == [(3,)]
    assert not report.ok


def test_thalweg_papers(install, tmp_path, undrawn):
    file = tmp_path / "table.toml"
    file.write_text('problems = ["beale"]\nmethods = ["bfgs"]\nclaims = [{ kind = "reaches" }]\n')

    @install
    class Mine(tw.Paper):
        """A note on Beale's function."""

        name, studies = "mine", (file,)

    done = CliRunner().invoke(app, ["reproduce", "mine", "--out", str(tmp_path), "--workers", "1"])
    assert done.exit_code == 0, done.output
    assert (
        json.loads((tmp_path / "mine/table/claims.json").read_bytes())["claims"][0]["verdict"] == "supported"
    )
    assert "A note on Beale" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_ode_example_runs_and_its_judge_finds_the_rates(tmp_path, capsys):
    example = runpy.run_path(ROOT / "examples/ode_fit.py")["main"].__globals__
    best, draw = example["best_fit"](), example["draw"]
    assert np.exp(best) == pytest.approx(example["RATES"], rel=0.02)

    def draw_without_integrating(*args):
        example["misfit"] = lambda x, rtol: x[0] + rtol
        draw(*args)

    # The example in docs/ode-example.md makes this fit with the whole budget.
    example.update(BUDGET=30, best_fit=lambda: best, draw=draw_without_integrating)
    example["main"](["--starts", "1", "--picture", str(tmp_path / "fit.png")])
    assert capsys.readouterr().out.count("median calls") == len(example["SOLVERS"])
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
