"""Rounds on workers: the same path whoever evaluates, nothing lost, and no process left."""

import importlib
import json
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from support import Spy, bowl, logged, named, untimed

import thalweg as tw

RUN = {"inject": "gaussian(0.01)", "seed": 5, "max_evals": 40, "batch": 4}


class Fan(tw.Direction):
    """Measures f in rounds of four random points, and moves to the lowest."""

    name = "fan"
    default_step, default_stop = "fixed(1)", "iterations(100)"

    def propose(self, run):
        points = run.x + run.rng().normal(size=(4, run.n))
        return points[run.values(points).argmin()] - run.x


def backwards(function, items):
    return [function(item) for item in reversed(items)]


def log_of(workers, objective=bowl, **options):
    log = tw.MemoryLog()
    tw.minimize(objective, [0.0, 0.0], workers=workers, log=log, **RUN | options)
    return log


@pytest.mark.parametrize("method", ["auto", "bfgs"])
def test_neither_the_workers_nor_their_order_change_the_path(method):
    def uneven(x):
        time.sleep(random.random() / 500)
        return bowl(x)

    serial = untimed(log_of(None, uneven, method=method))
    with ThreadPoolExecutor(3) as threads:
        for workers in (map, backwards, threads, threads.map):
            log = log_of(workers, uneven, method=method)
            assert untimed(log) == serial
            assert tw.audit_log(log).ok


def test_processes_and_dask_take_a_lambda_and_the_same_path():
    from distributed import Client

    f, fork = lambda x: (x[0] - 1) ** 2 + x[1] ** 2, multiprocessing.get_context("fork")
    serial = untimed(log_of(1, f))
    assert untimed(log_of(2, f)) == serial
    with fork.Pool(2) as pool, ProcessPoolExecutor(2, fork) as executor:
        assert untimed(log_of(pool.map, f)) == untimed(log_of(executor, f)) == serial
    with Client(processes=False, n_workers=1, threads_per_worker=3, dashboard_address=None) as client:
        assert untimed(log_of(client, f)) == serial
        assert tw.read_log(log_of(client, f, batch=None)).started.config["batch"] == 3


@pytest.mark.parametrize("draw", ["np.random.normal()", "random.gauss()", "held.normal()", "old.normal()"])
def test_forked_workers_do_not_draw_the_same_noise(draw):
    held, old = np.random.default_rng(0), np.random.RandomState(0)
    noise = {
        "np.random.normal()": lambda x: np.random.normal(),  # noqa: NPY002
        "random.gauss()": lambda x: random.gauss(),
        "held.normal()": lambda x: held.normal(),
        "old.normal()": lambda x: old.normal(),
    }[draw]
    with multiprocessing.get_context("fork").Pool(3) as pool:
        table = tw.read_log(log_of(pool.map, noise, method=Fan(), inject=())).table()
    assert len({row["answer"] for row in table}) == len(table) == RUN["max_evals"]


def test_nor_do_workers_that_each_import_a_seeded_model(tmp_path, monkeypatch):
    (tmp_path / "seeded_model.py").write_text(
        "import numpy\nmodel = {'rng': numpy.random.default_rng(0)}\ndef f(x): return model['rng'].normal()"
    )
    monkeypatch.syspath_prepend(tmp_path)
    f = importlib.import_module("seeded_model").f
    table = tw.read_log(log_of(2, f, method=Fan(), inject=())).table()
    assert len({row["answer"] for row in table}) == len(table)
    assert [row["answer"] for row in table] == [
        row["answer"] for row in tw.read_log(log_of(3, f, method=Fan(), inject=())).table()
    ]


def test_the_budget_cuts_a_round_short():
    f = Spy(bowl)
    result = tw.minimize(f, [0.0, 0.0], method=Fan(), workers=backwards, max_evals=7)
    assert len(f.calls) == result.nevals == 7


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("error", [ZeroDivisionError, StopIteration])
def test_an_exception_loses_nothing_and_nothing_is_paid_twice(error, maximize):
    tw.register(Fan)
    options = {"method": "fan", "seed": 1, "max_evals": 13, "maximize": maximize}
    whole, events = logged(bowl, [0.0, 0.0], batch=4, **options)
    cursed = named(events, "evaluation")[5].x

    def fragile(x):
        if np.array_equal(x, cursed):
            raise error
        return bowl(x)

    log = tw.MemoryLog()
    for _ in range(2):
        with ThreadPoolExecutor(4) as threads, pytest.raises(error):
            tw.minimize(fragile, [0.0, 0.0], workers=threads, log=log, resume=True, **options)
    f = Spy(bowl)
    result = tw.minimize(f, [0.0, 0.0], log=log, resume=True, **options)
    assert len(f.calls) == 13 - 8  # The start, a whole round, and three of the next were paid for.
    assert (result.x.tolist(), result.fun) == (whole.x.tolist(), whole.fun)
    assert tw.audit_log(log).ok


