"""Reading and checking a study file."""

import pytest

import thalweg as tw
from thalweg._study.reader import read_study

SMALL = {"problems": ["rosenbrock"], "methods": ["bfgs"]}


def labels(entries):
    return [each.label for each in entries]


def test_all_faults_are_listed_together_and_nothing_is_written(study, tmp_path):
    with pytest.raises(tw.ConfigError) as caught:
        study("""
            problems = ["rosenbrok", "gone.py:f", {objective = "wood", x0 = [1, 2]}]
            methods = ["bgfs", "lbfgs(memry=3)"]
            inject = ["gaussian(sigma=$s)"]
            seeds = -1
            max_evals = "0(n+1)"
            acuracy = 1
            files = ["gone.csv"]
            claims = [{kind = "within"}]
        """)
    expected = [
        "rosenbrock",
        "gone.py",
        "4 numbers",
        "bfgs",
        "memory",
        "no sweep 's'",
        "'seeds'",
        "'max_evals'",
    ]
    expected += ["accuracy", "gone.csv", "'limit' is missing"]
    assert [each for each in expected if each not in str(caught.value)] == []
    assert "11 faults" in str(caught.value)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "more",
    [
        {"seeds": 10**15},
        {"methods": ["optbis(h=$a, zeta=$b, tol=$c)"], "sweep": {k: list(range(1, 5000)) for k in "abc"}},
    ],
)
def test_a_grid_too_large_to_list_is_refused(more):
    with pytest.raises(tw.ConfigError, match="too large"):
        read_study(SMALL | more)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_read_the_same(write, encoding, end):
    text = 'problems = ["wood"] # é\nmethods = ["bfgs"]\ndescription = """σ\nσ"""\n'
    path = write("s.toml", text)
    plain = read_study(path)
    path.write_bytes(text.replace("\n", end).encode(encoding))
    assert read_study(path) == plain
    assert plain.description == "σ\nσ"


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (b"name = '\xe9'", "Line 1"),
        ("name = “a”".encode(), "curly"),
        (b"format = 2", "format 2"),
        (b"", "missing"),
    ],
)
def test_an_unreadable_file_says_why(write, raw, words):
    (path := write("s.toml", "")).write_bytes(raw)
    with pytest.raises(tw.ConfigError, match=words):
        read_study(path)


def test_sweeps_stacks_and_sets():
    found = read_study(
        {
            "problems": ["valleys"],
            "sets": {"valleys": ["rosenbrock", "wood"]},
            "methods": [{"method": "bfgs", "step": "wolfe(c2=$c)", "label": "$c"}],
            "inject": [["gaussian(sigma=$s)", "round($d)"]],
            "sweep": {"s": {"from": 1e-3, "to": 1e-1}, "d": [6, 3], "c": [0.1, 0.9]},
        }
    )
    assert labels(found.problems) == ["rosenbrock", "wood"]
    assert labels(found.methods) == ["0.1", "0.9"]
    stacks = [(f"gaussian(sigma={s})", f"round({d})") for s in (0.001, 0.01, 0.1) for d in (6, 3)]
    assert [each.inject for each in found.injections] == stacks
    assert found.size == 24


def test_a_sweep_can_fill_a_number():
    problem = {"objective": "rosenbrock", "x0": ["$a", 1], "max_evals": "$b"}
    found = read_study(SMALL | {"problems": [problem], "sweep": {"a": [2, 3], "b": [50]}})
    assert [(each.starts, each.max_evals) for each in found.problems] == [(((2, 1),), 50), (((3, 1),), 50)]
    assert labels(found.problems) == ["rosenbrock [a=2, b=50]", "rosenbrock [a=3, b=50]"]
