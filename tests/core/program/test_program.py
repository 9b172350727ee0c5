"""A command as the objective: its places, its value, its folders and its failures."""

import json
import math
import os
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import thalweg as tw
from thalweg._program.reading import value_in
from thalweg.oracles import Program

pytestmark = pytest.mark.skipif(os.name == "nt", reason="The programs are shell scripts.")
BOWL = """awk 'BEGIN { printf "%.17g", ({a} - 1)^2 + ({b} + 2)^2 }'"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    (folder := tmp_path / "my work").mkdir()
    monkeypatch.chdir(folder)
    return folder


def script(text, name="sim"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(f"#!/bin/sh\n{text}\n")
    Path(name).chmod(0o755)


def evaluations(log):
    return [each for each in tw.read_log(log) if isinstance(each, tw.Evaluation)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("step 3: f = -1.5e-3\n", -1.5e-3),
        (" 1.0D-3\r\n", 1e-3),
        ("1.0-100", 1e-100),
        ("-0.25+101", -0.25e101),
        ("1.5E+00-2.5E+00", -2.5),
        ("f=.5.", 0.5),
        ("cost....7", 7),
        ("[1, 2,-3]", -3),
        ("4 by run2 of v1.2.3 in 1.5ms as utf-8, x_1, 0x1F; info: nano", 4),
        ("1 -Infinity", -math.inf),
        ("1 NaN", math.nan),
        ("\x1b[32m−2.5\x1b[0m", -2.5),
        ("no number", None),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_last_number(text, value, encoding):
    Path("out").write_bytes(text.encode(encoding))
    np.testing.assert_equal(value_in(Path("out"), None), value)


@pytest.mark.parametrize("gap", [0, 131_065, 262_135, 262_140, 700_000])
@pytest.mark.parametrize("after", [0, 131_068, 600_000])
def test_a_value_anywhere_in_a_long_output_that_is_no_text(gap, after):
    Path("out").write_bytes(b"f = 1 " + b"\xff" * gap + b" f = -123456.789 " + b"\xfe" * after)
    assert value_in(Path("out"), None) == value_in(Path("out"), re.compile(r"f = (\S+)")) == -123456.789


def test_values_are_whole_arguments_at_full_precision_and_no_shell_sees_them():
    script('printf "%s\\n" "$@" > seen; cat; echo "$1"')
    program = Program("./sim {a} 'b = {b}' ; $HOME * > #x '{\"k\": {c}}' ${a}")
    assert program.value({"a": 0.1 + 0.2, "b": -1e-300}) == 0.1 + 0.2
    assert Path("seen").read_text().splitlines() == [
        *("0.30000000000000004", "b = -1e-300", ";", "$HOME", "*", ">", "#x", '{"k": {c}}', "${a}")
    ]


@pytest.mark.parametrize("command", ["echo {x0} {x1}", "echo {0} {1}", ["echo", "{x1} {0} {x0}", "{x1}"]])
def test_variables_without_names(command):
    assert Program(command).value(np.array([3.0, 4.0])) == 4


@pytest.mark.parametrize(
    ("command", "x0", "message"),
    [
        ("{gain}", {"gain": 1, "lag": 1}, "no place {lag}"),
        ("{gain} {gian}", {"gain": 1}, "Did you mean {gain}"),
        ("{gain} --seed {Seed}", {"gain": 1}, "Did you mean {seed}"),
        ("--gain {gain:.3f}", {"gain": 1}, "takes no format"),
        ("{gain}", [1], "give x0 by name"),
        ("{x0} {x1}", [1], "no variable for {x1}"),
        ("{seed}", {"seed": 1}, "cannot be called 'seed'"),
    ],
)
def test_a_slip_in_the_places_is_refused_before_anything_runs(command, x0, message):
    script("touch ran; echo 1")
    with pytest.raises(tw.ConfigError, match=re.escape(message)):
        tw.minimize(Program(f"./sim {command}"), x0)
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        (" ", {}, "empty"),
        ("sim 'a", {}, "Cannot split"),
        (["sim", 3], {}, "Each argument"),
        ("sim", {"timeout": 0}, "timeout"),
        ("sim", {"pattern": "("}, "not a regular expression"),
        ("sim", {"template": "absent"}, "Cannot read the template"),
        ("sim", {"template": "deck"}, "does not name the template"),
        ("sim", {"input": "deck"}, "no template"),
        ("sim", {"output": "../out"}, "its own output"),
        ("sim deck", {"template": "deck", "output": "deck"}, "must differ"),
        ("sim", {"files": ["absent"]}, "files names absent"),
    ],
)
def test_bad_arguments(command, options, message):
    Path("deck").write_text("{a}")
    with pytest.raises(tw.ConfigError, match=message):
        Program(command, **options)


def test_a_template_keeps_its_own_braces_and_bytes():
    text = b'.param gain2=2 \xb5\r\nR1 {gain2} {gain*2} {"a": {"b": %s}}\r\n'
    Path("deck").write_bytes(text % b"{gain}")
    assert Program("cat deck", template="deck", folders="runs").value({"gain": 0.5}) == 0.5
    [kept] = Path("runs").iterdir()
    assert (kept / "deck").read_bytes() == (kept / "thalweg.out").read_bytes() == text % b"0.5"
    assert Path("deck").read_bytes() == text % b"{gain}"


def test_relative_paths_work_as_typed_in_a_folder_of_its_own(home, monkeypatch):
    script(
        'cat "$1" "${2#*=}" "${3#*=}" $(cut -d" " -f2 in/deck) unnamed | awk "{s += \\$1} END {print s}"',
        "bin/sim",
    )
    Path("in").mkdir()
    for name, text in {
        "in/deck": "{a} lib",
        "in/my mesh": 10,
        "../up": 100,
        "lib": 1000,
        "unnamed": 10000,
    }.items():
        Path(name).write_text(f"{text}\n")
    program = Program("bin/sim in/deck '--mesh=in/my mesh' --up=../up", template="in/deck", files="unnamed")
    monkeypatch.chdir(home.parent)
    assert program.value({"a": 1}) == 11111


def test_evaluations_side_by_side_share_no_file_and_read_no_stale_one(home):
    script('sleep 0.1; grep -q -- - deck.in || cp deck.in "$1"; sleep 0.1')
    for name, text in {"deck": "{a}", "deck.in": "77", "out": "99"}.items():
        Path(name).write_text(text)
    for out in ("out", home / "out"):
        program = Program(["./sim", out], template="deck", input="deck.in", output=out)
        with ThreadPoolExecutor(4) as threads:
            copy = pickle.loads(pickle.dumps(program))
            assert list(threads.map(copy.value, [{"a": a} for a in range(4)])) == [0, 1, 2, 3]
        with pytest.raises(tw.EvaluationFailed, match="did not write out"):
            program.value({"a": -1})
    assert (Path("deck.in").read_text(), Path("out").read_text()) == ("77", "99")


def test_a_pattern_takes_its_last_match_and_no_other_number():
    assert Program("printf 'f = 9\nf = {a}\ntook 3 s'", pattern=r"^f = (\S+)$").value({"a": 2}) == 2
    with pytest.raises(tw.EvaluationFailed, match="no number that the pattern"):
        Program("echo f = 1 f = ***** {a}", pattern=r"f = (\S+)").value({"a": 2})


def test_the_program_gets_the_logged_seeds():
    tw.minimize(Program("echo {a} {seed}"), {"a": 1}, max_evals=5, seed=1, log="log")
    seen = evaluations("log")
    assert [each.answer for each in seen] == [each.seed for each in seen]
    assert len({each.seed for each in seen}) > 1


@pytest.mark.parametrize(
    ("fault", "status", "reason"),
    [
        ("echo 1; exit 3", 3, "exit status 3"),
        ("kill -9 $$", -9, "signal 9"),
        ("echo 1; sleep 30", None, "timed out after 1 s"),
        ("echo done", 0, "printed no number"),
    ],
)
def test_a_failure_is_logged_and_the_first_one_stops_the_run(fault, status, reason):
    script(f'[ -e ran ] || {{ touch ran; echo 1; exit; }}; seq 9000 >&2; printf "\\377 no mesh" >&2; {fault}')
    program = Program("./sim {a}", timeout=1)
    tw.minimize(program, {"a": 1}, max_evals=2, log="log")
    failed = evaluations("log")[1]
    assert math.isnan(failed.answer) and failed.failure["exit_status"] == status
    assert failed.failure["stderr"].endswith("9000\n\ufffd no mesh") and len(failed.failure["stderr"]) <= 2000
    with pytest.raises(tw.EvaluationFailed, match=f"(?s){reason}.*no mesh"):
        tw.minimize(program, {"a": 1})


def test_a_program_that_is_not_there():
    with pytest.raises(tw.EvaluationFailed, match="could not be started: No such file"):
        tw.minimize(Program("./absent {x0}"), [1])


def test_reading_auditing_and_replaying_a_log_run_nothing():
    script('echo >> calls; exec "$@"')
    program = Program(f"./sim {BOWL}")
    result = tw.minimize(program, {"a": 0, "b": 0}, log="log")
    assert result.params == pytest.approx({"a": 1, "b": -2}, abs=1e-5)
    assert len(evaluations("log")) == result.nevals and tw.audit_log("log").ok
    assert tw.minimize(program, {"a": 0, "b": 0}, log="log", resume=True).params == result.params
    assert len(Path("calls").read_text()) == result.nevals
    with pytest.raises(tw.ConfigError):
        tw.build(tw.Problem, "program")


def test_a_program_in_a_study_runs_again_only_when_its_files_change(home):
    script('echo >> calls; exec "$@"')
    Path("truth.py").write_text("def f(p):\n    return (p['a'] - 1) ** 2 + (p['b'] + 2) ** 2\n")
    named = {"starts": [{"a": 0, "b": 0}, {"b": 1, "a": 3}], "bounds": {"a": [2, 5]}}
    problems = [{"run": f"./sim {BOWL}", **named}, {"objective": "truth.py:f", **named}]
    problems.append(
        {"run": ["./sim", "echo", "{a}{b}", "{seed}"], "true": "truth.py:f", "max_evals": 1, **named}
    )

    def study():
        table = {"problems": problems, "methods": ["bfgs"], "max_evals": 40}
        return tw.run_study(table, "out", workers=1, report=False).runs, len(Path("calls").read_text())

    runs, calls = study()
    assert [run.true_value for run in runs] == pytest.approx([1, 1, 1, 1, 5, 13], abs=1e-6)
    first = json.loads(next(Path("out/logs").iterdir()).read_text().splitlines()[0])
    assert first["config"]["names"] == ["a", "b"]
    assert study()[1] == calls
    script('echo >> calls; "$@"')
    assert study()[1] == 2 * calls


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        ({"run": "sim {a}", "x0": {"b": 1}}, "no place {b}"),
        ({"run": "sim {a} {seed}", "x0": {"a": 1}}, "Add true"),
        ({"run": "sim {a}", "starts": [{"a": 1}, {"b": 1}]}, "the same variables"),
        ({"run": "sim {x0}", "objective": "beale", "x0": 1}, "not both"),
        ({"objective": "beale", "pattern": "f"}, "goes with 'run'"),
    ],
)
def test_faults_in_a_study(problem, message):
    with pytest.raises(tw.ConfigError, match=re.escape(message)):
        tw.run_study({"problems": [problem], "methods": ["bfgs"]}, "out")
