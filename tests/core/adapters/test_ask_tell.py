import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import thalweg as tw
from thalweg.oracles import Comparisons

START = [-1.2, 1.0]


def rough(x):
    return rosen(x) + 1e-3 * np.sin(1e7 * x[0] + 3e7 * x[1])


def compare(x, y):
    return rosen(x) - rosen(y)


def reply(query, f=rosen):
    if query.kind == "compare":
        return compare(query.x, query.y)
    return rosen_der(query.x) if query.kind == "gradient" else f(query.x)


@pytest.mark.parametrize(
    ("offers", "f", "objective", "jac"),
    [
        ("value", rosen, rosen, None),
        ("value", rough, rough, None),
        (["value", "gradient"], rosen, rosen, rosen_der),
        ("compare", None, Comparisons(compare), None),
    ],
)
def test_with_breaks_it_ends_as_minimize_does(tmp_path, offers, f, objective, jac):
    log, threads = tmp_path / "run.jsonl", threading.active_count()
    setup = {"bounds": [(-2, 2), (-2, None)], "seed": 3, "max_evals": 120 if f is rough else 300}
    run = tw.AskTell(START, offers=offers, log=log, **setup)
    while query := run.ask():
        if run.nevals % 37 < 2:
            before = query, run.x, run.fun, run.nevals
            run.close()
            run = tw.AskTell(log=log, resume=True)
            np.testing.assert_equal((run.ask(), run.x, run.fun, run.nevals), before)
        run.tell(reply(query, f))
    direct = tw.minimize(objective, START, jac=jac, **setup)
    for result in (run.result, tw.AskTell(log=log, resume=True).result):
        assert result.x.tobytes() == direct.x.tobytes()
        assert (result.fun, result.nevals, result.status) == (direct.fun, direct.nevals, direct.status)
    assert threading.active_count() == threads
    assert tw.audit_log(log).ok


def test_a_bad_answer_loses_nothing():
    log = tw.MemoryLog()
    with tw.AskTell(START, log=log) as run:
        run.ask().x[:] = 9
        for bad in ("3", None, [1, 2], 1j):
            with pytest.raises(tw.OracleError, match="still waits"):
                run.tell(bad)
        assert list(run.ask().x) == START
        run.tell(4.5)
        assert [row["answer"] for row in tw.read_log(log).table()] == [4.5] == [run.fun]
        with pytest.raises(tw.OracleError, match="already"):
            run.tell(4.5)
        assert run.result is None
    assert run.result.status == "interrupted"
    with pytest.raises(tw.OracleError, match="closed"):
        run.ask()


@pytest.mark.parametrize("ending", ["pass", "1 / 0", "os.kill(os.getpid(), 9)"])
def test_it_outlives_its_process(tmp_path, ending):
    log = tmp_path / "run.jsonl"
    script = (
        "import os, sys, thalweg as tw\nrun = tw.AskTell([3.0, 4.0], log=sys.argv[1])\n"
        f"for _ in range(9): run.tell(sum(run.ask().x ** 2))\nprint(run.ask().x.tolist(), flush=True)\n{ending}"
    )
    done = subprocess.run([sys.executable, "-c", script, log], capture_output=True, text=True, timeout=60)
    assert ending != "pass" or (done.returncode, done.stderr) == (0, "")
    with tw.AskTell(log=log, resume=True) as run:
        assert (run.nevals, str(run.ask().x.tolist())) == (9, done.stdout.strip())


def test_dropping_it_frees_the_thread_and_the_log(tmp_path):
    log, threads = tmp_path / "run.jsonl", threading.active_count()
    run = tw.AskTell(START, log=log, resume=True)
    with pytest.raises(tw.LogError, match="another run"):
        tw.AskTell(log=log, resume=True)
    del run
    assert threading.active_count() == threads
    tw.AskTell(START, log=log, resume=True).close()


def test_a_raised_budget_is_remembered():
    log = tw.MemoryLog()
    run = tw.AskTell(START, log=log, max_evals=1)
    run.tell(1.0)
    assert (run.ask(), run.result.status) == (None, "max_evals")
    tw.AskTell(log=log, resume=True, max_evals=4).close()
    run = tw.AskTell(log=log, resume=True)
    while query := run.ask():
        run.tell(reply(query))
    assert run.result.nevals == 4


def test_bad_setups(tmp_path):
    with pytest.raises(tw.ConfigError, match="Did you mean 'value'"):
        tw.AskTell(START, offers="values")
    with pytest.raises(tw.ConfigError, match="leave out seed"):
        tw.AskTell(log=tmp_path / "none", resume=True, seed=1)
    with pytest.raises(tw.LogError):
        tw.AskTell(log=tmp_path / "none", resume=True)
    tw.minimize("rosenbrock", inject="float32", max_evals=3, log=(log := tw.MemoryLog()))
    with pytest.raises(tw.LogError, match="injections"):
        tw.AskTell(log=log, resume=True)
