"""Damage to a log is located, and a log reads the same however it was saved."""

import codecs
import gzip
import json
import subprocess
import sys

import pytest
from forge import forged, records

import thalweg as tw


@pytest.fixture
def log():
    log = tw.MemoryLog()
    tw.minimize("rosenbrock", method="bfgs", inject="gaussian(sigma=1e-12)", seed=1, log=log)
    return log


def saved(tmp_path, data):
    path = tmp_path / "run.jsonl"
    path.write_bytes(data if isinstance(data, bytes) else b"\n".join(data) + b"\n")
    return path


def errors(report, check="integrity"):
    return [f for f in report.findings if f.check == check and f.severity == "error"]


def test_an_honest_log_is_sound_and_its_digest_is_the_last_hash(log):
    report = tw.audit_log(log)
    assert report.ok
    assert report.outcomes["integrity"] == report.outcomes["replay"] == "passed"
    assert report.digest == records(log)[-1]["hash"]
    assert report.digest in repr(report)


def test_a_change_to_any_one_line_is_located(log, tmp_path):
    lines = log._lines
    for i in [0, 1, 2, 17, len(lines) - 2, len(lines) - 1]:
        damaged = {
            "edited": [*lines[:i], lines[i].replace(b'"line"', b'"extra":1,"line"'), *lines[i + 1 :]],
            "garbled": [*lines[:i], lines[i].replace(b":", b";", 1), *lines[i + 1 :]],
            "added": [*lines[:i], lines[5], *lines[i:]],
        }
        if i < len(lines) - 1:
            damaged["dropped"] = lines[:i] + lines[i + 1 :]
            damaged["swapped"] = [*lines[:i], lines[i + 1], lines[i], *lines[i + 2 :]]
        for how, text in damaged.items():
            report = tw.audit_log(saved(tmp_path, text))
            found = errors(report)
            assert not report.ok
            assert found[0].lines == (i + 1,), (how, i, report)
            assert len(found) <= 4, (how, i, report)
            assert report.outcomes.get("replay", "not_checked") == "not_checked"


@pytest.mark.parametrize(
    ("row", "change", "words"),
    [
        (-1, {"nfev": 3}, "nfev is 3"),
        (-1, {"status": "stalled"}, "success is True"),
        (-1, {"x": [1.0]}, "2 variables"),
        (1, {"seq": 7}, "Evaluation 7 follows"),
        (1, {"kind": "guess"}, "'kind'"),
        (1, {"answer": [1.0, 2.0]}, "shape"),
    ],
)
def test_a_rechained_log_must_still_add_up(log, row, change, words):
    rows = records(log)
    rows[row] |= change
    assert words in errors(tw.audit_log(forged(rows)))[0].message


def test_an_overspent_budget_is_found(log):
    rows = records(log)
    rows[0]["config"]["max_evals"] = 10
    assert "Evaluation 11 is beyond the budget" in errors(tw.audit_log(forged(rows)))[0].message


@pytest.mark.parametrize("tail", [b"", b"\n", b"\0" * 500])
def test_a_log_cut_anywhere_is_unfinished_and_not_damaged(log, tmp_path, tail):
    whole = b"\n".join(log._lines)
    for cut in [len(log._lines[0]), len(log._lines[0]) + 4, *range(2000, len(whole), 3001), len(whole) - 1]:
        report = tw.audit_log(saved(tmp_path, whole[:cut] + tail))
        assert not report.ok
        assert [name for name, word in report.outcomes.items() if word == "failed"] == ["completion"]
        assert report.outcomes["replay"] == "passed"
        assert "unfinished" in repr(report)


@pytest.mark.parametrize("squeeze", [bytes, gzip.compress])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_it_reads_the_same_however_it_was_saved(log, tmp_path, encoding, newline, squeeze):
    text = "".join(line.decode() + newline for line in log._lines) + newline
    report, expected = tw.audit_log(saved(tmp_path, squeeze(text.encode(encoding)))), tw.audit_log(log)
    assert (report.findings, report.digest) == (expected.findings, expected.digest)


def test_a_compressed_log_cut_short_is_unfinished(log, tmp_path):
    report = tw.audit_log(saved(tmp_path, gzip.compress(b"\n".join(log._lines))[:3000]))
    assert (report.outcomes["integrity"], report.outcomes["completion"]) == ("passed", "failed")


@pytest.mark.parametrize(
    "text", [b"", b"a,b\n1,2\n", b'{"event":"x"}\n', codecs.BOM_UTF8, b"\x89PNG\xff\0", b"[1]"]
)
def test_other_files_are_no_logs(tmp_path, text):
    with pytest.raises(tw.LogError, match="not a Thalweg log"):
        tw.audit_log(saved(tmp_path, text))


def test_the_limits_are_enforced(log, tmp_path):
    with pytest.raises(tw.LogError, match="Line 2 .* nested beyond the limit of 64"):
        tw.audit_log(saved(tmp_path, [log._lines[0], b"[" * 100_000]))
    bomb = gzip.compress(log._lines[0] + b"\n") + 130 * gzip.compress(b"7" * 2**20)
    with pytest.raises(tw.LogError, match="Line 2 .* longer than the limit of 128 MiB"):
        tw.audit_log(saved(tmp_path, bomb))


def test_a_check_that_cannot_run_is_never_a_pass(log):
    @tw.register
    class Broken(tw.Check):
        name = "broken"

        def observe(self, audit, event):
            raise ZeroDivisionError

    @tw.register
    class Fussy(tw.Check):
        name = "fussy"

        def observe(self, audit, event):
            audit.warn("Hm.", event.line)

    report = tw.audit_log(log, checks=["broken", "fussy"])
    assert report.outcomes == {
        "integrity": "passed",
        "completion": "passed",
        "broken": "not_checked",
        "fussy": "warned",
    }
    assert len(report.findings) == 12  # Ten warnings, their count, and the reason for the skip.
    with pytest.raises(tw.ConfigError, match="Did you mean 'replay'"):
        tw.audit_log(log, checks=["repaly"])


def test_the_command_tells_sound_from_unsound_from_no_log(log, tmp_path):
    log.save(tmp_path / "good")
    (tmp_path / "bad").write_bytes(b"\n".join(log._lines[:5] + log._lines[6:]))
    (tmp_path / "other").write_text("hello")
    for names, status in ((["good"], 0), (["good", "bad"], 1), (["other", "bad", "absent", "good"], 2)):
        command = [sys.executable, "-m", "thalweg", "audit", "--json", *names]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
        assert done.returncode == status
        assert [each["ok"] for each in json.loads(done.stdout)["logs"]] == [name == "good" for name in names]
