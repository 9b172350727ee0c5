"""Files with the fields and events that release 0.2.0 added open whole. Never regenerate those in `0.2.0/`."""

import contextlib
import json
import shutil
from pathlib import Path

import attrs
import pytest
from stored import holds, records, table

import thalweg as tw
from thalweg._study.store import Store

SAMPLES = Path(__file__).parent / "0.2.0"


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("logs/*")), ids=lambda path: path.stem)
def test_a_log_opens_whole_and_is_intact(path):
    stored = records(path)
    for event, record in zip(tw.read_log(path), stored, strict=True):
        fields = attrs.asdict(event, recurse=False) | getattr(event, "fields", {})
        assert holds(fields, {key: value for key, value in record.items() if key != "hash"}), record
    report = tw.audit_log(path, checks=["integrity"])
    assert (report.outcomes["integrity"], report.digest) == ("passed", stored[-1]["hash"])


def test_a_failure_keeps_its_reason():
    failures = [row["failure"] for row in tw.read_log(SAMPLES / "logs/failures.jsonl").table()]
    assert {"reason": "The mesh broke.", "exit_status": 3, "stderr": "no mesh"} in failures


def test_an_unfinished_log_goes_on_with_its_early_answer_and_its_correction(tmp_path):
    """Four answers are in, one of them corrected from 400, and a fifth came before its turn."""
    told = 0
    with tw.AskTell(log=shutil.copy(SAMPLES / "logs/laboratory.jsonl", tmp_path), resume=True) as run:
        while query := run.ask():
            run.tell(5 - (query.params["gain"] - 1) ** 2 - (query.params["lag"] - 2) ** 2)
            told += 1
    assert (told, run.nevals) == (12 - 5, 12)
    assert 0 < run.fun < 6


@pytest.mark.skipif(not shutil.which("awk"), reason="The study's program is awk.")
def test_the_study_is_read_and_runs_in_its_old_folder(tmp_path):
    old, new = SAMPLES / "study", shutil.copytree(SAMPLES / "study", tmp_path / "study")
    _, *stored = records(old / "results.jsonl")
    with contextlib.closing(Store(new)) as store:
        assert holds([store.get(each["key"]) for each in stored], stored)
    tw.run_study(SAMPLES / "study.toml", new, workers=1, logs=False, report=False)
    assert (new / "results.jsonl").read_bytes().startswith((old / "results.jsonl").read_bytes())
    assert table(old / "runs.csv")[0].keys() <= table(new / "runs.csv")[0].keys()
    before, after = (json.loads((each / "claims.json").read_bytes())["claims"] for each in (old, new))
    for was, now in zip(before, after, strict=True):
        assert was.keys() <= now.keys()
        assert (was["basis"], was["finding"]) == (now["basis"], now["finding"])
