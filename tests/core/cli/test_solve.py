import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import thalweg as tw

MODEL = """
import os, sys
calls = []
def bowl(x): return (x[0] - 3) ** 2 + 2 * (x[1] + 1) ** 2
def slope(x): return [2 * (x[0] - 3), 4 * (x[1] + 1)]
def loud(x):
    print("python"); os.write(1, b"descriptor")
    return bowl(x)
def broken(x): raise ValueError("[/bold] :smile:")
def leaves(x): sys.exit(0)
def nothing(x): return float("nan")
def interrupted(x):
    calls.append(bowl(x))
    if len(calls) == 6: raise KeyboardInterrupt
    return calls[-1]
number = 3
"""


@pytest.fixture(autouse=True)
def model(folder):
    (folder / "model.py").write_text(MODEL)


@pytest.mark.parametrize(
    "words", [["-1.2,1"], ["-1.2 1"], ["[-1.2, 1]"], ["-1.2", "1"], ["[-12e-1,", "1]"], ["-1.2,", "+1"]]
)
def test_forms_of_the_start(command, words):
    ran = command("solve", "--x0", *words, "model.py:bowl", "--max-evals", "1", "--json")
    assert (ran.code, json.loads(ran.out)["x"]) == (0, [-1.2, 1])


def test_gradient_and_log(command):
    ran = command("solve", "model.py:bowl", "--x0=0", "-4", "--jac", "model:slope", "--log", "a", "--json")
    result = json.loads(ran.out)
    assert (ran.code, ran.err, result["success"]) == (0, "", True)
    assert result["x"] == pytest.approx([3, -1], abs=1e-4)
    events = [json.loads(line)["event"] for line in Path("a").read_text().splitlines()]
    assert events.count("evaluation") == result["nevals"] > result["njev"] > 0
    assert command("solve", "rosenbrock", "--log", "a").code == 2


def test_bounds(command):
    ran = command("solve", "model.py:bowl", "--x0", "9,-9", "--bounds", ":2,-0.5:", "--json")
    assert json.loads(ran.out)["x"] == pytest.approx([2, -0.5])


def test_same_run_as_in_python(command):
    noise = ["gaussian(sigma=0.01)", "gaussian(sigma=0.1)"]
    flags = ["--inject", noise[0], "--inject", noise[1], "--seed", "5", "--max-evals", "40", "--json"]
    expected = tw.minimize("rosenbrock", inject=noise, seed=5, max_evals=40)
    result = json.loads(command("solve", "rosenbrock", *flags).out)
    assert (result["x"], result["fun"], result["seed"]) == (list(expected.x), expected.fun, 5)


def test_prints_stay_out_of_the_json(command):
    ran = command("solve", "model.py:loud", "--x0", "0,0", "--json")
    assert json.loads(ran.out)["success"]
    assert "python" in ran.err and "descriptor" in ran.err


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["rosenbrok"], "Did you mean 'rosenbrock'"),
        (["rosenbrock", "--x0", "1,,2"], "--x0"),
        (["rosenbrock", "--bounds", "1,2"], "--bounds"),
        (["rosenbrock", "--method", "[/red]"], "[/red]"),
        (["model.py"], "file.py:function"),
        (["model.py:bowl"], "x0 is missing"),
        (["model.py:bowls"], "Did you mean 'bowl'"),
        (["model.py:number"], "type int"),
        (["model.py:slope", "--x0", "1,1"], "one number"),
        (["absent.py:f"], "no file"),
    ],
)
def test_bad_input(command, args, cause):
    ran = command("solve", *args)
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert cause in ran.err


@pytest.mark.parametrize("source", ["model.py:broken", "model.py:leaves", "typo.py:f", "imports.py:f"])
def test_only_the_users_frames(command, source):
    Path("typo.py").write_text("def f(:")
    Path("imports.py").write_text("import not_there")
    ran = command("solve", source, "--x0", "1", "--json")
    files = [line for line in ran.err.splitlines() if line.startswith("  File")]
    assert (ran.code, len(files), json.loads(ran.out)["status"]) == (1, 1, "error")
    assert source.partition(":")[0] in files[0]


def test_a_failed_run(command):
    ran = command("solve", "model.py:nothing", "--x0", "1")
    assert ran.code == 1 and "non_finite" in ran.out


def test_ctrl_c_prints_the_best_point(command):
    ran = command(
        "solve",
        "model.py:interrupted",
        "--x0",
        "0,0",
        "--jac",
        "model.py:slope",
        "--json",
        "--direction",
        "steepest-descent",
    )
    assert (ran.code, json.loads(ran.out)["fun"]) == (130, min(sys.modules["model"].calls[:5]))


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_progress_on_a_terminal():
    ours, theirs = os.openpty()
    args = [sys.executable, "-m", "thalweg", "solve", "rosenbrock", "--json"]
    done = subprocess.run(args, stdout=subprocess.PIPE, stderr=theirs, env={**os.environ, "TERM": "xterm"})
    os.close(theirs)
    shown = os.read(ours, 4096)
    os.close(ours)
    assert b"evaluations 1" in shown
    assert json.loads(done.stdout)["success"]


@pytest.mark.skipif(os.name == "nt", reason="The program is awk.")
def test_a_program_with_names_maximized_from_earlier_data(command, folder):
    (folder / "old.csv").write_text("b,a,y\n0,0,0\n-2,0,4\n")
    hill = """awk 'BEGIN { printf "%.17g", 5 - ({a} - 1)^2 - ({b} + 2)^2 }'"""
    options = ["--maximize", "--batch", "2", "--warm-start", "old.csv", "--noise", "1e-9", "--log", "a.jsonl"]
    ran = command(
        "solve", "--run", hill, "--x0", "a=0,b=0", "--max-evals", "40", "--seed", "1", "--json", *options
    )
    result = json.loads(ran.out)
    assert result["params"] == pytest.approx({"a": 1, "b": -2}, abs=1e-2)
    assert result["fun"] == pytest.approx(5, abs=1e-3)
    config = json.loads((folder / "a.jsonl").read_text().splitlines()[0])["config"]
    assert (config["batch"], config["noise"], config["warm_start"][0]) == (2, 1e-9, [[0, 0], [0, -2]])


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["beale", "--run", "sim {x0}"], "not both"),
        (["beale", "--file", "a"], "--file goes with --run"),
        (["--run", "sim {x0}", "--x0", "1", "--jac", "a.py:g"], "only values"),
        (["--run", "sim {gian}", "--x0", "gain=1"], "Did you mean {gain}?"),
        (["--run", "sim {gain}"], "x0 is missing"),
    ],
)
def test_a_program_is_refused_before_its_log_is_begun(command, folder, args, message):
    ran = command("solve", *args, "--log", "a.jsonl")
    assert (ran.code, message in ran.err, (folder / "a.jsonl").exists()) == (2, True, False)


def test_the_first_failure_of_a_program_is_shown_as_text(command, folder):
    (folder / "sim.py").write_text("raise SystemExit('no \\x1b[31m licence')")
    ran = command("solve", "--run", f'"{sys.executable}" sim.py {{x0}}', "--x0", "1", "--workers", "2")
    assert ran.code == 2 and "exit status 1" in ran.err and "no \\x1b[31m licence" in ran.err
    assert "Traceback" not in ran.err
