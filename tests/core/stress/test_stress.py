"""`thalweg stress`, with methods whose breaking points are known beforehand."""

import csv
import json
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import thalweg as tw
from thalweg._cli.app import app
from thalweg._stress import files
from thalweg._stress.design import StressRequest, design

MINE = '''
import attrs
import numpy as np
import thalweg as tw

def bowl(x):
    return float(100 + x @ x)

def slope(x):
    return 2 * x

@tw.register
@attrs.define
class Picky(tw.Direction):
    """Jumps to the minimum of `bowl`, unless the value at the start is off by more than `allowed`."""

    name = "picky"
    needs = ("value",)
    default_step = "as-proposed"
    default_stop = "iterations(1)"
    allowed: float = 1.0
    note: str = ""

    def propose(self, run):
        if self.note == "raise":
            raise ValueError("<i>oops</i>")
        return -run.x * (abs(run.value(run.x) - bowl(run.x)) <= self.allowed)
'''
OWN = ["--plugin", "mine.py", "--problem", "mine.py:bowl", "--x0", "-6,8", "--minimum", "100"]
TINY = ["--seeds", "1", "--max-evals", "6", "--workers", "1", "--baseline", "auto"]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)


def stress(*args, code=0):
    done = CliRunner().invoke(app, ["stress", *args])
    assert done.exit_code == code, done.output
    return done


def planned(method, **given):
    usual = {"plugins": (), "problems": (), "x0": None, "jac": None, "minimum": None, "baselines": ()}
    usual |= {"values_only": False, "seeds": 1, "max_evals": 10, "accuracy": 1e-3}
    return design(StressRequest(method={"method": method}, **usual | given))


def test_it_finds_a_planted_breaking_point_and_leaves_a_study_to_extend(tmp_path, monkeypatch):
    args = ["picky(allowed=0.01)", *OWN, *TINY, "--out", "card"]
    card = json.loads(stress(*args, "--seeds", "3", "--json").stdout)
    kinds = {each["kind"]: each for each in card["kinds"]}
    found = {name: each["methods"]["picky(allowed=0.01)"] for name, each in kinds.items()}
    # f(x0) - f* is near 100, and f near 200: five digits are within 0.005, and three only within 0.5.
    assert kinds["additive"]["levels"] == [1e-6, 1e-3, 0.1, 1, 10]
    assert (found["additive"]["holds_through"], found["additive"]["breaks_at"]) == (1e-3, 0.1)
    assert (found["relative"]["holds_through"], found["relative"]["breaks_at"]) == (1e-6, 1e-3)
    assert (found["rounding"]["holds_through"], found["rounding"]["breaks_at"]) == (5, 3)
    assert set(card["not_applicable"]) == {"noisy gradients", "flipped signs", "truncated series"}

    study = tmp_path / "card/study.toml"
    study.write_text(edited := study.read_text().replace("seeds = 3", "seeds = 2"))
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path.parent)
        again = tw.run_study(study, study.parent, report=False)
    assert again.reused == len(again.runs) == card["runs"] * 2 / 3

    table = (tmp_path / "card/runs.csv").read_bytes()
    shown = stress(*args).stdout
    assert study.read_text() == edited
    assert (tmp_path / "card/runs.csv").read_bytes() == table
    assert "left alone" in shown
    assert "study-2.toml" in shown
    assert f"Runs: {card['runs'] // 3} ({card['runs'] // 3} reused" in shown
    assert "\x1b" not in shown


def test_a_method_that_fails_with_exact_answers_is_told_so():
    shown = stress("picky(note='raise')", *OWN, *TINY, code=1).stdout
    page = Path("stress/stress.html").read_text(encoding="utf-8")
    for text in (shown, page):
        assert "fails even without imprecision" in text
        assert "oops" in text
    rows = [line for line in shown.splitlines() if line.startswith(("additive", "rounding"))]
    assert [row.count("fails when exact") >= 1 for row in rows] == [True, True]
    assert "<i>" not in page


def test_users_text_stays_text():
    name = 'my $HOME "é" #[x].py'
    Path("mine.py").rename(name)
    method = r"""picky(note='<script>"\\ $x [red]')"""
    shown = stress(method, *(each.replace("mine.py", name) for each in OWN), *TINY).stdout
    study = tomllib.loads(Path("stress/study.toml").read_text(encoding="utf-8"))
    assert (study["methods"][0], study["plugins"]) == (method, [f"../{name}"])
    with Path("stress/runs.csv").open(encoding="utf-8-sig") as file:
        assert {row["method"] for row in csv.DictReader(file)} == {method, "auto"}
    assert method in shown
    assert "<script>" not in Path("stress/stress.html").read_text(encoding="utf-8")


def test_the_series_has_a_study_of_its_own():
    card = json.loads(stress("rprop", *TINY, "--accuracy", "0.99", "--json").stdout)
    found = {each["kind"]: each["methods"]["rprop"] for each in card["kinds"]}
    assert len(found) == 8
    assert card["failures"] == []
    assert found["additive"]["verdict"] == "unaffected"  # Rprop reads no values.
    assert found["flipped signs"]["verdict"] in ("holds", "breaks")
    assert [Path(each["file"]).name for each in card["studies"]] == ["study.toml", "series.toml"]


@pytest.mark.parametrize(
    ("method", "given", "rivals", "skipped"),
    [
        ("bfgs", {}, ["auto", "scipy('L-BFGS-B')"], {"flipped signs"}),
        (
            "bfgs",
            {"values_only": True},
            ["auto", "scipy('Nelder-Mead')"],
            {"flipped signs", "noisy gradients"},
        ),
        ('scipy("Nelder-Mead")', {}, ["auto", "comparison-bfgs"], {"noisy gradients"}),
        ("rprop", {}, ["auto", "optbis"], set()),
        ("auto", {"baselines": ["lbfgs"], "problems": ["mgh(max_n=2)"]}, ["lbfgs"], {"truncated series"}),
        ("golden", {}, ["auto", "scipy('Nelder-Mead')"], {"noisy gradients", "truncated series"}),
    ],
)
def test_the_baseline_and_the_kinds_fit_the_method(method, given, rivals, skipped):
    plan = planned(method, **given)
    assert [each["method"] for each in plan.methods[1:]] == rivals
    assert set(plan.skipped) == skipped


def test_a_gradient_of_ones_own_is_spoiled_too():
    own = {"problems": ["mine.py:bowl"], "x0": [1.0, 2.0]}
    assert "gives no gradient" in planned("bfgs", **own).skipped["noisy gradients"]
    assert "noisy gradients" not in planned("bfgs", jac="mine.py:slope", **own).skipped


def test_only_an_untouched_study_file_is_replaced(tmp_path):
    plan, path = planned("bfgs"), tmp_path / "study.toml"
    files.write_study(plan, plan.sheets[0], path)
    written = path.read_text()
    assert files.place("study", tmp_path) == path
    for text in (written + "# mine\n", "# mine\n" + written, "seeds = 1\n", ""):
        path.write_text(text)
        assert files.place("study", tmp_path).name == "study-2.toml"


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["bfsg"], "bfgs"),
        (["bfgs", "--baseline", "lbfsg"], "lbfgs"),
        (["bfgs", "--problem", "mine.py:bowl"], "--x0"),
        (["bfgs", "--minimum", "0"], "--problem"),
        (["bfgs", "--seeds", "0"], "--seeds"),
        (["bfgs", "--max-evals", "lots"], "max_evals"),
        (["support"], "cannot run on these problems"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(args, words):
    assert words in stress(*args, code=2).output
    assert not Path("stress").exists()
