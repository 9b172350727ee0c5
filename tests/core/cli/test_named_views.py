import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import thalweg as tw
from thalweg._inspect.plots import plots
from thalweg._inspect.spent import Failures, Timing
from thalweg._inspect.summary import Summary

ODD = {"<b>$\\no{$": 0.0, "seq": 0.5}


def hill(point):
    a, b = point.values()
    return 7 - (a - 1) ** 2 - 3 * (b - 2) ** 2


def climb(log="run", x0=ODD, **options):
    return tw.minimize(hill, x0, maximize=True, log=log, **{"seed": 1, "max_evals": 40, **options})


def evaluation(seq, **fields):
    usual = {"event": "evaluation", "line": seq, "kind": "value", "by": "run", "iteration": 0, "answer": 0.0}
    return tw.Evaluation(seq=seq, x=np.zeros(1), **usual, **fields)


def test_names_and_the_sign_are_shown(command):
    result = climb(method="bfgs")
    assert f"seq={result.x[1]:.8g}" in repr(result)
    assert "&lt;b&gt;$" in result._repr_html_()
    out = command("show", "run", "--html", "page.html").out
    assert "highest seen" in out
    assert "lowest seen" not in out
    assert "&lt;b&gt;$" in Path("page.html").read_text(encoding="utf-8")
    found = json.loads(command("show", "run", "--json").out)
    assert (found["params"], found["highest_seen"]) == (result.params, pytest.approx(7))
    axes = plots(Summary("run"))[-1].figure.axes[0]
    assert [axes.get_xlabel(), axes.get_ylabel()] == list(ODD)
    row = tw.read_log("run").table()[0]
    assert (row["seq"], row["x.seq"], row["<b>$\\no{$"]) == (1, 0.5, 0.0)


def test_a_name_that_cannot_be_drawn_goes_in_the_caption(folder):
    result = climb(x0={"温度": 0.0, "\x1b[2J": 0.0}, method="bfgs")
    assert "\x1b" not in repr(result)
    assert "x[0] is 温度." in plots(Summary("run"))[-1].caption


def test_findings_speak_in_the_users_sign(folder):
    climb(method="bfgs", inject="gaussian(sigma=0.1)")
    text = repr(tw.audit_log("run"))
    assert "points seemed higher and were not" in text
    assert "minimum" not in text


def test_where_the_time_went():
    timing = Timing()
    # One evaluation alone, from 1 s to 3 s. Then three side by side from 4 s, the last until 8 s.
    timing.add(evaluation(1, seconds=2.0, clock=3.0))
    for seq, seconds in ((2, 4.0), (3, 3.0), (4, 4.0)):
        timing.add(evaluation(seq, round=2, seconds=seconds, clock=4 + seconds))
    times = timing.times()
    assert [times[key] for key in ("total", "evaluating", "overhead", "mean", "slowest")] == [
        8,
        6,
        2,
        3.25,
        4,
    ]
    assert (times["least_workers"], times["least_idle_share"]) == (3, pytest.approx(11 / 24))
    assert timing.rounds() == {"count": 2, "mean_size": 2}


def test_failures_are_grouped_by_reason():
    failures = Failures()
    for seq in (3, 5):
        failures.add(evaluation(seq, failure={"reason": "It crashed.", "stderr": "one\ntwo\n"}))
    expected = [("failed", "2, first at evaluation 3: It crashed."), ("its stderr", "one"), ("", "two")]
    assert failures.rows() == expected


def test_an_old_log_has_no_times(command):
    path = Path(__file__).parents[2] / "formats" / "1" / "logs" / "plain.jsonl"
    assert json.loads(command("show", str(path), "--json", "--no-replay").out)["time"] is None


def test_workers_make_no_difference(command):
    climb("a", method="cma", batch=3)
    with ThreadPoolExecutor(3) as pool:
        climb("b", method="cma", batch=3, workers=pool)
    assert command("diff", "a", "b").code == 0
    assert tw.audit_log("b").outcomes["replay"] == "passed"
    climb("c", x0=ODD | {"seq": 0.75}, method="cma", batch=3)
    assert "seq=0.75" in command("diff", "a", "c").out


@pytest.mark.parametrize("method", ["auto", "bfgs"])
@pytest.mark.parametrize(
    "options", [{"batch": 4}, {"noise": 0.1}, {"warm_start": ([[1, 1], [0, 2]], [4, 6])}]
)
def test_sound_logs_pass_the_audit(folder, method, options):
    climb(method=method, **options)
    report = tw.audit_log("run")
    assert (report.ok, report.outcomes["replay"]) == (True, "passed"), report


def test_a_correction_is_shown_and_used(command):
    with tw.AskTell([0.0, 0.0], method="bfgs", max_evals=12, seed=1, log="run") as run:
        first = run.ask()
        run.tell(-500.0, first)
        run.correct(5.0, first)
        while query := run.ask():
            run.tell((query.x[0] - 1) ** 2 + (query.x[1] - 2) ** 2, query)
    found = json.loads(command("show", "run", "--json").out)
    assert found["corrections"] == [{"seq": 1, "was": -500, "answer": 5}]
    assert found["lowest_seen"] >= 0
    assert found["audit"]["ok"], found["audit"]
