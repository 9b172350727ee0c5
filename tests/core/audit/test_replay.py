"""A replay passes honest logs, and finds where a forged one parts from its method."""

import math
import sys

import attrs
import numpy as np
import pytest
from forge import forged, records
from scipy.optimize import rosen, rosen_der
from support import METHODS, START

import thalweg as tw

INJECTIONS = [
    (),
    "gaussian(sigma=1e-3)",
    "noisy-gradient(relative=0.3)",
    "nan(0.2)",
    "round(3)",
    "sign-only(flip=0.1)",
]


def run(objective="rosenbrock", x0=None, **options):
    log = tw.MemoryLog()
    tw.minimize(objective, x0, log=log, seed=1, **options)
    return log


def replayed(log, **options):
    report = tw.audit_log(log, checks=["replay"], **options)
    assert report.outcomes["integrity"] == "passed", report
    return report.outcomes["replay"], report.findings


@pytest.mark.parametrize("method", METHODS)
def test_honest_logs_raise_no_alarm(method):
    cases = [{"objective": "wood", "inject": inject} for inject in INJECTIONS] + [
        {"objective": rosen, "x0": START, "bounds": [(None, 0.5), (0, 2)]},
        {
            "objective": lambda x: (rosen(x), rosen_der(x)),
            "x0": START,
            "jac": True,
            "inject": "uniform(1e-6)",
        },
    ]
    for case in cases:
        try:
            with np.errstate(all="ignore"):
                report = tw.audit_log(run(method=method, max_evals=150, **case))
        except tw.NotApplicableError:
            continue
        assert report.ok, report
        assert report.outcomes["replay"] == "passed", report
        assert "itself failed" not in repr(report)


def test_runs_ended_from_outside_replay():
    def halt(error):
        def callback(x):
            if x[0] > 0:
                raise error

        return callback

    for callback in (halt(StopIteration), halt(KeyboardInterrupt)):
        assert replayed(run(method="bfgs", callback=callback))[0] == "passed"
    assert replayed(run(stop="wall-time(1e-9)"))[0] == "passed"
    log = tw.MemoryLog()
    with pytest.raises(ZeroDivisionError):
        tw.minimize("wood", callback=lambda x: 1 / 0, log=log)
    assert replayed(log)[0] == "passed"
    rows = records(log)
    rows[-1]["x"] = [1, 1, 1, 1]
    assert replayed(forged(rows))[0] == "failed"


def test_scalar_and_l1_runs_replay():
    log = tw.MemoryLog()
    tw.minimize_scalar(math.cos, bounds=(0, 6), method="golden", log=log)
    assert replayed(log)[0] == "passed"
    rng = np.random.default_rng(0)
    A, b, log = rng.standard_normal((30, 3)), rng.standard_normal(30), tw.MemoryLog()
    tw.minimize_l1(A, b, constraints=([1, 1, 1], 2, 3), inject="noisy-data(0.1)", log=log)
    assert replayed(log)[0] == "not_checked"
    assert replayed(log, data=tw.L1Problem(A, b, constraints=([1, 1, 1], 2, 3)))[0] == "passed"
    assert tw.audit_log(log, data=tw.L1Problem(A, b)).outcomes["data"] == "failed"
    assert replayed(run("l1-random"))[0] == "passed"


def test_a_forgery_with_a_valid_chain_is_caught_where_it_starts():
    honest = records(run(method="bfgs"))
    at = [i for i, row in enumerate(honest) if row.get("kind") == "gradient"][9]
    for row, change, first in (
        (at, {"x": [0.5, 0.5]}, at),
        (at, {"answer": [0.5, 0.5]}, None),
        (at, {"by": "someone"}, at),
        (-1, {"fun": 0.0}, len(honest) - 1),
        (-1, {"x": [1.0, 1.001]}, len(honest) - 1),
    ):
        rows = [dict(each) for each in honest]
        rows[row] |= change
        outcome, findings = replayed(forged(rows))
        assert outcome == "failed"
        assert findings[0].lines[0] == first + 1 if first else at < findings[0].lines[0] <= at + 4


def test_a_budget_ending_passed_off_as_convergence_is_caught():
    rows = records(run(method="bfgs", max_evals=20))
    rows[-1] |= {"status": "converged", "success": True}
    assert replayed(forged(rows))[0] == "failed"
    rows[0]["config"]["max_evals"] = 1000
    assert "the method goes on" in replayed(forged(rows))[1][0].message


def test_last_digits_are_told_from_real_differences():
    rows = records(run(method="bfgs"))
    for row in rows[10:]:
        if "x" in row:
            row["x"] = np.nextafter(row["x"], np.inf).tolist()
    outcome, findings = replayed(forged(rows))
    assert outcome == "passed"
    assert "last digits" in findings[0].message
    next(row for row in rows[40:] if "x" in row)["x"][0] += 0.1
    assert replayed(forged(rows))[0] == "failed"


def test_a_log_can_name_only_installed_plugins(tmp_path, monkeypatch):
    @attrs.define
    class Private(tw.Step):
        def choose(self, line):
            return 1e-3

    assert replayed(run(method="bfgs", step=Private(), max_evals=9))[0] == "not_checked"
    (tmp_path / "planted.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    for spec in ("planted", "planted:f", "__import__('planted')", "wolfe(c1=__import__('planted'))"):
        rows = records(run(max_evals=9))
        rows[0]["config"] |= {"step": spec, "objective": spec}
        assert replayed(forged(rows))[0] == "not_checked"
    assert "planted" not in sys.modules


NOISY = {"inject": ["only('value')", "gaussian(1e-2)"], "max_evals": 150}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"x": [1.0, 1.0], "fun": 0.0, "status": "converged", "success": True}, "not a point"),
        ({"fun": -99.0, "status": "converged", "success": True}, "not a value"),
        ({"fun": -99.0, "status": "stopped"}, "not a value"),
        ({"fun": -99.0, "status": "interrupted"}, "not a value"),
        ({"fun": -99.0, "status": "error"}, "not a value"),
        ({"status": "max_time"}, "clock"),
    ],
)
def test_neither_rounding_nor_an_ending_from_outside_excuses_a_forged_result(change, words):
    rows = records(run(**NOISY))
    [row for row in rows if row["event"] == "evaluation"][-1]["x"][0] *= 1 + 1e-13
    rows[-1] |= change
    outcome, findings = replayed(forged(rows))
    assert outcome == "failed"
    assert words in findings[0].message


@pytest.mark.parametrize("after", [1, 2, 9, 23, 38, 57, 90, 131])
@pytest.mark.parametrize("inside", [False, True])
def test_a_noisy_run_that_is_cut_short_anywhere_is_sound(after, inside):
    rng, calls = np.random.default_rng(after), []

    def f(x):
        calls.append(x)
        if inside and len(calls) == after:
            raise KeyboardInterrupt
        return rosen(x) + 1e-2 * rng.normal()

    def callback(x):
        if len(calls) >= after:
            raise StopIteration

    assert replayed(run(f, START, callback=callback, max_evals=200))[0] == "passed"
