"""Several open queries, answers in any order, corrections, and the same from a shell."""

import json
import shlex

import pytest
from support import bowl
from typer.testing import CliRunner

import thalweg as tw
from thalweg._cli.app import app

LAB = {"bounds": (-5, 5), "noise": 0.1, "seed": 2, "max_evals": 24}


def test_any_order_and_any_restart_give_the_path_of_minimize(tmp_path):
    whole, log = tw.minimize(bowl, [0, 0], batch=4, **LAB), tmp_path / "lab.jsonl"
    with tw.AskTell([0, 0], log=log, **LAB) as run:
        first = run.ask(4)
        assert len({tuple(query.x) for query in first}) == 4
        run.tell(bowl(first[2].x), first[2])
    with tw.AskTell([0, 0], log=log, resume=True, **LAB) as run:
        assert ([query.id for query in run.ask(4)], run.nevals) == ([1, 2, 4], 1)
        run.tell(bowl(first[3].x), first[3])
    while True:
        with tw.AskTell(log=log, resume=True) as run:
            if not (queries := run.ask(3)):
                break
            for query in reversed(queries):
                run.tell(bowl(query.x), query.id)
    assert (run.x.tolist(), run.fun, run.nevals) == (whole.x.tolist(), whole.fun, 24)
    assert tw.audit_log(log).ok


def test_a_wrong_query_changes_nothing():
    with tw.AskTell([0, 0], **LAB) as run, tw.AskTell([1, 1]) as other:
        queries = run.ask(4)
        run.tell(1.0, queries[1])
        wrong = [(queries[1], "already"), (99, "not open"), ("3", "by its id"), (other.ask(), "another x")]
        for query, message in wrong:
            with pytest.raises(tw.OracleError, match=message):
                run.tell(1.0, query)
        with pytest.raises(tw.OracleError, match="no answer"):
            run.correct(1.0, queries[0])
        assert [query.id for query in run.ask(9)] == [1, 3, 4]


@pytest.mark.parametrize("batch", [1, 4])
@pytest.mark.parametrize("when", [3, 9, 24])
def test_a_corrected_answer_misleads_no_longer_and_the_log_keeps_both(batch, when):
    log = tw.MemoryLog()
    with tw.AskTell([0, 0], log=log, batch=batch, **LAB) as run:
        while query := run.ask():
            if query.id == 2:
                mistyped = query
            run.tell(-1000.0 if query.id == 2 else bowl(query.x))
            if query.id == when:
                before = [(each.id, each.x.tolist()) for each in run.ask(4)]
                run.correct(bowl(mistyped.x), mistyped)
                assert [(each.id, each.x.tolist()) for each in run.ask(4)] == before
    assert run.nevals == 24
    assert (run.fun or 0) > -1 and bowl(run.x) < bowl([0, 0])
    [note] = tw.read_log(log).table("evaluation_corrected")
    assert (note["seq"], note["was"], note["answer"]) == (2, -1000, bowl(mistyped.x))
    assert tw.audit_log(log).ok, tw.audit_log(log)


def test_a_later_correction_of_an_earlier_answer():
    with tw.AskTell([0, 0], batch=2, **LAB) as run:
        points = {}
        while query := run.ask():
            points[query.id] = query.x
            run.tell({2: -1000, 3: 50}.get(query.id, bowl(query.x)))
            if wrong := {6: 3, 18: 2}.get(query.id):
                run.correct(bowl(points[wrong]), wrong)
    assert run.fun == pytest.approx(bowl(run.x), abs=1)


def test_from_a_shell(tmp_path, monkeypatch):
    def thalweg(line, code=0):
        done = CliRunner().invoke(app, shlex.split(line))
        assert done.exit_code == code, done.output
        return done.output

    monkeypatch.chdir(tmp_path)
    assert "no log" in thalweg("ask lab.jsonl", 2)
    start = (
        "ask lab.jsonl --x0 a=-1,b=0 --bounds a=-5:5,b=-5:5 --noise yes --maximize --count 3 --max-evals 3"
    )
    queries = json.loads(thalweg(f"{start} --json"))["queries"]
    assert queries[0] == {"id": 1, "kind": "value", "x": [-1, 0], "params": {"a": -1, "b": 0}}
    thalweg("tell lab.jsonl 3 -1.5e-3")
    assert [line.split()[0] for line in thalweg(start).splitlines()] == ["1", "2"]
    assert "already" in thalweg("tell lab.jsonl 3 -2", 2)
    assert "must be a number" in thalweg("tell lab.jsonl 1 1,5", 2)
    thalweg("tell lab.jsonl 3 -2 --correct")
    thalweg("tell lab.jsonl 2 nan")
    assert "has ended" in thalweg("tell lab.jsonl 1 -.5")
    ended = json.loads(thalweg("ask lab.jsonl --json"))
    assert (ended["queries"], ended["result"]["status"]) == ([], "max_evals")
    assert [row["answer"] for row in tw.read_log("lab.jsonl").table()][::2] == [-0.5, -1.5e-3]
