"""A path names the file that it named when it was given, and only a torn last line is ever cut."""

import os
import sys

import pytest
from typer.testing import CliRunner

import thalweg as tw
from thalweg._cli.app import app


def bowl(x):
    return float((x[0] - 1) ** 2 + 3 * (x[1] + x[0] ** 2) ** 2)


def answer(run, count):
    for _ in range(count):
        run.tell(bowl(run.ask().x))


def lab(path, count):
    with tw.AskTell([3.0, 2.0], seed=1, log=path) as run:
        answer(run, count)


def answers(path):
    return len(tw.read_log(path).table())


@pytest.fixture
def here(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path / "here"
    sys.modules.pop("wanderer", None)


@pytest.fixture
def there(tmp_path):
    (tmp_path / "there").mkdir()
    return tmp_path / "there"


@pytest.fixture
def wanderer(here, there):
    """A file that changes the working folder as it is loaded, as many scripts do."""
    (here / "wanderer.py").write_text(
        f"import os\nimport thalweg as tw\nos.chdir({str(there)!r})\n"
        "def f(x): return float(x @ x)\n"
        "def g(x): return 2 * x\n"
        "@tw.register\n"
        "class Never(tw.Stop):\n"
        "    name = 'never'\n"
        "    def check(self, run): return None\n"
    )


@pytest.mark.parametrize("namesake", [0, 6, 60])
def test_a_resumed_log_survives_a_change_of_folder(here, there, namesake):
    lab("lab.jsonl", 40)
    lab(there / "lab.jsonl", namesake)
    other = (there / "lab.jsonl").read_bytes()
    with tw.AskTell(log="lab.jsonl", resume=True) as run:
        os.chdir(there)
        answer(run, 1)
    assert answers(here / "lab.jsonl") == 41
    assert tw.audit_log(here / "lab.jsonl").ok
    assert (there / "lab.jsonl").read_bytes() == other


def test_an_objective_may_change_the_folder(here, there):
    def moving(x):
        os.chdir(there)
        return bowl(x)

    for budget in (10, 20, 30):
        os.chdir(here)
        tw.minimize(moving, [3.0, 2.0], max_evals=budget, log="run.jsonl", resume=True)
    assert answers(here / "run.jsonl") == 30
    assert tw.audit_log(here / "run.jsonl").ok
    assert not list(there.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="An open file cannot be renamed.")
def test_a_log_that_is_moved_while_open_is_not_cut_to_fit_its_successor(here):
    lab("lab.jsonl", 40)
    with tw.AskTell(log="lab.jsonl", resume=True) as run:
        (here / "lab.jsonl").rename("moved.jsonl")
        lab("lab.jsonl", 6)
        answer(run, 1)
    assert (answers("moved.jsonl"), answers("lab.jsonl")) == (41, 6)


def test_a_log_that_was_read_stays_the_same_log(here, there):
    lab("lab.jsonl", 9)
    lab(there / "lab.jsonl", 2)
    log = tw.read_log("lab.jsonl")
    os.chdir(there)
    assert len(log.table()) == 9


def test_messages_name_a_log_as_it_was_given(here):
    lab("lab.jsonl", 2)
    assert tw.audit_log("lab.jsonl").log == "lab.jsonl"
    with pytest.raises(tw.LogError, match="The log lab.jsonl exists already"):
        lab("lab.jsonl", 2)


@pytest.mark.parametrize("padding", [b"\0" * 200_000, b"\r\n\xef\xbb\xbf\x1a"], ids=["zeros", "marks"])
def test_a_torn_line_is_cut_whatever_pads_it(here, padding):
    lab("lab.jsonl", 9)
    whole = (here / "lab.jsonl").read_bytes()
    (here / "lab.jsonl").write_bytes(whole + b'{"event":"evalu' + padding)
    with tw.AskTell(log="lab.jsonl", resume=True) as run:
        answer(run, 1)
    assert (here / "lab.jsonl").read_bytes().startswith(whole + b'{"event":"run_resumed"')
    assert tw.audit_log("lab.jsonl").ok


def test_a_log_that_another_program_changed_is_left_alone(here):
    lab("lab.jsonl", 9)
    with (here / "lab.jsonl").open("ab", buffering=0) as file:
        file.write(b'{"event":"')
        run = tw.AskTell(log="lab.jsonl", resume=True)
        file.write(b'\n{"event":"')
    before = (here / "lab.jsonl").read_bytes()
    with pytest.raises(tw.LogError, match="changed since it was read"):
        answer(run, 1)
    assert (here / "lab.jsonl").read_bytes() == before


def command(*words):
    result = CliRunner().invoke(app, words)
    assert result.exit_code == 0, result.output


def test_solve_finds_its_files_from_where_it_was_started(here, there, wanderer):
    command("solve", "wanderer.py:f", "--jac", "wanderer.py:g", "--x0", "1,2", "--log", "run.jsonl")
    assert answers(here / "run.jsonl")
    assert not list(there.iterdir())


@pytest.mark.parametrize("words", [["audit"], ["show", "--html", "run.html"]])
def test_a_plugin_file_cannot_move_what_a_command_reads_and_writes(here, there, wanderer, words):
    lab("lab.jsonl", 3)
    command(*words, "lab.jsonl", "--plugin", "wanderer.py", "--plugin", "wanderer.py")
    assert (here / "run.html").exists() == ("show" in words)
    assert not list(there.iterdir())


def test_a_study_writes_where_it_was_told(here, there, wanderer):
    study = {"problems": [{"objective": "wanderer.py:f", "starts": [[1.0, 2.0]]}], "methods": ["bfgs"]}
    result = tw.run_study(study, "out", workers=1, report=False, progress=False)
    assert (here / "out" / "runs.csv").is_file()
    assert (result.out / "runs.csv").is_file()
    assert not list(there.iterdir())
