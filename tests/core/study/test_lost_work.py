"""Nothing that a study has paid for is paid for again, and nothing that it started outlives it."""

import contextlib
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import thalweg as tw

COUNTED = """
    import os, random, subprocess, sys
    import numpy as np
    def exact(x): return float(x @ x)
    def f(x):
        if os.path.exists("trap") and os.path.getsize("calls") == 25:
            how = open("trap").read()
            if how == "crashed": os._exit(3)
            if how == "error": raise OSError("no licence")
            open("waiting", "w").close()
            subprocess.run([sys.executable, "-c", "import time; time.sleep(60)"])
            return 1e9  # The penalty for a program that failed, which a kill must not put in the log.
        with open("calls", "a") as file: file.write(".")
        return exact(x) + 0.01 * (np.random.normal() + random.random())
"""
ONE = """
    problems = [{objective = "f.py:f", true = "f.py:exact", x0 = [3, 1], minimum = 0, label = "first"}]
    methods = ["auto"]
    inject = ["gaussian(1e-3)"]
    max_evals = 60
"""


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def gone(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def names(folder):
    return sorted(each.name for each in folder.iterdir())


def kill_midway(file, out, *, whole):
    with subprocess.Popen([sys.executable, "-m", "thalweg", "study", file, "--out", out]) as driver:
        try:
            wait_for(file.with_name("waiting").exists)
            family = psutil.Process(driver.pid).children(recursive=True)
            for each in family if whole else ():
                with contextlib.suppress(psutil.NoSuchProcess):
                    each.kill()
        finally:
            driver.kill()


@pytest.mark.parametrize(
    ("how", "method"),
    [
        ("driver", "auto"),
        ("everything", "auto"),
        ("crashed", "cma"),
        ("error", "optbis"),
        ("timeout", "auto"),
    ],
)
def test_a_run_that_was_cut_short_goes_on_from_its_log(study, write, tmp_path, how, method):
    write("f.py", COUNTED)
    text = ONE.replace("auto", method)
    renamed = text.replace("first", "second")
    whole = study(renamed, "whole")
    calls, trap = write("calls", ""), write("trap", how)
    if how in ("driver", "everything"):
        kill_midway(write("s.toml", text), tmp_path / "out", whole=how == "everything")
    else:
        assert study(text + "timeout = 2" * (how == "timeout")).runs[0].status == how
    assert len(calls.read_text()) == 25
    trap.unlink()
    result = study(renamed)
    assert len(calls.read_text()) == whole.runs[0].nevals > 25
    assert (result.out / "runs.csv").read_text() == (whole.out / "runs.csv").read_text()
    assert names(result.out) == ["claims.json", "logs", "results.jsonl", "runs.csv"]
    (log,) = (result.out / "logs").iterdir()
    assert sum(each.event == "evaluation" for each in tw.read_log(log)) == whole.runs[0].nevals


def test_a_damaged_log_is_set_aside_and_its_run_starts_again(study, write):
    write("f.py", COUNTED)
    write("calls", "")
    trap = write("trap", "crashed")
    first = study(ONE)
    log = first.out / first.runs[0].log
    log.write_bytes(damaged := log.read_bytes().replace(b'"seq":3,', b'"seq":4,'))
    trap.unlink()
    assert (study(ONE).out / "runs.csv").read_text() == (study(ONE, "whole").out / "runs.csv").read_text()
    assert [each.read_bytes() for each in (first.out / "running").iterdir()] == [damaged]


def test_labels_order_and_additions_rerun_nothing(tmp_path):
    def run(label, way, *, more):
        def listed(new, *old):
            return [new] * more + list(old)[::way]

        starts = listed([0, 3], [1, 2], [2, 2])
        table = {
            "problems": listed("wood", {"objective": "rosenbrock", "starts": starts, "label": label}),
            "methods": listed("newton", "optbis", {"method": "bfgs", "label": label}),
            "inject": listed("round(3)", "exact", {"inject": "gaussian(1e-3)", "label": label}),
            "seeds": listed(9, 0, 1),
            "perturb": 0.1,
            "max_evals": 20,
        }
        result = tw.run_study(table, tmp_path, workers=1, report=False)
        assert {f"logs/{name}" for name in names(tmp_path / "logs")} == {row.log for row in result.runs}
        assert all(row.log.startswith(f"logs/{row.problem}_") for row in result.runs)
        assert all(tw.read_log(tmp_path / row.log).started.seed == row.run_seed for row in result.runs)
        return result.reused, {(row.run_seed, row.nevals, *row.x) for row in result.runs}

    _, first = run("a", 1, more=False)
    assert run("b", -1, more=False) == (16, first)
    reused, grown = run("c", 1, more=True)
    assert reused == 16
    assert grown > first


def test_one_run_under_two_labels_is_made_once(study, write):
    write("f.py", COUNTED)
    text = ONE.replace('["auto"]', '["auto", {method = "auto", label = "twin"}]')
    result = study(text, workers=2)
    one, two = result.runs
    assert one.nevals == two.nevals == len((result.out.parent / "home/calls").read_text())
    assert (result.out / two.log).is_file()
    assert (result.reused, study(text).reused) == (0, 2)


HELPERS = """
    import multiprocessing, os, subprocess, sys, time
    def idle(detach):
        if detach: os.setsid()
        time.sleep(45)
    def f(x):
        sleep = [sys.executable, "-c", "import time; time.sleep(45)"]
        pids = [subprocess.Popen(sleep, env={}).pid, subprocess.Popen(sleep, start_new_session=True).pid]
        for method in {"fork", "spawn"} & set(multiprocessing.get_all_start_methods()):
            for detach in {False, method == "fork"}:
                helper = multiprocessing.get_context(method).Process(target=idle, args=(detach,))
                helper.start()
                pids.append(helper.pid)
        with open("pids", "w") as file: print(*pids, file=file)
        open("waiting", "w").close()
        if x[0] == 1: os._exit(3)
        if x[0] == 2: raise ValueError
        time.sleep(45)
"""


@pytest.mark.parametrize(("x0", "ending"), [(1, "crashed"), (2, "error"), (3, "timeout"), (3, "killed")])
def test_a_runs_helpers_are_ended_and_never_waited_for(study, write, tmp_path, x0, ending):
    pids = write("f.py", HELPERS).with_name("pids")
    text = f'problems = [{{objective = "f.py:f", x0 = [{x0}]}}]\nmethods = ["bfgs"]\n'
    if ending == "killed":
        kill_midway(write("s.toml", text), tmp_path / "out", whole=False)
    else:
        # A study that waited for the helpers would meet this limit.
        assert study(text + f"timeout = {3 if ending == 'timeout' else 20}").runs[0].status == ending
    wait_for(lambda: all(gone(int(pid)) for pid in pids.read_text().split()))


def test_a_study_and_its_objective_under_the_spawn_start_method(write):
    script = write(
        "script.py",
        """
        import functools, multiprocessing, attrs, thalweg as tw
        @functools.cache
        def pool(): return multiprocessing.get_context("spawn").Pool(1)
        def square(t): return t * t
        def f(x): return sum(pool().map(square, x))
        def main():
            @tw.register
            @attrs.define
            class Mine(tw.Step):
                name = "mine"
                def choose(self, line): return 0.25
            method = {"direction": "steepest-descent", "step": "mine", "stop": "iterations(1)"}
            study = {"problems": [{"objective": "script.py:f", "x0": [1]}], "methods": [method]}
            print(round(tw.run_study(study, "out", report=False).runs[0].x[0], 3))
        if __name__ == "__main__":
            multiprocessing.set_start_method("spawn")
            multiprocessing.Process(target=main).start()
        """,
    )
    assert subprocess.check_output([sys.executable, script], cwd=script.parent, text=True).strip() == "0.5"


def test_code_that_changes_the_working_folder_moves_no_output(write, tmp_path, monkeypatch):
    away = write("away/empty", "").parent
    write(
        "f.py",
        f"""
        import os
        os.chdir({str(away)!r})
        def f(x):
            os.chdir({str(away)!r})
            return x @ x
        """,
    )
    write(
        "s.toml", 'problems = [{objective = "f.py:f", x0 = [1], minimum = 0}]\nmethods = ["bfgs"]\nseeds = 2'
    )
    monkeypatch.chdir(tmp_path)
    result = tw.run_study("home/s.toml", "out", workers=1, report=False)
    assert all(row.solved and (tmp_path / "out" / row.log).is_file() for row in result.runs)
    assert (Path.cwd(), names(away)) == (tmp_path, ["empty"])
