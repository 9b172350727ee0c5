"""The author's path through the command, from a new package to its study."""

import json
import os
import site
import subprocess
import sys
import tomllib
import venv

import pytest

from thalweg._cli import main
from thalweg._registry.catalog import catalog
from thalweg._study.scope import fresh_imports

KINDS = ("direction", "step", "stop", "injection")
SINGLE = """
import attrs, numpy as np, thalweg as tw
print("loading")

@tw.register
@attrs.define
class Half(tw.Direction):
    name = "half"
    needs = ("gradient",)

    def propose(self, run):
        return -run.gradient(run.x) / 2

class Up(Half):
    name = "up"

    def propose(self, run):
        return run.gradient(run.x)

@tw.hookimpl
def thalweg_directions():
    return [Up]

def f(x): return x @ x
def g(x): return 2 * x
def h(x): return 2 * np.eye(2)
"""


def module(folder, line, *, python=sys.executable, code=0):
    command = [str(python), "-m", *line.split()]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == code, f"{line}\n{done.stdout}{done.stderr}"
    return json.loads(done.stdout) if "--json" in line else done.stdout


def thalweg(*args):
    with pytest.raises(SystemExit) as ended:
        main([str(each) for each in args])
    return ended.value.code


@pytest.fixture
def packages(tmp_path):
    for kind in KINDS:
        assert thalweg("new-plugin", f"my-{kind}", "--kind", kind, "--out", tmp_path / kind) == 0
    return tmp_path


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_package_passes_its_own_tests(packages, kind, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")  # Its tests need none of our plugins.
    assert "2 passed" in module(packages / kind, "pytest -q")
    project = tomllib.loads((packages / kind / "pyproject.toml").read_text())["project"]
    assert project["entry-points"]["thalweg"] == {f"my-{kind}": f"thalweg_my_{kind}"}


def test_new_packages_pass_ruff(packages):
    pytest.importorskip("ruff")
    for kind in KINDS:
        assert thalweg("new-plugin", "w" * 32, "--kind", kind, "--out", packages / f"long-{kind}") == 0
    module(packages, "ruff check .")
    module(packages, "ruff format --check .")


@pytest.mark.parametrize(
    ("args", "words"),
    [
        *(([name], "lower-case") for name in ("Big", "../up", "a b", "a--b", "9a", "", "é", "a\n", "a" * 33)),
        (["bfgs"], "taken by the direction from thalweg"),
        (["auto", "--kind", "step"], "taken by the method"),
        (["fine", "--kind", "stepp"], "Did you mean 'step'"),
        (["fine", "--out", "kept"], "exists already"),
        (["fine", "--out", "kept/file/below"], "Cannot write"),
    ],
)
def test_new_plugin_refuses_and_writes_nothing(tmp_path, monkeypatch, capfd, args, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept").mkdir()
    (tmp_path / "kept/file").write_text("mine")
    assert thalweg("new-plugin", *args) == 2
    assert words in capfd.readouterr().err
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["file", "kept"]
    assert (tmp_path / "kept/file").read_text() == "mine"


@pytest.mark.long
def test_the_whole_path_in_a_fresh_venv(packages):
    venv.create(packages / "env", symlinks=os.name != "nt")
    python = packages / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    # It borrows Thalweg and pip from the outer environment, so that only the build's backend is fetched.
    inner = next((packages / "env").rglob("site-packages"))
    lines = [f"import site; site.addsitedir({each!r})\n" for each in site.getsitepackages()]
    (inner / "outer.pth").write_text("".join(lines))

    def run(line, code=0):
        return module(packages, line, python=python, code=code)

    run("thalweg list my-direction", code=2)
    # The backend that the packages ask for is installed once, where pip would install it for each of them.
    backend = tomllib.loads((packages / "step/pyproject.toml").read_text())["build-system"]["requires"]
    install = "pip install -q --disable-pip-version-check --no-compile"
    run(f"{install} {' '.join(backend)}")
    run(f"{install} --no-deps --no-build-isolation ./direction ./step ./stop ./injection")
    listed = run("thalweg list --json")
    mine = {(each["kind"], each["package"]) for each in listed["plugins"] if each["name"].startswith("my-")}
    assert (mine, listed["faults"]) == ({(kind, f"thalweg-my-{kind}") for kind in KINDS}, [])
    assert run("thalweg check-plugin my-direction --json")["ok"]

    parts = "--direction my-direction --step my-step --stop my-stop --inject my-injection(scale=1e-14)"
    result = run(f"thalweg solve sphere {parts} --seed 1 --log run.jsonl --json")
    assert result["success"]
    assert result["fun"] == pytest.approx(-100)

    (packages / "study.toml").write_text(
        'problems = ["sphere", "beale"]\ninject = ["my-injection"]\nseeds = 2\nmax_evals = 200\n'
        'methods = [{ direction = "my-direction", step = "my-step", stop = "my-stop" }]\n'
    )
    run("thalweg study study.toml --out out --workers 2")
    logs = [str(path.relative_to(packages)) for path in (packages / "out").rglob("logs/**/*.jsonl*")]
    assert len(logs) == 4
    reports = run(f"thalweg audit run.jsonl {' '.join(logs)} --json")["logs"]
    assert [each["outcomes"]["replay"] for each in reports] == ["passed"] * 5
    # The outer environment is untouched, so it cannot replay the run.
    assert (
        module(packages, "thalweg audit run.jsonl --json")["logs"][0]["outcomes"]["replay"] == "not_checked"
    )


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Runs a command beside mine.py in this process, and forgets what that file registered."""
    (tmp_path / "mine.py").write_text(SINGLE)
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        with fresh_imports(tmp_path):
            assert thalweg(*line.split(), "--json") == code
        assert "half" not in catalog().named("direction")
        return json.loads(capfd.readouterr().out)

    return run


def test_a_single_file_needs_no_package(tmp_path, run):
    solved = module(tmp_path, "thalweg solve sphere --plugin mine.py --method half --log a.jsonl --json")
    assert solved["fun"] == pytest.approx(-100)
    assert run("list half --plugin mine --plugin mine.py")["plugins"][0]["needs"] == ["gradient"]
    assert run("audit a.jsonl --plugin mine.py")["logs"][0]["outcomes"]["replay"] == "passed"
    assert run("show a.jsonl --plugin mine.py")["audit"]["outcomes"]["replay"] == "passed"
    checks = run("check-plugin up --plugin mine.py", code=1)["checks"]
    assert [each["check"] for each in checks if each["outcome"] == "failed"] == ["progress"]
    assert "no file" in run("list --plugin yours.py", code=2)["message"]


def test_solve_takes_a_hessian(run):
    result = run("solve mine.py:f --x0 1,2 --jac mine.py:g --hess mine.py:h --method newton")
    assert (result["nhev"], result["nit"], result["x"]) == (1, 1, [0, 0])
