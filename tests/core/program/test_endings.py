"""However an evaluation or a run ends, no process is left, and the manual's example resumes."""

import contextlib
import json
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import thalweg as tw

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The programs use sh and setsid.")
ROOT = Path(__file__).parents[3]
THALWEG = [sys.executable, "-m", "thalweg"]
FAMILY = """
sleep 60 & echo $! >> pids
(setsid sleep 60 & echo $! >> pids)
(env -i sleep 60 & echo $! >> pids)
echo $$ >> pids
wait
"""
"""A child, an orphan that has left the session, and one that has dropped its environment. All hold stdout."""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    Path("family.sh").write_text(FAMILY)
    Path("pids").touch()


def wait_until(condition):
    deadline = time.monotonic() + 40
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def pids():
    return list(map(int, Path("pids").read_text().split()))


def lives(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def test_a_time_out_ends_the_whole_tree():
    with pytest.raises(tw.EvaluationFailed, match="timed out"):
        tw.Program("sh family.sh {x0}", timeout=1).value([1])
    assert len(pids()) == 4
    wait_until(lambda: not any(map(lives, pids())))


def test_a_child_that_holds_stdout_neither_delays_the_value_nor_outlives_it():
    assert tw.Program("sh -c 'sleep 600 & echo $! > pids; echo {x0}'").value([2]) == 2
    wait_until(lambda: not lives(pids()[0]))


@pytest.mark.parametrize("workers", ["1", "2"])
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_end_of_a_run_ends_its_programs(ending, workers):
    args = ["solve", "--run", "sh family.sh {x0}", "--x0", "1", "--workers", workers]
    with subprocess.Popen(
        [*THALWEG, *args],
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        wait_until(lambda: len(pids()) >= 4)
        started = [each.pid for each in psutil.Process(run.pid).children(recursive=True)]
        os.killpg(run.pid, ending)
    assert run.returncode == (130 if ending == signal.SIGINT else -ending)
    wait_until(lambda: not any(map(lives, [*started, *pids()])))
    wait_until(lambda: not any(Path("tmp").iterdir()))


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed.")
def test_the_manuals_filter_is_killed_and_resumes():
    page = (ROOT / "docs/programs.md").read_text(encoding="utf-8")
    assert (ROOT / "examples/filter.cir").read_text() in page
    shutil.copy(ROOT / "examples/filter.cir", ".")
    typed = re.search(r'^thalweg (solve --run "ngspice.*?)```', page, re.MULTILINE | re.DOTALL)[1]
    command = [*THALWEG, *shlex.split(typed.replace("\\\n", "")), "--folders", "runs", "--json"]
    log = Path("filter.jsonl")
    with subprocess.Popen(command) as run:
        wait_until(lambda: log.exists() and log.read_bytes().count(b'"evaluation"') >= 10)
        workers = [each.pid for each in psutil.Process(run.pid).children()]
        run.kill()
    assert len(workers) == 2 and b"run_finished" not in log.read_bytes()
    wait_until(lambda: not any(map(lives, workers)))
    result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    omega, ohms = 2 * math.pi * 1000, 100
    textbook = {"L": 1e3 * math.sqrt(2) * ohms / omega, "C": 1e6 / (math.sqrt(2) * ohms * omega)}
    assert result["params"] == pytest.approx(textbook, rel=1e-4)
    # Only the simulations that were under way at the kill are run twice.
    assert 0 <= len(list(Path("runs").iterdir())) - result["nevals"] <= len(workers)
    assert tw.audit_log(log).ok
