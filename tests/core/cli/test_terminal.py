"""What reaches the terminal, and with which exit status."""

import io
import json
import os
import subprocess
import sys

import pytest

from thalweg._cli import main
from thalweg._cli.app import _COMMANDS

CODES = "\x1b[31m\x9b2J\x07\r\x7f\u202e"
GREEK = "β→Σ"


def write_files(folder, text):
    (folder / "mine.py").write_text(
        f"""
import warnings
import thalweg as tw

def raises(x):
    raise ValueError({text!r})

def warns(x):
    warnings.simplefilter("always")
    warnings.warn({text!r})
    return x @ x

@tw.register
class Mine(tw.Stop):
    {text!r}
    name = "mine"
    def check(self, run):
        return {text!r}

@tw.register
class Needy(tw.Stop):
    name = "needy"
    needs = ({text!r},)
""",
        encoding="utf-8",
    )
    quoted = json.dumps(text)
    study = f'name = {quoted}\nproblems = ["rosenbrock"]\nmax_evals = 5\n'
    (folder / "good.toml").write_text(study + f'methods = [{{method = "bfgs", label = {quoted}}}]\n')
    (folder / "bad.toml").write_text(
        study + f"methods = [{{label = {quoted}, {quoted} = 1}}]\n{quoted} = 1\n"
    )


def commands(text):
    """Commands that each show the text, with their exit statuses."""
    mine = ["--plugin", "mine.py"]
    return [
        (0, ["list", *mine]),
        (0, ["list", "mine", *mine]),
        (0, ["list", "needy", *mine]),
        (0, ["list", "--json", *mine]),
        (0, ["solve", "rosenbrock", "--method", "bfgs", "--stop", "mine", "--log", "a.jsonl", *mine]),
        (0, ["solve", "mine.py:warns", "--x0", "1", "--max-evals", "2", "--log", "b.jsonl"]),
        (1, ["solve", "mine.py:raises", "--x0", "1"]),
        (1, ["solve", "mine.py:raises", "--x0", "1", "--json"]),
        (2, ["solve", "rosenbrock", "--stop", "needy", *mine]),
        (2, ["solve", "rosenbrock", f"--{text}"]),
        (2, ["solve", "rosenbrock", text]),
        (0, ["show", "a.jsonl", *mine]),
        (1, ["diff", "a.jsonl", "b.jsonl"]),
        (2, ["audit", text]),
        (2, ["show", text]),
        (2, ["diff", text, text]),
        (2, ["study", text, "--out", "out"]),
        (2, ["study", "bad.toml", "--out", "out"]),
        (0, ["study", "good.toml", "--out", "out", "--workers", "1"]),
        (2, ["reproduce", text, "--out", "out"]),
        (2, ["check-plugin", "mine", "--plugin", f"{text}.py"]),
        (2, ["new-plugin", text]),
        (2, [text]),
    ]


def test_no_control_code_reaches_the_terminal(command, folder):
    write_files(folder, CODES)
    for code, args in commands(CODES):
        ran = command(*args)
        shown = ran.out + ran.err
        assert (ran.code, "\\x9b2J" in shown or "\\u009b2J" in shown) == (code, True), (args, shown)
        assert shown.replace("\n", "").isprintable(), args


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_every_command_survives_a_narrow_encoding(folder, monkeypatch, encoding, undrawn):
    def run(args):
        streams = [io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2)]
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ended:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            main(args)
        return ended.value.code, "".join(each.buffer.getvalue().decode(encoding) for each in streams)

    write_files(folder, GREEK)
    for code, args in commands(GREEK):
        status, shown = run(args)
        assert (status, "\\u03b2" in shown) == (code, True), (args, shown)
    for name in ([], *([each] for each in _COMMANDS)):
        status, shown = run([*name, "--help"])
        assert (status, shown[:6]) == (0, "Usage:")


def test_json_keeps_the_text(command, folder):
    write_files(folder, CODES + GREEK + "😀")
    out = command("list", "mine", "--plugin", "mine.py", "--json").out
    assert out.isascii() and json.loads(out)["plugins"][0]["doc"] == CODES + GREEK + "😀"


@pytest.mark.parametrize("error", [RuntimeError, SystemExit, EOFError, GeneratorExit])
def test_a_crash_is_no_verdict(command, monkeypatch, error):
    def crash(*args, **kwargs):
        raise error(1)

    monkeypatch.setattr("thalweg._cli.study.run_study", crash)
    assert command("study", "any.toml", "--out", "out", "--strict").code == 3
    monkeypatch.setattr("thalweg._cli.app.join_numbers", crash)
    assert command("list").code not in (0, 1)


@pytest.mark.skipif(os.name == "nt", reason="Windows has another error for a closed pipe.")
@pytest.mark.parametrize("args", [["list", "stops"], ["--help"], ["solve", "rosenbrock", "--max-evals", "1"]])
def test_a_reader_that_leaves_is_no_verdict(args):
    read, write = os.pipe()
    os.close(read)
    done = subprocess.run([sys.executable, "-m", "thalweg", *args], stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("args", [["solve"], ["study", "a.toml"], ["diff", "a.jsonl"]])
def test_a_missing_argument_is_named(command, args):
    ran = command(*args)
    assert ran.code == 2 and "Missing" in ran.err
