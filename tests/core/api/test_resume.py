"""A resumed run pays for nothing twice, and ends bit for bit where an unbroken one does."""

import gzip
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der
from support import METHODS, START, Spy, untimed

import thalweg as tw

NOISY = {"inject": ["gaussian(sigma=1e-9)", "nan(0.02)"], "seed": 3, "max_evals": 120}


def essence(result):
    steps = [(each.x.tobytes(), each.fun, each.nevals) for each in result.history]
    return repr((result.x.tobytes(), result.fun, result.status, result.nevals, result.nit, steps))


def resumed(path, **options):
    """Resume, check that only new questions reach the function, and return the result."""
    f, paid = Spy(rosen), len(tw.read_log(path).table())
    with np.errstate(all="ignore"):
        result = tw.minimize(f, START, log=path, resume=True, **options)
    assert len(f.calls) == result.nevals - paid
    assert tw.audit_log(path).ok, tw.audit_log(path)
    return result


@pytest.mark.parametrize("method", METHODS)
def test_a_larger_budget(method):
    log, options = tw.MemoryLog(), NOISY | {"method": method}
    with np.errstate(all="ignore"):
        whole = tw.minimize(rosen, START, **options)
        tw.minimize(rosen, START, log=log, **options | {"max_evals": 17})
    resumed(log, **options | {"max_evals": 50, "seed": None})
    assert essence(resumed(log, **options)) == essence(whole)


def test_a_log_torn_at_any_byte(tmp_path):
    path = tmp_path / "run.jsonl"
    whole = tw.minimize(rosen, START, log=path, **NOISY)
    text = path.read_bytes()
    lines, header = untimed(path), text.index(b"\n")
    for cut in [header, header + 1, *range(header + 2, len(text), 1999), len(text) - 2, len(text) - 1]:
        path.write_bytes(text[:cut])
        assert essence(resumed(path, **NOISY)) == essence(whole)
    for cut in (0, 5, header - 1):
        path.write_bytes(text[:cut])
        tw.minimize(rosen, START, log=path, resume=True, **NOISY)
        assert untimed(path) == lines


def test_a_finished_run_is_left_as_it_is(tmp_path):
    path = tmp_path / "run.jsonl"
    first = tw.minimize(rosen, START, log=path, resume=True)
    text = path.read_bytes()
    assert essence(resumed(path)) == essence(first)
    assert path.read_bytes() == text


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_after_the_objective_raised(tmp_path, error):
    def fragile(x):
        calls.append(x)
        if len(calls) == 50:
            raise error
        return rosen(x), rosen_der(x)

    calls, path, seen = [], tmp_path / "run.jsonl", []
    options = {
        "jac": True,
        "method": "steepest-descent",
        "max_evals": 90,
        "inject": "noisy-gradient(0.1)",
        "seed": 1,
    }
    try:
        tw.minimize(fragile, START, log=path, callback=seen.append, **options)
    except RuntimeError:
        assert len(tw.read_log(path).table()) == 49
    result = tw.minimize(fragile, START, log=path, resume=True, callback=seen.append, **options)
    assert (len(calls), len(seen)) == (91, result.nit)
    assert essence(result) == essence(tw.minimize(fragile, START, **options))


SCRIPT = """
import os, resource, signal, sys
from scipy.optimize import rosen
import thalweg as tw

calls = 0
def f(x):
    global calls
    calls += 1
    if calls == 40 and sys.argv[2] == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    return rosen(x)

if sys.argv[2] == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000))
tw.minimize(f, {START}, log=sys.argv[1], **{NOISY})
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
@pytest.mark.parametrize("how", ["kill", "full"])
def test_after_a_kill_or_a_failing_write(tmp_path, how):
    path, script = tmp_path / "run.jsonl", SCRIPT.format(START=START, NOISY=NOISY)
    done = subprocess.run(
        [sys.executable, "-B", "-c", script, path, how], capture_output=True, text=True, check=False
    )
    if how == "kill":
        assert (done.returncode, len(tw.read_log(path).table())) == (-signal.SIGKILL, 39)
    else:
        assert "Cannot write to the log" in done.stderr
    assert tw.audit_log(path).outcomes["completion"] == "failed"
    assert essence(resumed(path, **NOISY)) == essence(tw.minimize(rosen, START, **NOISY))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 4}, "seed was 3 and is now 4"),
        ({"x0": [0, 0]}, "x0 was"),
        ({"step": "armijo"}, "step was .* now .armijo"),
        ({"inject": ()}, "inject was"),
        ({"bounds": (-5, 5)}, "bounds was None"),
        ({"max_evals": 5}, "are spent already"),
    ],
)
def test_a_changed_configuration_is_refused_and_the_log_kept(tmp_path, change, words):
    path, options = tmp_path / "run.jsonl", NOISY | {"x0": START, "method": "bfgs"}
    tw.minimize(rosen, log=path, **options)
    path.write_bytes(text := path.read_bytes()[:-900])
    with pytest.raises(tw.LogError, match=words):
        tw.minimize(rosen, log=path, resume=True, **options | change)
    assert path.read_bytes() == text


def test_other_files_are_refused_and_kept(tmp_path):
    path = tmp_path / "run.jsonl"
    tw.minimize(rosen, START, log=path, max_evals=9)
    good = path.read_bytes()
    for text in (b"notes", gzip.compress(good), good.decode().encode("utf-16"), good.replace(b"24.", b"25.")):
        path.write_bytes(text)
        with pytest.raises(tw.LogError):
            tw.minimize(rosen, START, log=path, resume=True)
        assert path.read_bytes() == text
    path.write_bytes(b"\xef\xbb\xbf" + good.replace(b"\n", b"\r\n"))
    assert resumed(path).success
    with pytest.raises(tw.ConfigError, match="needs the log"):
        tw.minimize(rosen, START, resume=True)


def test_two_writers_cannot_share_a_log(tmp_path):
    def second(x):
        with pytest.raises(tw.LogError, match="being written by another run"):
            tw.minimize(rosen, START, log=tmp_path / "run.jsonl", resume=True)
        raise StopIteration

    assert tw.minimize(rosen, START, log=tmp_path / "run.jsonl", callback=second).status == "stopped"
    assert resumed(tmp_path / "run.jsonl").success


def test_scalar_and_l1_runs_resume():
    def halt(x):
        raise StopIteration

    A, b = np.random.default_rng(0).standard_normal((40, 4)), np.arange(40.0)
    for solve in (lambda **k: tw.minimize_l1(A, b, **k), lambda **k: tw.minimize_scalar(np.cos, 2, **k)):
        log = tw.MemoryLog()
        assert solve(log=log, callback=halt).status == "stopped"
        assert np.array_equal(solve(log=log, resume=True).x, solve().x)