def test_early_answers_count_when_the_method_has_changed():
    def dies_last(function, items):
        yield from backwards(function, items[1:] or items)
        if len(items) > 1:
            raise OSError("The cluster is gone.")

    log, options = tw.MemoryLog(), {"seed": 1, "max_evals": 9, "resume": True}
    with pytest.raises(OSError, match="cluster"):
        tw.minimize(bowl, [0.0, 0.0], method=Fan(), workers=dies_last, log=log, **options)

    class Changed(Fan):
        name = "fan"

        def propose(self, run):
            run.rng().normal()
            return super().propose(run)

    f = Spy(bowl)
    result = tw.minimize(f, [0.0, 0.0], method=Changed(), log=log, **options)
    assert (len(f.calls), result.nevals, len(tw.read_log(log).table())) == (5, 9, 9)


def test_a_process_reports_its_exception_and_its_death():
    class Odd(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} and {second}")

    def odd(x):
        raise Odd(1, 2)

    with multiprocessing.get_context("fork").Pool(1) as pool:
        with pytest.raises(ZeroDivisionError) as raised:
            tw.minimize(lambda x: 1 / 0, [0.0], workers=pool)
        assert "<lambda>" in raised.value.__notes__[0]
        with pytest.raises(tw.ThalwegError, match="Odd: 1 and 2"):
            tw.minimize(odd, [0.0], workers=pool)
    with pytest.raises(tw.ThalwegError, match="died with exit status 7"):
        tw.minimize(lambda x: os._exit(7), [0.0], workers=2, method=Fan())


@pytest.mark.parametrize("workers", [0, -2, 2.5, True, "4"])
def test_wrong_workers(workers):
    with pytest.raises(tw.ConfigError, match="workers must be"):
        tw.minimize(bowl, [0.0, 0.0], workers=workers)


def test_an_objective_that_cannot_be_sent_leaves_no_log(tmp_path):
    lock = threading.Lock()
    with pytest.raises(tw.ConfigError, match="cannot be sent.*lock"):
        tw.minimize(lambda x: lock.locked(), [0.0], workers=2, log=tmp_path / "run.jsonl")
    assert not list(tmp_path.iterdir())


SCRIPT = """
import os, pathlib, subprocess, thalweg as tw

class Pair(tw.Direction):
    def propose(self, run):
        return run.values([run.x + 1, run.x + 2])[:1]

def f(x):
    if x[0] == 1:
        child = subprocess.Popen(["sleep", "60"])
        pathlib.Path("pids").write_text(f"[{os.getpid()}, {child.pid}]")
        child.wait()
    return x[0]

print(tw.minimize(f, [0.0], method=Pair(), stop="iterations(1)", workers=2, log="run.jsonl").status)
"""


@pytest.mark.skipif(os.name == "nt", reason="It sends POSIX signals.")
@pytest.mark.parametrize("sent", ["SIGINT", "SIGKILL"])
def test_a_signal_leaves_no_process_and_keeps_the_early_answer(tmp_path, sent):
    def wait_for(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def text(name):
        return (tmp_path / name).read_text() if (tmp_path / name).exists() else ""

    def gone(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    # A shell's background job starts with Ctrl-C ignored.
    script = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n{SCRIPT}"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stdout=subprocess.PIPE) as run:
        wait_for(lambda: text("pids") and "evaluation_arrived" in text("run.jsonl"))
        run.send_signal(getattr(signal, sent))
        assert run.stdout.read().strip() == (b"interrupted" if sent == "SIGINT" else b"")
    wait_for(lambda: all(map(gone, json.loads(text("pids")))))
    assert [row["answer"] for row in tw.read_log(tmp_path / "run.jsonl").table("evaluation_arrived")] == [2.0]
