"""A log goes on anywhere: where it no longer replays, the method begins again with the log's values as known data."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import pytest
from forge import forged
from scipy.optimize import rosen
from support import START, Spy, named

import thalweg as tw

SAMPLES = Path(__file__).parents[2] / "formats" / "1"
"""Written by release 0.1.0, whose default method took other paths. The noisy ones have Rosenbrock ± 0.01."""


@pytest.fixture
def copy(tmp_path):
    return lambda name: Path(shutil.copy(SAMPLES / "unfinished" / f"{name}.jsonl", tmp_path))


def noisy(seed=0):
    rng = np.random.default_rng(seed)
    return Spy(lambda x: rosen(x) + 0.01 * rng.normal())


def assert_sound_in_part(log):
    report = tw.audit_log(log)
    assert report.ok, report
    (note,) = [f for f in report.findings if f.check == "replay" and f.severity == "not_checked"]
    restart = [e for e in named(list(tw.read_log(log)), "run_resumed") if "restarted" in e.fields][-1]
    assert f"{restart.line} to {len(list(tw.read_log(log)))} were replayed" in note.message


def test_an_interrupted_noisy_log_of_the_first_release_goes_on(copy):
    log, f = copy("interrupted-noisy"), noisy()
    before = log.read_bytes()
    result = tw.minimize(f, START, log=log, resume=True, max_evals=100)
    assert log.read_bytes().startswith(before)
    assert (len(f.calls), result.nevals, result.nfev) == (40, 100, 100)
    assert [each.iteration for each in result.history] == list(range(result.nit + 1))
    assert rosen(result.x) < 0.1
    assert "The run improved on the start by 24" in result.message
    assert_sound_in_part(log)


def test_an_interrupted_exact_log_goes_on_from_its_lowest_point(copy):
    log, f = copy("interrupted-exact"), Spy(rosen)
    lowest = min(named(list(tw.read_log(log)), "evaluation"), key=lambda each: each.answer)
    result = tw.minimize(f, START, log=log, resume=True)
    assert result.success
    assert result.x == pytest.approx([1, 1], abs=1e-6)
    assert f.calls[0] == pytest.approx(lowest.x, rel=1e-3)
    assert result.nevals == 40 + len(f.calls)
    assert_sound_in_part(log)


def test_an_ask_and_tell_log_of_the_first_release_goes_on_and_uses_its_answers(copy):
    log, f = copy("ask-tell"), noisy()
    for told in (41, 61):
        with tw.AskTell(log=log, resume=True) as run:
            assert run.nevals == told
            for _ in range(20):
                run.tell(f(run.ask().x))
    assert rosen(run.result.x) < 0.01  # The log had reached 0.15.
    assert sum("restarted" in e.fields for e in named(list(tw.read_log(log)), "run_resumed")) == 1
    assert_sound_in_part(log)


def test_after_a_restart_a_resume_is_bit_for_bit_again(copy, tmp_path):
    first = copy("interrupted-exact")
    second = shutil.copy(first, tmp_path / "second.jsonl")
    whole = tw.minimize(rosen, START, log=first, resume=True)
    tw.minimize(rosen, START, log=second, resume=True, max_evals=70)
    pieces = tw.minimize(rosen, START, log=second, resume=True)
    assert (pieces.x.tolist(), pieces.nevals, pieces.nit) == (whole.x.tolist(), whole.nevals, whole.nit)


def test_a_finished_log_gives_its_result_again_at_no_cost(tmp_path):
    log = Path(shutil.copy(SAMPLES / "logs" / "staged.jsonl", tmp_path))
    before, (started, *_, finished) = log.read_bytes(), tw.read_log(log)
    options = {"inject": started.config["inject"], "max_evals": finished.nevals}
    result = tw.minimize(lambda x: 1 / 0, started.x0, log=log, resume=True, **options)
    assert (result.x.tolist(), result.fun, result.nevals) == (
        finished.x.tolist(),
        finished.fun,
        finished.nevals,
    )
    assert log.read_bytes() == before
    assert tw.audit_log(log).ok


def test_a_changed_configuration_is_still_refused(copy):
    with pytest.raises(tw.LogError, match="stop was"):
        tw.minimize(rosen, START, stop="iterations(3)", log=copy("interrupted-exact"), resume=True)


def test_a_forged_result_is_caught_even_where_the_log_cannot_be_replayed():
    rows = [json.loads(line) for line in (SAMPLES / "logs" / "staged.jsonl").read_bytes().splitlines()]
    rows[-1]["fun"] = -99.0
    assert tw.audit_log(forged(rows)).outcomes["replay"] == "failed"


def test_a_changed_method_restarts_from_the_best_point_with_the_counts_carried_over():
    @attrs.define
    class Mended(tw.Direction):
        weights = (1.0, 1.0)
        seen = None

        def propose(self, run):
            if run.iteration == 0:
                Mended.seen = (run.x, *run.known)
            return -run.gradient(run.x) * Mended.weights

    log, heard = tw.MemoryLog(), []
    options = {"method": Mended(), "stop": "iterations(40)", "log": log, "seed": 0}
    first = tw.minimize("rosenbrock", max_evals=40, **options)
    values = [e for e in named(list(tw.read_log(log)), "evaluation") if e.kind == "value"]
    Mended.weights = (1.0, 0.5)
    result = tw.minimize("rosenbrock", max_evals=1000, resume=True, callback=heard.append, **options)
    x, points, answers = Mended.seen
    assert x.tolist() == min(values, key=lambda e: e.answer).x.tolist()
    assert (points.tolist(), answers.tolist()) == ([e.x.tolist() for e in values], [e.answer for e in values])
    assert (result.nit, len(heard)) == (40, 40 - first.nit)
    assert tw.audit_log(log).outcomes["integrity"] == "passed"


def test_a_log_from_another_processor_goes_on_and_audits_as_sound(tmp_path):
    log = tmp_path / "run.jsonl"
    options = {"inject": ["only('value')", "gaussian(0.1)"], "seed": 0}
    script = f"import thalweg; thalweg.minimize('wood', max_evals=150, log={str(log)!r}, **{options!r})"
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"OPENBLAS_CORETYPE": "Nehalem"}, check=True
    )
    before = log.read_bytes()
    assert tw.audit_log(log).ok
    assert tw.minimize("wood", max_evals=200, log=log, resume=True, **options).nevals == 200
    assert log.read_bytes().startswith(before)
    assert tw.audit_log(log).ok
