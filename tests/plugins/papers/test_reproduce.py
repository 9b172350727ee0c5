"""The shipped papers, `thalweg reproduce`, and the keys that published figures need."""

import json
import math

import numpy as np
import pytest
from scipy.optimize import linprog
from typer.testing import CliRunner

import thalweg as tw
from thalweg._cli.app import app
from thalweg._study.reader import read_study
from thalweg._study.scope import fresh_imports

PAPERS = ("manh-tri", "l1", "kim", "horla", "vrahatis")
FILES = {f"{name}/{file.stem}": file for name in PAPERS for file in tw.build(tw.Paper, name).studies}


def run(study, out):
    return tw.run_study(study, out, workers=1, report=False, logs=False, progress=False)


def checked(name):
    with fresh_imports(FILES[name].parent):
        return read_study(FILES[name])


def test_every_file_belongs_to_a_paper():
    assert set(FILES["l1/gap"].parents[1].glob("*/*.toml")) == set(FILES.values())


@pytest.mark.parametrize("name", FILES)
def test_a_shipped_file_passes_the_checks(name):
    study = checked(name)
    assert study.claims
    assert study.description


@pytest.mark.parametrize("name", ["l1/tables", "l1/gap"])
def test_the_listed_minima_are_those_of_highs(name):
    for entry in checked(name).problems:
        d = tw.build(tw.Problem, entry.objective).data
        (k, n), A, G = d["A"].shape, d["A"], d["G"]
        eye, zero = np.eye(k), np.zeros((len(G), k))
        best = linprog(
            np.r_[np.zeros(n), np.ones(k)],
            A_ub=np.block([[A, -eye], [-A, -eye], [G, zero], [-G, zero]]),
            b_ub=np.r_[d["b"], -d["b"], d["upper"], -d["lower"]],
            bounds=[*zip(d["x_lower"], d["x_upper"], strict=True), *[(0, None)] * k],
        )
        assert entry.minimum == pytest.approx(best.fun, abs=1e-7)


def test_the_command_runs_a_paper_and_strict_fails_only_on_a_refuted_claim(tmp_path, undrawn):
    for name, basis, code in (("claimed", 'section = "§2"', 1), ("asked", "question = true", 0)):
        file = tmp_path / f"{name}.toml"
        study = (
            'problems = ["sphere(n=2)"]\nmethods = ["bfgs"]\n[[claims]]\nkind = "matches"\npublished = 99\n'
        )
        file.write_text(study + basis, encoding="utf-8")
        tw.register(type("Mine", (tw.Paper,), {"name": name, "studies": [file], "__doc__": "A citation."}))
        args = [
            "reproduce",
            name,
            "--out",
            str(tmp_path),
            "--workers",
            "1",
            "--no-logs",
            "--json",
            "--strict",
        ]
        done = CliRunner().invoke(app, args)
        assert done.exit_code == code, done.output
        [found] = json.loads(done.stdout)["papers"][name]
        assert found["claims"][0]["finding"] == ("refuted" if code else "no")
        assert f"{name}/{name}/report.html" in (tmp_path / "report.html").read_text(encoding="utf-8")
        assert (tmp_path / name / name / "runs.csv").is_file()


def test_an_unknown_paper_is_refused_before_anything_is_written(tmp_path):
    done = CliRunner().invoke(app, ["reproduce", "horl", "--out", str(tmp_path / "out")])
    assert done.exit_code == 2
    assert "horla" in done.output
    assert not (tmp_path / "out").exists()


def test_one_sweep_fails_only_where_gauss_seidel_must(tmp_path):
    result = run(FILES["vrahatis/quadratics"], tmp_path)
    assert [each.verdict for each in result.claims] == ["supported", "refuted"]
    assert {row.problem for row in result.runs if not row.solved} == {"kim-quadratic"}


def test_the_keys_of_a_figure(tmp_path):
    # Newton's method takes one step to x = 0, where f = -r. One short step of descent misses.
    figures = [
        {"published": 0, "offset": -1, "label": "less one", "point": [0, 7]},
        {"measure": "true_value", "fit": "slope", "published": -1},
        {"measure": "true_value", "fit": "intercept", "offset": 3, "published": 3},
        {"method": "short", "published": math.inf},
        {"method": "short", "accuracy": 0.9, "published": math.inf},
    ]
    study = {
        "problems": ["sphere(n=2, r=$r)"],
        "sweep": {"r": [1, 2, 6]},
        "methods": [
            "newton",
            {"label": "short", "method": "steepest-descent", "step": "fixed(0.25)", "stop": "iterations(1)"},
        ],
        "claims": [
            {"kind": "matches", "method": "newton", "figures": figures},
            {"kind": "within", "method": "short", "measure": "excess", "limit": 0.4, "accuracy": 1},
            {"kind": "within", "measure": "excess", "limit": 0.4, "tol": 0.2, "accuracy": 1},
            {"kind": "within", "measure": "excess", "limit": "info.absent", "accuracy": 1},
        ],
    }
    matches, *others = run(study, tmp_path).claims
    assert [each.measured for each in matches.figures] == pytest.approx([0, 0, 0, -1, 3, math.inf, 1])
    assert [i for i, each in enumerate(matches.figures) if each.verdict != "supported"] == [2, 6]
    assert matches.figures[0].runs.endswith("less one")
    assert [each.verdict for each in others] == ["refuted", "supported", "refuted"]


def test_a_fit_needs_a_sweep(tmp_path):
    claim = {"kind": "matches", "fit": "slope", "published": 1}
    with pytest.raises(tw.ConfigError, match="'fit' needs problems that sweep"):
        run({"problems": ["wood"], "methods": ["bfgs"], "claims": [claim]}, tmp_path)
