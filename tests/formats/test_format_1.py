"""Files written by release 0.1.0 open whole. Never regenerate those in `1/`: add samples beside them."""

import contextlib
import json
import math
import re
import shutil
from collections import Counter
from pathlib import Path

import attrs
import numpy as np
import pytest
from stored import holds, records, table

import thalweg as tw
from thalweg._study.reader import read_study
from thalweg._study.store import Store

SAMPLES = Path(__file__).parent / "1"
LOGS = {
    # The number of lines and of evaluations, the status, and the last hash.
    "plain": (12, 7, "max_iterations", "82acc31a4ca0ac7a81f853d109521ff3"),
    "non-finite": (9, 5, "max_iterations", "29cc106882a53a2cb40e50222e6fa3b0"),
    "noisy": (9, 4, "converged", "95c58b0e58146eb74751ad3020b54609"),
    "resumed": (17, 9, "max_iterations", "2b7511c96140821f9d15116a10e0d048"),
    "staged": (84, 45, "max_evals", "cdc10cd989d58b689475274731f3146a"),
    "sign-only": (28, 25, "max_evals", "ddfc2741e9562a2e1191a0fce2fe98ec"),
    "l1": (8, 0, "converged", "1438dd4f7932714af0cf412b2d4f23bc"),
    "scalar": (18, 7, "converged", "167af1406e94959bb6494c65c9420a24"),
}


def path_of(name):
    return SAMPLES / "logs" / f"{name}.jsonl"


def events(name, event=None):
    return [each for each in tw.read_log(path_of(name)) if event in (None, each.event)]


@pytest.mark.parametrize("name", LOGS)
def test_a_log_opens_whole_and_is_intact(name):
    lines, evaluations, status, digest = LOGS[name]
    read = events(name)
    assert (len(read), len(events(name, "evaluation")), read[-1].status) == (lines, evaluations, status)
    for event, record in zip(read, records(path_of(name)), strict=True):
        fields = attrs.asdict(event, recurse=False) | getattr(event, "fields", {})
        del record["hash"]
        assert holds(fields, record), record
    report = tw.audit_log(path_of(name), checks=["integrity"])
    assert (report.outcomes["integrity"], report.outcomes["completion"]) == ("passed", "passed")
    assert report.digest == digest


def test_fixed_steps_halve_the_distance_and_replay():
    """Only this log must replay: steps of 1/4 on a round bowl are exact, and can never be improved."""
    assert [each.x.tolist() for each in events("plain", "iteration")] == [
        [0.5, -1.0],
        [0.75, -1.5],
        [0.875, -1.75],
    ]
    assert tw.audit_log(path_of("plain")).outcomes["replay"] == "passed"


def test_a_stored_run_resumes(tmp_path):
    log = shutil.copy(path_of("resumed"), tmp_path)
    Path(log).write_bytes(b"".join(Path(log).read_bytes().splitlines(keepends=True)[:7]))
    result = tw.minimize(
        lambda x: (x[0] - 1) ** 2 + (x[1] + 2) ** 2,
        [0, 0],
        jac=lambda x: 2 * (x - [1, -2]),
        direction="steepest-descent",
        step="fixed(length=0.25)",
        stop="iterations(4)",
        log=log,
        resume=True,
    )
    assert (result.x.tolist(), result.nevals) == ([0.9375, -1.875], 9)


def test_a_resumed_log_keeps_both_endings_and_the_torn_line():
    assert [each.status for each in events("resumed", "run_finished")] == ["max_evals", "max_iterations"]
    (note,) = events("resumed", "run_resumed")
    assert (note.fields["max_evals"], note.fields["torn"]) == (20, '{"event":"evalu')


def test_a_staged_log():
    (note,) = events("staged", "handover")
    assert (note.line, note.fields["to"], note.fields["status"]) == (6, "surrogate", "noise_floor")
    assert events("staged")[-1].info == {"noise": 0.09398113848073794}


