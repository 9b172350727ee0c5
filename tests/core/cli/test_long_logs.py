import json
import re
import sys

import pytest
from support import START, bowl

import thalweg as tw


def write(evaluations):
    options = {"method": "spsa", "stop": "iterations(100000)", "inject": "gaussian(1e-3)", "seed": 0}
    tw.minimize(bowl, START, max_evals=evaluations, log="run", **options)


@pytest.fixture
def terminal(command, monkeypatch):
    def run(*args):
        with monkeypatch.context() as patch:
            patch.setenv("TERM", "xterm")
            patch.setattr(sys.stderr, "isatty", lambda: True)
            return command(*args)

    return run


@pytest.mark.parametrize(("name", "first"), [("audit", "checking"), ("show", "reading")])
def test_a_bar_is_drawn_only_for_a_person(command, terminal, name, first):
    write(1000)
    piped, watched = command(name, "run"), terminal(name, "run")
    assert piped.err == ""
    assert watched.out == piped.out
    assert re.search(rf"{first}.*\d%.*replaying", watched.err, re.DOTALL)
    assert terminal(name, "run", "--json").err == ""


def test_a_short_log_gets_no_bar(terminal):
    write(50)
    assert terminal("audit", "run").err == ""


def test_show_says_when_it_leaves_the_replay_out(command, monkeypatch):
    def replayed(*flags):
        out = " ".join(command("show", "run", *flags).out.split())
        assert ("passed integrity, completion, replay" in out) != ("not checked replay" in out)
        return "not checked replay" not in out

    def outcome(*flags):
        return json.loads(command("show", "run", "--json", *flags).out)["audit"]["outcomes"]["replay"]

    write(50)
    assert [replayed(), replayed("--no-replay")] == [True, False]
    monkeypatch.setattr("thalweg._cli.show._MOST_REPLAYED", 20)
    assert [replayed(), replayed("--replay")] == [False, True]
    assert [outcome(), outcome("--no-replay")] == ["passed", "not_checked"]


def test_checks_that_share_their_work_find_what_each_finds_alone(folder):
    options = {"method": "bfgs", "inject": "gaussian(1e-6)", "seed": 1}
    tw.minimize("rosenbrock", START, log="run", **options)
    together = tw.audit_log("run")
    assert {"gradient", "noise", "stop-held", "descent", "wolfe-condition"} <= together.outcomes.keys()
    for name in together.outcomes:
        alone = tw.audit_log("run", checks=[name]).findings
        assert [f for f in alone if f.check == name] == [f for f in together.findings if f.check == name]
