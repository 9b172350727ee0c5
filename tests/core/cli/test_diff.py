import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from support import START

import thalweg as tw


def solve(name, function=rosen, **options):
    return tw.minimize(function, START, jac=rosen_der, log=name, **{"method": "bfgs", "seed": 1, **options})


def edited(change):
    """Copy log a to b, with `change` applied to the list of its evaluations."""
    records = [json.loads(line) for line in Path("a").read_text().splitlines()]
    change([each for each in records if each["event"] == "evaluation"])
    Path("b").write_text("".join(json.dumps(each, separators=(",", ":")) + "\n" for each in records))


def compared(command):
    done = command("diff", "a", "b", "--json")
    found = json.loads(done.out)
    assert done.code == (0 if found["same"] else 1)
    return found


def test_equal_runs_are_the_same_even_with_nan(command):
    for name in "ab":
        solve(name, inject="nan(probability=0.3)")
    assert '"NaN"' in Path("a").read_text()
    assert compared(command)["same"]
    assert "The runs are the same." in command("diff", "a", "b").out


def test_another_seed_parts_at_the_first_answer(command):
    solve("a", inject="gaussian")
    solve("b", inject="gaussian", seed=2)
    found = compared(command)
    assert found["setup"] == [{"name": "seed", "a": 1, "b": 2}]
    first = found["evaluations"]["first"]
    assert (first["number"], first["what"], first["last_digits"]) == (1, "answer", False)
    assert "fun" in [each["name"] for each in found["result"]]


def test_last_digits_are_told_from_a_real_difference(command):
    def change(evaluations):
        evaluations[2]["x"][0] = float(np.nextafter(evaluations[2]["x"][0], 9))
        evaluations[6]["x"][1] += 1e-6

    solve("a")
    edited(change)
    found = compared(command)["evaluations"]
    assert (found["first"]["number"], found["first"]["last_digits"]) == (3, True)
    assert (found["first_real"]["number"], found["first_real"]["what"]) == (7, "question")
    assert "queries differ in the last digits" in command("diff", "a", "b").out


def test_a_smaller_budget_is_a_prefix(command):
    solve("a", max_evals=10)
    solve("b")
    assert "A has no evaluation 11; B goes on" in command("diff", "a", "b").out


def test_runs_without_queries_are_compared_by_their_iterates(command):
    rng = np.random.default_rng(0)
    for name in "ab":
        tw.minimize_l1(rng.normal(size=(30, 6)), rng.normal(size=30), seed=1, log=name)
    assert compared(command)["iterations"]["first"]["what"] == "iterate"


def test_damage_is_never_the_same(command):
    solve("a")
    with Path("a").open("a") as file:
        file.write("garbage\n")
    Path("b").write_bytes(Path("a").read_bytes())
    found = compared(command)
    assert not found["same"]
    assert len(found["damage"]) == 2


def test_controls_do_not_reach_the_terminal(command):
    solve("a")
    Path("b").write_text(Path("a").read_text().replace('"rosen"', r'"\u001b[2Jevil"'))
    out = command("diff", "a", "b").out
    assert "evil" in out
    assert "\x1b" not in out


@pytest.mark.parametrize("other", ["missing", "text", "."])
def test_no_log(command, other):
    solve("a")
    Path("text").write_text("hello\n")
    assert command("diff", "a", other).code == 2


def test_a_resumed_run_has_the_course_of_an_unbroken_one(command):
    solve("a", max_evals=10)
    solve("a", resume=True)
    result = solve("b")
    found = compared(command)
    assert (found["evaluations"]["first"], found["iterations"]["first"], found["result"]) == (None, None, [])
    shown = json.loads(command("show", "a", "--json").out)
    assert (shown["state"], shown["evaluations"], shown["resumes"]) == ("converged", result.nevals, 1)
