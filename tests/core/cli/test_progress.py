"""The live line of `solve`."""

import os
import select
import subprocess
import sys
import time

import attrs
import numpy as np
import pytest

import thalweg as tw
from thalweg._cli.progress import ProgressLine


class Watched:
    """A run whose evaluations take a minute each, and the line as it stands halfway through each of them."""

    def __init__(self, budget):
        self.time, self.lines = 0, []
        self.progress = ProgressLine(budget, lambda: self.time)

    def f(self, x):
        self.time += 30
        self.lines.append(self.progress.line())
        self.time += 30
        return 7 - (x[0] - 1) ** 4 - x[1] ** 4

    def run(self, **options):
        return tw.minimize(self.f, [3, 2], maximize=True, seed=1, callback=self.progress, **options)


def test_the_line_has_the_users_sign_and_the_time_left():
    (watched := Watched(10)).run(max_evals=10)
    assert watched.lines[:2] == [
        "evaluations 0/10  0:00:30",
        "evaluations 1/10  f = -25  0:01:30  budget ends in about 0:08:30",
    ]


def test_without_a_budget_no_time_is_promised():
    result = (watched := Watched(None)).run(stop="iterations(3)")
    assert watched.progress.line().startswith(f"evaluations {result.nevals}  f = {result.fun:.8g}")
    assert not any("budget" in line for line in watched.lines)


def test_after_a_resume_the_count_goes_on_and_the_replay_sets_no_pace():
    Watched(20).run(max_evals=20, log=(log := tw.MemoryLog()))
    (watched := Watched(25)).progress.recall(log)
    watched.run(max_evals=25, log=log, resume=True)
    assert watched.lines[0].startswith("evaluations 20/25  f = ") and "budget" not in watched.lines[0]
    assert watched.lines[1].endswith("budget ends in about 0:03:30")


def test_a_noted_estimate_is_shown_with_its_error_in_the_users_sign():
    @attrs.define
    class Noting(tw.Direction):
        def propose(self, run):
            run.note("estimate", fun=-6.5432, fun_error=0.012)
            return -np.ones(2)

    (watched := Watched(None)).run(direction=Noting(), step="fixed(0.1)", stop="iterations(2)")
    assert "f = 6.543 ± 0.012  " in watched.progress.line()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminal.")
def test_the_clock_ticks_during_a_slow_evaluation():
    ours, theirs = os.openpty()
    args = [sys.executable, "-m", "thalweg", "solve", "--run", "sh -c 'sleep 60' {x0}", "--x0", "1"]
    shown, deadline = b"", time.monotonic() + 40
    with subprocess.Popen(args, stderr=theirs, env={**os.environ, "TERM": "xterm"}) as run:
        while b"evaluations 0  0:00:01" not in shown and time.monotonic() < deadline:
            shown += os.read(ours, 4096) if select.select([ours], [], [], 1)[0] else b""
        run.kill()
    os.close(ours)
    os.close(theirs)
    assert b"evaluations 0  0:00:01" in shown
