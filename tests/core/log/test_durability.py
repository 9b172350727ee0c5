"""What is on the disk when a call returns, and who holds a log's lock."""

import errno
import os
import signal
import stat
import subprocess
import sys
import types

import pytest
from support import untimed

import thalweg as tw

posix = pytest.mark.skipif(not hasattr(os, "fork"), reason="It needs fork, or folders that can be synced.")


@pytest.fixture
def synced(monkeypatch):
    """The state of each file and folder at the moment when it was synced."""
    states = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: states.append(os.fstat(descriptor)))
    if sys.platform == "darwin":
        monkeypatch.delattr("fcntl.F_FULLFSYNC")
    return states


@pytest.fixture
def clock(monkeypatch):
    clock = types.SimpleNamespace(now=0.0)
    monkeypatch.setattr("thalweg._loop.stack.perf_counter", lambda: clock.now)
    return clock


def safe_answers(path, synced):
    """How many answers a power cut would leave."""
    size = max((each.st_size for each in synced if os.path.samestat(each, path.stat())), default=0)
    return path.read_bytes()[:size].count(b'{"event":"evaluation"')


def test_tell_returns_once_the_answer_is_on_the_disk(tmp_path, synced):
    path = tmp_path / "lab.jsonl"
    for told in ([1, 2, 3], [4, 5]):
        with tw.AskTell([1.0, 2.0], max_evals=5, log=path, resume=True) as run:
            for count in told:
                run.tell(sum(run.ask().x ** 2))
                assert safe_answers(path, synced) == count


@posix
def test_the_names_of_a_new_log_and_its_new_folders_are_synced_once(tmp_path, synced):
    path = tmp_path / "new" / "newer" / "lab.jsonl"
    with tw.AskTell([1.0], log=path) as run:
        run.tell(1.0)
        for folder in path.parents[:3]:
            assert any(os.path.samestat(each, folder.stat()) for each in synced)
        synced.clear()
        run.tell(sum(run.ask().x))
    assert not any(stat.S_ISDIR(each.st_mode) for each in synced)


def test_only_slow_evaluations_are_synced(tmp_path, synced, clock):
    def run(path, seconds):
        safe = []

        def objective(x):
            safe.append(safe_answers(path, synced))
            clock.now += seconds
            return x @ x

        for budget in (3, 6):
            tw.minimize(objective, [1.0, 2.0], seed=1, max_evals=budget, log=path, resume=True)
        return safe

    run(tmp_path / "fast.jsonl", 0.001)
    assert not synced
    assert run(tmp_path / "slow.jsonl", 1.0) == [0, 1, 2, 3, 4, 5]
    assert untimed(tmp_path / "slow.jsonl") == untimed(tmp_path / "fast.jsonl")


def test_a_saved_log_is_on_the_disk(tmp_path, synced):
    log = tw.MemoryLog()
    tw.minimize("rosenbrock", max_evals=5, log=log)
    log.save(tmp_path / "run.jsonl")
    assert safe_answers(tmp_path / "run.jsonl", synced) == 5


def test_tell_says_so_if_the_disk_fails(tmp_path, synced, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "fsync", fail)
    with (
        tw.AskTell([1.0], log=tmp_path / "lab.jsonl") as run,
        pytest.raises(tw.LogError, match="Input/output"),
    ):
        run.tell(1.0)


@posix
def test_a_pipe_needs_no_sync(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with tw.AskTell([1.0], log=pipe) as run:
            run.tell(1.0)
        assert b'"event":"evaluation"' in reader.read()


def test_a_locked_log_can_be_read_and_leaves_nothing_beside_it(tmp_path):
    path = tmp_path / "lab.jsonl"
    with tw.AskTell([1.0], log=path) as run:
        run.tell(1.0)
        assert len(tw.read_log(path).table()) == 1
        assert tw.audit_log(path).outcomes["integrity"] == "passed"
        with pytest.raises(tw.LogError, match="another run"):
            tw.AskTell(log=path, resume=True)
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_system_without_locks_still_takes_a_log(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("portalocker.portalocker.LOCKER", refuse)
    tw.minimize("rosenbrock", max_evals=5, log=tmp_path / "run.jsonl")
    assert len(tw.read_log(tmp_path / "run.jsonl").table()) == 5


POOLED = """
import multiprocessing, sys
import thalweg as tw

def square(x):
    return float(x @ x)

def objective(x):
    if not pools:
        pools.append(multiprocessing.get_context(sys.argv[1]).Pool(1))
    value = pools[0].apply(square, (x,))
    try:
        tw.minimize(square, [1.0, 2.0], log="run.jsonl", resume=True)
    except tw.LogError as error:
        assert "another run" in str(error)
        return value
    raise AssertionError("The child took the parent's lock away.")

if __name__ == "__main__":
    pools = []
    for budget in (3, 6):
        tw.minimize(objective, [1.0, 2.0], max_evals=budget, log="run.jsonl", resume=True)
    pools[0].terminate()
"""


@pytest.mark.parametrize("start", [pytest.param("fork", marks=posix), "spawn"])
def test_a_pool_that_outlives_a_run_does_not_keep_its_lock(tmp_path, start):
    (tmp_path / "pooled.py").write_text(POOLED)
    subprocess.run([sys.executable, "pooled.py", start], cwd=tmp_path, check=True, timeout=120)
    assert len(tw.read_log(tmp_path / "run.jsonl").table()) == 6


KILLED = """
import os, signal, sys
import thalweg as tw

def objective(x):
    calls.append(x)
    if len(calls) == 4:
        parent = os.getpid()
        if not os.fork():
            os.kill(parent, signal.SIGKILL)
            sys.stdin.read()
            sys.exit()  # It unwinds through the run, which must not write an ending from here.
        signal.pause()
    return x @ x

calls = []
tw.minimize(objective, [1.0, 2.0], log="run.jsonl")
"""


@posix
def test_the_child_of_a_killed_run_neither_locks_nor_writes_its_log(tmp_path):
    path, pipe = tmp_path / "run.jsonl", subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", KILLED], cwd=tmp_path, stdin=pipe, stdout=pipe) as parent:
        assert parent.wait(120) == -signal.SIGKILL
        assert tw.minimize(lambda x: x @ x, [1.0, 2.0], max_evals=6, log=path, resume=True).nevals == 6
        resumed = path.read_bytes()
        parent.communicate(timeout=120)  # The child holds the pipes until it ends.
    assert path.read_bytes() == resumed
