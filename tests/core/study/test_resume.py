"""A study that is killed, changed or run twice at once."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from typer.testing import CliRunner

import thalweg as tw
from thalweg._cli.app import app

GATED = """
    import os, subprocess, sys
    def f(x):
        if list(x) == [3, 1] and os.path.exists("gate"):
            subprocess.run([sys.executable, "-c", "open('waiting', 'w'); import time; time.sleep(60)"])
        return x @ x
"""
FOUR = """
    problems = [{objective = "f.py:f", starts = [[1, 1], [2, 1], [3, 1], [4, 1]]}]
    methods = ["bfgs"]
    claims = [{kind = "within", limit = 0}]
"""


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_command_leaves_nothing_and_resumes(study, write, tmp_path, how):
    write("f.py", GATED)
    gate, results, scratch = write("gate", ""), tmp_path / "out/results.jsonl", tmp_path / "scratch"
    scratch.mkdir()
    command = [sys.executable, "-m", "thalweg", "study", write("s.toml", FOUR), "--out", results.parent]
    with subprocess.Popen(
        [*command, "--workers", "2"],
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as driver:
        try:
            wait_for(lambda: gate.with_name("waiting").exists() and results.read_bytes().count(b"\n") == 4)
            children = psutil.Process(driver.pid).children(recursive=True)
            with pytest.raises(tw.LogError, match="another run"):
                study(FOUR)
            driver.send_signal(how)
            assert driver.wait(30) == (130 if how == signal.SIGINT else -how)
        finally:
            driver.kill()
    assert len(children) >= 2
    wait_for(lambda: all(map(gone, children)))
    assert list(scratch.iterdir()) == []
    gate.unlink()
    with results.open("ab") as file:
        file.write(b'{"key":"ab')
    result = study(FOUR)
    assert (result.reused, [row.solved for row in result.runs]) == (3, [1] * 4)
    assert results.read_bytes().count(b'"status"') == 4
    assert study(FOUR).reused == 4


def test_strict_fails_on_a_refuted_claim(write, tmp_path, undrawn):
    write("f.py", GATED)
    command = ["study", str(write("s.toml", FOUR)), "--out", str(tmp_path / "out"), "--workers", "1"]
    done = CliRunner().invoke(app, [*command, "--strict", "--json"])
    assert (done.exit_code, '"refuted"' in done.stdout) == (1, True)


def test_no_change_is_served_stale(study, write):
    files = {
        "f.py": "import near\ndef f(x): return x @ x\ndef g(x): return x * 1 * near.K * int(open('k.txt').read())",
        "near.py": "K = 1",
        "k.txt": "1",
        "mine.py": """
            import attrs, thalweg as tw
            @tw.register
            @attrs.define
            class Mine(tw.Step):
                name = "mine"
                scale: float = 0
                def choose(self, line): return self.scale * 1 / 64
        """,
        "s.toml": """
            problems = [{objective = "f.py:f", jac = "f.py:g", x0 = [64]}]
            methods = [{direction = "steepest-descent", step = "mine(scale=1)", stop = "iterations(1)"}]
            plugins = ["mine.py"]
            files = ["k.txt"]
        """,
    }
    for name, text in files.items():
        write(name, text)
    assert study(files["s.toml"]).runs[0].x == [63]
    assert study(files["s.toml"]).reused == 1
    # Each edit doubles the step, and keeps the file's size.
    for edits, name in enumerate(files, 1):
        write(name, text := files[name].replace("1", "2", 1))
        result = study(text if name == "s.toml" else files["s.toml"])
        assert (name, result.reused, result.runs[0].x) == (name, 0, [64 - 2**edits])


def test_an_edited_problem_is_read_again_in_the_same_process(study, write):
    for start in (1, 2):
        write(
            "mine.py",
            f"""
            import thalweg as tw
            @tw.register
            class Mine(tw.Problem):
                name, starts, minimum = "mine", [[1.0] * {start}], 0
                def value(self, x): return x @ x
            """,
        )
        (row,) = study('plugins = ["mine.py"]\nproblems = ["mine"]\nmethods = ["bfgs"]').runs
        assert (row.n, row.solved) == (start, 1)


def test_a_scripts_plugin_resumes_until_its_argument_changes(write):
    script = write(
        "script.py",
        """
        import sys, attrs, thalweg as tw
        def f(x): return x @ x
        if __name__ == "__main__":
            LENGTH = float(sys.argv[1])
            @tw.register
            @attrs.define
            class Mine(tw.Step):
                name = "mine"
                def choose(self, line): return LENGTH
            method = {"direction": "steepest-descent", "step": "mine", "stop": "iterations(1)"}
            study = {"problems": [{"objective": "script.py:f", "x0": [1]}], "methods": [method]}
            result = tw.run_study(study, "out", report=False)
            print(result.reused, round(result.runs[0].x[0], 3))
        """,
    )
    printed = [
        subprocess.check_output([sys.executable, script, length], cwd=script.parent, text=True).strip()
        for length in ("0.1", "0.1", "0.2")
    ]
    assert printed == ["0 0.8", "1 0.8", "0 0.6"]


def test_a_folder_of_other_files_is_left_alone(study, write):
    mine = write("runs.csv", "mine")
    with pytest.raises(tw.ConfigError, match="no study wrote"):
        study('problems = ["wood"]\nmethods = ["bfgs"]', "home")
    assert mine.read_text() == "mine"
