"""Colour, wrapping and suggested commands, in a terminal and in a pipe."""

import re
import shlex

import pytest

import thalweg as tw

CODES = re.compile(r"\x1b\[[\d;]*m")
LOG = "-it's a $run.jsonl"
SOLVE = ("solve", "rosenbrock", "--method", "bfgs", "--max-evals", "9", f"--log={LOG}")


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in ("NO_COLOR", "FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("TERM", "xterm")


def test_each_suggested_command_runs_as_printed(command, folder):
    ran = command(*SOLVE)
    for _ in range(2):
        program, *args = shlex.split(ran.out.splitlines()[-1])
        ran = command(*args)
        assert (program, ran.code) == ("thalweg", 0)
        assert not re.search(r" $|\x1b", ran.out, re.MULTILINE)
    assert len(list(folder.glob("*.html"))) == 1


def test_a_terminal_gets_the_same_words_wrapped_and_in_colour(command, monkeypatch):
    tw.minimize("rosenbrock", method="bfgs", max_evals=9, log="run")
    piped = command("audit", "run").out
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "40")
    coloured = command("audit", "run").out
    monkeypatch.setenv("NO_COLOR", "1")
    plain = command("audit", "run").out
    assert coloured != plain == CODES.sub("", coloured)
    assert plain.split() == piped.split()
    assert [line.split()[0] for line in plain.splitlines() if len(line) > 40] == ["digest"]


@pytest.mark.parametrize(("target", "words"), [(1.5, "0.5 below"), (0.75, "0.25 above")])
def test_distance_f_names_the_side_of_its_target(target, words):
    result = tw.minimize(lambda x: 1.0, [0.0], method="bfgs", stop=f"distance-f(tol=0.5, to={target})")
    assert words in result.message


def test_one_of_a_thing_is_singular():
    result = tw.minimize("rosenbrock", method="bfgs", stop="iterations(1)")
    assert "1 iteration," in repr(result)