def test_a_log_of_signs():
    first, second, *_ = events("sign-only", "evaluation")
    assert (first.kind, first.i, first.answer) == ("partial_sign", 0, -1)
    assert (second.kind, second.x.tolist(), second.y.tolist()) == ("compare", [0.1, 0.0], [0.0, 0.0])
    assert events("sign-only")[-1].fun is None


def test_nan_infinity_and_true_answers():
    nan, infinity = (each.answer for each in events("non-finite", "evaluation")[2:4])
    assert math.isnan(nan) and infinity == math.inf
    first = events("noisy", "evaluation")[0]
    assert (first.answer, first.true, first.gradient.tolist()) == (5.0010029103981894, 5.0, [-2.0, 4.0])


def test_an_l1_log_still_proves_its_minimum_and_knows_its_data():
    A, b = np.vander(np.arange(5.0), 2, increasing=True), np.array([1.0, 3, 5, 7, 20])
    end = events("l1")[-1]
    dual = np.array(end.info["dual"]["residuals"])
    assert (end.x.tolist(), end.fun, -dual @ b, (A.T @ dual).tolist()) == ([1, 2], 11, 11, [0, 0])
    now = tw.MemoryLog()
    tw.minimize_l1(A, b, log=now)
    assert tw.read_log(now).started.config["data_digest"] == events("l1")[0].config["data_digest"]


def test_the_study_file_opens_whole():
    study = read_study(SAMPLES / "study.toml")
    assert [each.label for each in study.problems] == ["rosenbrock", "boxed"]
    assert [each.label for each in study.methods] == ["newton", "=descent"]
    assert [each.label for each in study.injections] == ["exact", "digits 8", "digits 3", "sign-only"]
    assert (study.size, study.seeds, study.accuracy, len(study.claims)) == (16, (7,), (1e-3, 1e-6), 3)


def test_every_stored_outcome_is_read(tmp_path):
    folder = shutil.copytree(SAMPLES / "study", tmp_path / "study")
    _, *stored = records(folder / "results.jsonl")
    with contextlib.closing(Store(folder)) as store:
        read = [store.get(each["key"]) for each in stored]
    assert holds(read, stored)
    assert Counter(each["status"] for each in read) == {"converged": 9, "max_evals": 3, "not_applicable": 4}
    assert (read[0]["nevals"], read[0]["true_value"]) == (80, 5.294767228319879e-18)


def test_the_study_runs_in_its_old_folder_and_writes_every_old_column_and_key(tmp_path):
    old, new = SAMPLES / "study", shutil.copytree(SAMPLES / "study", tmp_path / "study")
    tw.run_study(SAMPLES / "study.toml", new, workers=1, report=False)
    assert (new / "results.jsonl").read_bytes().startswith((old / "results.jsonl").read_bytes())

    before, after = table(old / "runs.csv"), table(new / "runs.csv")
    assert (before[0]["nevals"], before[4]["method"], before[4]["solved"]) == ("80", "'=descent", "0.0")
    assert before[0].keys() <= after[0].keys()
    identity = ("problem", "start", "method", "inject", "seed", "n", "run_seed")
    assert holds(after, [{key: row[key] for key in identity} for row in before])

    before, after = (json.loads((each / "claims.json").read_bytes()) for each in (old, new))
    assert [each["verdict"] for each in before["claims"]] == ["supported", "refuted", "supported"]
    assert before.keys() <= after.keys()
    for was, now in zip(before["claims"], after["claims"], strict=True):
        assert was.keys() <= now.keys()
        assert (was["says"], was["verdict"]) == (now["says"], now["verdict"])
        assert set(was["counterexample"] or ()) <= set(now["counterexample"] or ())


def test_every_log_is_listed_and_no_sample_names_a_machines_path():
    assert {path.stem for path in (SAMPLES / "logs").iterdir()} == set(LOGS)
    for path in (*SAMPLES.rglob("*.*"), *SAMPLES.with_name("0.2.0").rglob("*.*")):
        assert not re.search(r"""["' ](/\w+/|[A-Z]:\\)""", path.read_text(encoding="utf-8")), path
