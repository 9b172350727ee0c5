import hashlib
import json
import logging
import math
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import structlog
from hypothesis import given
from hypothesis import strategies as st
from support import bowl, logged, named, untimed

import thalweg as tw


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.jsonl"


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def test_every_line_is_strict_json_and_chained(path):
    tw.minimize("rosenbrock", inject="nan(probability=0.3)", seed=1, log=path, max_evals=50)
    previous = ""
    for number, line in enumerate(path.read_text().splitlines(), 1):
        record = json.loads(line, parse_constant=refuse)
        head = line[: line.rindex(',"hash":')]
        assert record["line"] == number
        assert record["hash"] == hashlib.sha256((previous + head).encode()).hexdigest()[:32]
        previous = record["hash"]
    assert '"answer":"NaN"' in path.read_text()


@given(st.lists(st.floats(), min_size=2, max_size=2), st.floats(allow_nan=False, allow_infinity=False))
def test_floats_come_back_bit_for_bit(gradient, value):
    gradient = np.array([math.nan if g != g else g for g in gradient])
    _, events = logged(lambda x: value, [-0.0, 5e-324], jac=lambda x: gradient, method="bfgs", max_evals=2)
    first, second = named(events, "evaluation")
    assert first.x.tobytes() == np.array([-0.0, 5e-324]).tobytes()
    assert (first.answer.hex(), second.answer.tobytes()) == (value.hex(), gradient.tobytes())


def test_the_log_tells_the_whole_run(path):
    result = tw.minimize("rosenbrock", method="bfgs", inject="gaussian(sigma=1e-9)", seed=7, log=path)
    log = tw.read_log(path)
    assert (log.started.seed, log.started.config["direction"], log.started.format) == (7, "bfgs", 1)
    table = pd.DataFrame(log.table())
    assert len(table) == len(pd.read_json(path, lines=True).query("event == 'evaluation'")) == result.nevals
    values = table[table.kind == "value"]
    assert 0 < (values.answer - values.true).abs().max() < 1e-8
    assert set(table.by) >= {"run", "wolfe"}
    assert [row["fun"] for row in log.table("iteration")] == [each.fun for each in result.history[1:]]
    assert list(log)[-1].x.tolist() == result.x.tolist()


def test_notes_keep_text_and_numbers(path):
    class Chatty(tw.Stop):
        def check(self, run):
            run.note("chat", text='null "é"\n', odd=[math.inf, np.float32(0.5)], view=np.arange(4.0)[::2])
            return True

    tw.minimize(bowl, [0, 0], stop=Chatty(), log=path)
    (row,) = tw.read_log(path).table("chat")
    assert (row["text"], row["odd"], row["view"], row["by"]) == (
        'null "é"\n',
        [math.inf, 0.5],
        [0, 2],
        "Chatty",
    )


def test_an_existing_log_is_never_overwritten(path):
    path.write_text("precious")
    with pytest.raises(FileExistsError, match="exists already"):
        tw.minimize(bowl, [0, 0], log=path)
    assert path.read_text() == "precious"


def test_a_killed_process_keeps_every_answer(path):
    script = f"""
import os, signal, itertools, thalweg as tw
count = itertools.count(1)
def f(x):
    if next(count) == 30: os.kill(os.getpid(), signal.SIGKILL)
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2
tw.minimize(f, [-1.2, 1], log={str(path)!r})
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == -signal.SIGKILL
    assert len(tw.read_log(path).table()) == 29


def test_a_torn_last_line_is_passed_over_and_a_broken_one_is_named(path):
    tw.minimize(bowl, [0, 0], log=path)
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines)[:-9])
    assert len(list(tw.read_log(path))) == len(lines) - 1
    path.write_bytes(lines[0] + lines[1].replace(b'"value"', b'"vale"'))
    with pytest.raises(tw.LogError, match="Line 2 .*'kind'"):
        list(tw.read_log(path))


@pytest.mark.parametrize("text", ["", "hello\n", "[1]\n", '{"event": "x"}\n'])
def test_a_file_that_is_no_log(path, text):
    path.write_text(text)
    with pytest.raises(tw.LogError, match="not a Thalweg"):
        tw.read_log(path)


def test_a_newer_format_is_refused(path):
    tw.minimize(bowl, [0, 0], log=path)
    path.write_text(path.read_text().replace('"format":1', '"format":99'))
    with pytest.raises(tw.LogError, match="format 99"):
        tw.read_log(path)


def test_the_application_s_logging_is_left_alone(path):
    handlers = list(logging.root.handlers)
    with structlog.testing.capture_logs() as captured:
        tw.minimize(bowl, [0, 0], log=path)
    assert (captured, logging.root.handlers) == ([], handlers)
    assert tw.read_log(path).table()


def test_a_memory_log_saves_as_the_file_would_be(tmp_path):
    memory = tw.MemoryLog()
    for log in (memory, tmp_path / "a"):
        tw.minimize(bowl, [0, 0], seed=0, log=log)
    memory.save(tmp_path / "b")
    assert untimed(tmp_path / "a") == untimed(tmp_path / "b")


def test_a_note_may_hold_numbers_that_orjson_refuses():
    class Metres(float):
        pass

    class Tell(tw.Stop):
        def check(self, run):
            run.note(
                "odd", own=Metres(1.5), long=np.array([0.25, math.inf], np.longdouble), z=np.clongdouble(1j)
            )
            return True

    tw.minimize(bowl, [0, 0], stop=Tell(), log=(log := tw.MemoryLog()))
    (note,) = named(tw.read_log(log), "odd")
    assert note.fields == {"own": 1.5, "long": [0.25, math.inf], "z": "1j"}
